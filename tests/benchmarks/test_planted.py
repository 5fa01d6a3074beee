"""A few of the planted problems, and the script's eye for a false claim."""

import importlib
from dataclasses import replace
from pathlib import Path

import pytest

from optimeans import solve


@pytest.fixture
def planted(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module("planted")


def test_no_method_makes_a_false_claim(planted, capsys):
    assert planted.main(["--count", "120", "--time-limit", "inf"]) == 0
    report = capsys.readouterr().out
    assert "infeasible" in report and all(method in report for method in planted.METHODS)


def test_false_claims_are_found(planted):
    case = planted.planted(0, n_rows=(6, 7))
    result = solve(case.X, case.k, case.constraints)
    too_high = replace(result, lower_bound=1.001 * result.wcss)
    assert list(planted.false_claims(case, result)) == []
    assert list(planted.false_claims(case, too_high)) == ["the bound is above the optimum"]
