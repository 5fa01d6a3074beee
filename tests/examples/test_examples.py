"""The examples run, and print what they promise."""

import runpy
from pathlib import Path

import numpy as np

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_training_squads(capsys):
    example = runpy.run_path(EXAMPLES / "training_squads.py")
    result = example["result"]
    assert (result.status, result.sizes.tolist()) == ("optimal", [6] * 4)
    assert np.bincount(result.labels, example["keeps_goal"]).min() >= 1
    assert "#0 and #5 must be apart, but are held together through #1" in capsys.readouterr().out


def test_delivery_zones(capsys):
    example = runpy.run_path(EXAMPLES / "delivery_zones.py")
    assert example["result"].status == "optimal"
    assert (np.bincount(example["result"].labels, example["parcels"]) <= example["vans"]).all()
    assert "at most 150 in all" in capsys.readouterr().out


def test_school_districts(capsys):
    assert runpy.run_path(EXAMPLES / "school_districts.py")["result"].status == "optimal"
    assert "with an island: row 29" in capsys.readouterr().out


def test_partly_labelled(capsys):
    runpy.run_path(EXAMPLES / "partly_labelled.py")
    assert capsys.readouterr().out.count(": optimal,") == 2


def test_microaggregation():
    example = runpy.run_path(EXAMPLES / "microaggregation.py")
    assert example["result"].status == "optimal"
    assert np.unique(example["published"], axis=0, return_counts=True)[1].min() >= 3
