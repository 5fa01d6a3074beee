"""Certificates whose leaves hold prices."""

import copy

import numpy as np
import pytest
from support.engines import blobs
from support.enumeration import Case, solved_case
from support.proofs import CERTIFIABLE, certify

from optimeans import CannotLink, Capacity, Size, solve, verify
from optimeans.certificate import prices
from optimeans.certificate.container import write
from optimeans.engines.columns import start
from optimeans.engines.columns.engine import ColumnEngine
from optimeans.engines.columns.pricing.round import Tactics

pytestmark = pytest.mark.filterwarnings("ignore:X looks like a distance matrix")

DEMAND = np.random.default_rng(0).uniform(10, 90, 30).round(1)
HARDER = [
    Case(blobs(3, 30, 4), 6, [Size(5, 5), CannotLink([(0, 1), (2, 3)])]),
    Case(blobs(4, 30, 4), 5, [Capacity(DEMAND, max=1.06 * DEMAND.sum() / 5)], DEMAND / 7),
    Case(blobs(5, 26, 3, d=4), 5, [Size(max=[5, 5, 5, 6, 6])]),
]


@pytest.fixture(params=["boxes", "rows"])
def each_way(request, monkeypatch):
    monkeypatch.setattr(start, "_tactics", lambda _: Tactics(request.param == "rows", 0.0))
    return int(request.param == "rows")


def test_a_proof_agrees_with_enumeration(each_way, tmp_path):
    for seed in range(each_way, 140, 2):
        case, optimum = solved_case(seed, CERTIFIABLE)
        certify(case, tmp_path / "proof", kind=ColumnEngine)
        verdict = verify(tmp_path / "proof", case.X)
        assert verdict.status == ("infeasible" if optimum == np.inf else "optimal"), seed
        assert verdict.wcss == pytest.approx(optimum, rel=1e-8, abs=1e-20), seed


@pytest.mark.parametrize("case", HARDER)
def test_cuts_are_checked_and_no_edit_proves_more(case, each_way, tmp_path):
    path, rng = tmp_path / "proof", np.random.default_rng(0)
    proof = certify(case, path, kind=ColumnEngine)
    assert verify(path, case.X).status == "optimal"
    assert path.read_bytes().startswith(b"optimeans certificate 2\n")
    has_cuts = any(len(leaf["forms"]) for leaf in proof["leaves"] if leaf)
    assert has_cuts or case is HARDER[2]  # that one is for its classes

    false = proof | {"status": "unknown", "labels": None, "wcss": "inf"}
    false["lower_bound"] = proof["wcss"] * (1 + 1e-6)
    for trial in range(30):
        forged = copy.deepcopy(false)
        for leaf in filter(None, forged["leaves"]):
            name = ["floors", "prices", "multipliers", "knees", "members"][trial % 5]
            if name == "members":
                leaf[name] = (leaf[name] + 1) % len(case.X)
            else:
                leaf[name] = leaf[name] * rng.uniform(0.9, 1.1, len(leaf[name]))
            leaf["floors"] = leaf["floors"] + proof["wcss"] * 10.0 ** -(trial % 6)
        write(path, forged)
        with pytest.raises(ValueError):
            verify(path, case.X)


def test_a_run_that_stops_early_certifies_its_bound(tmp_path):
    proof = certify(HARDER[0], tmp_path / "proof", slices=3, kind=ColumnEngine)
    verdict = verify(tmp_path / "proof", HARDER[0].X)
    assert verdict.status != "optimal"
    assert verdict.lower_bound == pytest.approx(proof["lower_bound"])
    assert verdict.lower_bound > 0


def test_the_checker_gives_up_on_a_long_search(tmp_path, monkeypatch):
    result = solve(*HARDER[0][:3], method="columns", certificate=True)
    result.certificate.save(tmp_path / "proof")
    monkeypatch.setattr(prices, "_WORK_PER_GROUP", 1)
    with pytest.raises(ValueError, match="too long to check"):
        verify(tmp_path / "proof", HARDER[0].X)
