"""No claim rests on an overflow or an underflow, and harmless ones spoil no honest proof."""

import sys

import numpy as np
import pytest
from support.enumeration import Case
from support.proofs import certify

from optimeans import Capacity, Density, Diameter, Size, Split, verify

ROWS = np.array([0.0, 1, 10, 11])
INFEASIBLE = {"status": "infeasible", "lower_bound": "inf"}


@pytest.fixture(params=["refused by the range", "rejected without it"])
def rejects(request, monkeypatch):
    """The arithmetic is a second line of defence, which must hold by itself."""
    guarded = request.param == "refused by the range"
    if not guarded:
        for check in ("statement.check_supported", "totals.check_supported_capacity"):
            monkeypatch.setattr(f"optimeans.certificate.{check}", lambda *_: None)
    return lambda cause: pytest.raises(ValueError, match="supported range" if guarded else cause)


def capacity(values, least):
    bounds = {"min": np.full(2, least), "max": np.full(2, np.inf)}
    return {"kind": "Capacity", "values": np.array(values), **bounds}


def leak(multiplier):
    sets = np.array([[1, 1, 0, 0]])
    return {"family": "leaks", "sets": sets, "multipliers": np.array([multiplier])}


def test_a_quotient_that_overflows(forge, evidence, rejects):
    forged = {"constraints": [capacity([1e-310] * 4, 1e-310)], "leaves": [evidence(4, leak(1e6))]}
    with rejects("proves a bound of only"):
        forge(ROWS, 2, **forged, **INFEASIBLE)()


def test_a_quotient_that_overflows_within_the_range(forge, evidence):
    for values in ([1e-310, 1e-310, 1e-310, 1], [1e-303] * 4, [1e302] * 4):
        forged = {"constraints": [capacity(values, values[0])], "leaves": [evidence(4, leak(1e6))]}
        with pytest.raises(ValueError, match="proves a bound of only"):
            forge(ROWS, 2, **forged, **INFEASIBLE)()


def test_squares_that_underflow(forge, rejects):
    with rejects("too small to compute"):
        forge(ROWS * 1e-170, 2, status="optimal", wcss=0, labels=np.array([0, 1, 0, 1]))()


def test_a_square_that_overflows(forge, evidence, rejects):
    apart = {"kind": "CannotLink", "pairs": np.array([(0, 2), (1, 2)])}
    leaf = evidence(3, excluded=[(0, 1), (0, 2), (1, 2)])
    leaf["entries"][[1, 2, 4]], leaf["scale"] = -1e30, 1e300
    with rejects("too large"):
        forge([8e153, -8e153, 0, 0], 2, constraints=[apart], leaves=[leaf], **INFEASIBLE)()


def test_a_bound_that_overflows(forge, evidence):
    leaf = evidence(4, excluded=[(0, 0)]) | {"scale": 1e300}
    leaf["entries"][0] = -1e30
    with pytest.raises(ValueError, match=r"too large or too small: overflow"):
        forge(ROWS, 3, leaves=[leaf], **INFEASIBLE)()


@pytest.mark.parametrize("gap", [1e-170, 5e-324])
def test_distances_whose_squares_underflow(forge, gap):
    X, labels = [0, 2 * gap, 1, 3], np.array([0, 0, 1, 1])
    partition = {"status": "feasible", "wcss": 2.0, "labels": labels}
    with pytest.raises(ValueError, match="only"):  # the first two rows need not be together
        forge(X, 2, constraints=[{"kind": "Split", "min": gap}], **INFEASIBLE)()
    links = {"kind": "CannotLink", "pairs": np.array([(0, 1)])}
    with pytest.raises(ValueError, match="only"):
        forge(X, 2, constraints=[{"kind": "Split", "min": gap}, links], **INFEASIBLE)()
    partition |= {"wcss": 2 / 3, "labels": np.array([0, 0, 0, 1])}
    assert forge(X, 2, constraints=[{"kind": "Diameter", "max": 1}], **partition)().wcss
    weighty = {"wcss": 0, "status": "optimal", "weights": np.array([1.0, 0, 1, 1])}
    weighty["labels"] = np.array([0, 0, 1, 2])
    assert forge(X, 3, constraints=[{"kind": "Diameter", "max": 2 * gap}], **weighty)().wcss == 0
    with pytest.raises(ValueError, match="must be apart"):
        forge(X, 3, constraints=[{"kind": "Diameter", "max": gap}], **weighty)()


BLOBS = np.random.default_rng(0).normal(size=(12, 2)) + 4 * np.tile(np.eye(3)[:, :2], (4, 1))
DUST = np.column_stack([BLOBS, np.arange(12) * 1e-310, np.arange(12) * 1e-170])
DEMAND = np.arange(12) % 5 + 0.5
HONEST = {
    "columns of dust": Case(DUST, 3, [Size(min=4), Split(1e-150), Density(1e-300, 0)]),
    "rows that differ by dust": Case(np.array([[0], [8e-170], [9e-170], [1], [3]]), 2, []),
    "fine and heavy": Case(np.vstack([BLOBS * 1e-152, [1e-99, 0]]), 4, [], np.full(13, 1e50)),
    "huge and light": Case(BLOBS * 1e99, 3, [Diameter(1e308)], np.full(12, 1e-50)),
    "tiny values": Case(BLOBS, 3, [Capacity(DEMAND * 1e-300, max=9.5e-300)]),
    "huge values": Case(BLOBS, 3, [Capacity(DEMAND * 1e300, max=9.5e300)]),
    "one value of dust": Case(BLOBS, 4, [Size(3, 3), Capacity([1e-320, *DEMAND[1:]], 1e-320)]),
    "no real bound": Case(BLOBS, 3, [Capacity(DEMAND, max=sys.float_info.max)]),
}


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize("case", HONEST.values(), ids=HONEST)
def test_an_honest_proof_at_the_edge_of_the_range(case, tmp_path):
    claim = certify(case, tmp_path / "proof")
    verdict = verify(tmp_path / "proof", case.X, case.constraints)
    assert verdict.status == "optimal"
    assert verdict.wcss == pytest.approx(claim["wcss"], rel=1e-12, abs=0)
