"""The flags, JSON keys and exit statuses of version 0.1.0. Later ones may add to them."""

import json
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from optimeans.cli.app import app

DATA_FLAGS = """--columns --ignore --standardize --lat-lon --encoding --separator --decimal --header
--no-header --sheet --skip-rows --json"""
SOLVING_FLAGS = f"""{DATA_FLAGS} -k --n-clusters --links --id-column --labels --size-min --size-max
--capacity-min --capacity-max --quota-min --quota-max --max-diameter --min-split --density-radius
--density-min-neighbors --density-min-fraction --sample-weight --method --ordering --model
--time-limit --gap --n-jobs --random-state --scheduler --output --plot --plot-bounds --certificate
--distances"""
COMMON_KEYS = "columns left_out notes constraints"
RESULT_KEYS = """status stop_reason n_clusters wcss lower_bound gap split diameter seconds sizes
centers labels conflict certificate"""


@pytest.fixture(autouse=True)
def _among_the_saved_files(monkeypatch):
    monkeypatch.chdir(Path(__file__).with_name("saved"))


def run(command, status=0):
    outcome = CliRunner().invoke(app, command, catch_exceptions=False)
    assert outcome.exit_code == status, outcome.output
    return outcome.stdout


def ask(command, status=0):
    return json.loads(run(f"{command} --json", status))


def missing(names, found):
    return set(names.split()) - set(found)


@pytest.mark.parametrize(
    ("command", "flags"),
    [("solve", SOLVING_FLAGS), ("pareto", SOLVING_FLAGS), ("verify", DATA_FLAGS)],
    ids=["solve", "pareto", "verify"],
)
def test_the_flags(command, flags):
    parameters = typer.main.get_command(app).commands[command].params
    assert not missing(flags, [name for p in parameters for name in p.opts + p.secondary_opts])
    assert "--columns" in run(f"{command} --help")


def test_the_keys_of_solve_and_pareto():
    one = ask("solve rows.csv -k 3 --n-jobs 1")
    assert not missing(f"{COMMON_KEYS} {RESULT_KEYS}", one)
    assert one["wcss"] == pytest.approx(10.054333) and one["sizes"] == [5, 6, 4]
    for command, keys in [("solve -k 2..3", "results"), ("pareto -k 4", "complete conflict")]:
        several = ask(f"{command} rows.csv --n-jobs 1")
        assert not missing(f"{COMMON_KEYS} {keys}", several)
        assert [missing(RESULT_KEYS, result) for result in several["results"]] == [set(), set()]


def test_a_saved_certificate_knows_its_units():
    verdict = ask("verify command.proof rows.csv")
    assert not missing(f"{COMMON_KEYS} status n_clusters lower_bound", verdict)
    assert verdict["verified"] is True and verdict["wcss"] == pytest.approx(6.299946)
    assert verdict["constraints"] == ["Size(min=5)"]


def test_the_exit_statuses(monkeypatch):
    rejected = ask("verify command.proof rows.csv --columns x", 1)
    assert rejected["verified"] is False and "shape" in rejected["reason"]
    run("solve absent.csv -k 3", 2)
    infeasible = ask("solve rows.csv -k 3 --size-min 6", 3)
    assert infeasible["wcss"] is None and isinstance(infeasible["conflict"], str)
    assert ask("solve rows.csv -k 3 --size-min 5 --time-limit 0", 4)["status"] == "unknown"
    monkeypatch.setattr("optimeans.cli.check.verify", lambda *_, **__: 1 / 0)
    run("verify command.proof rows.csv", 70)
