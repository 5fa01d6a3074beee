"""The benchmark runner passes true answers, and fails on false ones."""

import importlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from optimeans import solve
from optimeans.model import Problem

HEADER = "name,data,k,links,wcss,lower_bound\n"
TOTALS_HEADER = "name,data,k,size_min,size_max,capacity,wcss,published_wcss\n"
FRONT_HEADER = "name,data,k,point,wcss,split\n"


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    monkeypatch.setattr("run.warm_up", lambda *arguments, **options: None)
    return importlib.import_module


@pytest.fixture
def suite(tmp_path):
    (tmp_path / "line.csv").write_text("x,class,demand\n0,a,1\n2,a,1\n10,b,1\n14,b,3\n")
    (tmp_path / "links.txt").write_text("ML 0 1\nCL 2 3\n")

    def write(text):
        (tmp_path / "suite.csv").write_text(text)
        return tmp_path / "suite.csv"

    return write


@pytest.mark.parametrize(
    ("text", "status"),
    [
        (HEADER + "plain,line.csv,2,,10,10\nlinked,line.csv,2,links.txt,56,56", 0),
        (HEADER + "better-is-known,line.csv,2,,9.9999,9", 1),
        (HEADER + "below-the-bound,line.csv,2,,11,11", 1),
        (FRONT_HEADER + "front,line.csv,2,0,10,8", 0),
        (FRONT_HEADER + "front,line.csv,2,0,10,8\nfront,line.csv,2,1,56,9", 1),
    ],
)
def test_the_exit_status_says_whether_a_claim_is_false(script, suite, capsys, text, status):
    assert script("run").main([str(suite(text))]) == status
    assert ("FALSE CLAIM" in capsys.readouterr().out) == bool(status)


def test_regions_are_checked_against_their_map(script, suite):
    (case,) = script("suite").read_suite(suite("name,data,k,neighbors\nmap,line.csv,2,grid:2"))
    result = solve(case.X, 2, case.constraints)
    assert not list(script("claims").false_claims(case, result))
    diagonals = replace(result, labels=np.array([0, 1, 1, 0]))
    assert "the partition breaks the map" in script("claims").false_claims(case, diagonals)


def test_labels_are_checked_without_a_reference(script, suite):
    (case,) = script("suite").read_suite(suite(HEADER + "linked,line.csv,2,links.txt,,"))
    result = replace(solve(case.X, 2, case.constraints), labels=np.array([0, 0, 1, 1]))
    assert list(script("claims").false_claims(case, result)) == [
        "the partition breaks a cannot-link",
        "the WCSS is not that of the labels",
    ]


@pytest.mark.parametrize(
    ("bounds", "fault"), [("3 1,3 1,", "a size"), (",,3", "the capacity")], ids=["sizes", "demand"]
)
def test_totals_are_asked_for_and_checked(script, suite, bounds, fault):
    (case,) = script("suite").read_suite(suite(f"{TOTALS_HEADER}totals,line.csv,2,{bounds},56,"))
    result = solve(case.X, 2, case.constraints)
    assert result.wcss == pytest.approx(56)
    assert not list(script("claims").false_claims(case, result))
    unbounded = replace(result, labels=np.array([0, 0, 1, 1]))
    assert f"the partition breaks {fault}" in script("claims").false_claims(case, unbounded)


def test_published_values_count_to_their_own_digits(script, suite, capsys):
    lines = "rounded,line.csv,2,,,3,56,6e1\nmet,line.csv,2,,,3,57,56\nmissed,line.csv,2,,,3,50,55.9"
    script("run").main([str(suite(TOTALS_HEADER + lines)), "--method", "heuristic"])
    output = capsys.readouterr().out
    assert "above the published value: 1 of 3" in output
    assert "above the reference: 1 of 3, and below it: 1" in output
    assert "worst excess over the reference: missed, 12.0000%" in output


def test_the_bundled_suites_need_no_other_files(script):
    paths = sorted(script("suite").BUNDLED.with_name("suites").glob("*.csv"))
    cases = [case for path in paths for case in script("suite").read_suite(path)]
    assert len(cases) >= 3 * len(paths) > 0
    for case in cases:
        assert Problem.checked(case.X, case.k, case.constraints).n_clusters == case.k


def test_a_fresh_suite_has_new_links_and_other_k(script, suite, tmp_path):
    path = suite(HEADER + "plain,line.csv,2,,10,10\nlinked,line.csv,2,links.txt,56,56")
    script("fresh").main([str(path), "--into", str(tmp_path / "new")])
    plain, linked = script("suite").read_suite(tmp_path / "new" / "fresh.csv")
    assert (plain.k, plain.wcss, linked.k) == (3, None, 2)
    assert [i // 2 == j // 2 for i, j in linked.must_link + linked.cannot_link] == [True, False]
