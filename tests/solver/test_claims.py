"""Inputs on which a verdict, a conflict or a bound is easily false."""

import numpy as np
import pytest
from support.enumeration import Case, optimum

from optimeans import CannotLink, Capacity, Diameter, Size, Split, optimal_partitions, solve, verify
from optimeans.engines.heuristic.engine import HeuristicEngine
from optimeans.engines.protocol import Incumbent, Request
from optimeans.feasibility.encoding import Verdict
from optimeans.feasibility.last_resort import LastResort
from optimeans.model import Problem, build_model

SHOPS = np.array(
    [
        [16, 3, 47.2, 59.3],
        [9, 1, 47.5, 74.3],
        [3, 6, 95.4, 37.7],
        [14, 5, 54.1, 97.1],
        [16, 6, 15.6, 80.3],
        [2, 0, 70.2, 51.5],
        [12, 0, 27.5, 70.4],
        [5, 4, 53.7, 44.0],
        [9, 17, 99.4, 47.4],
        [8, 18, 43.2, 80.6],
        [5, 14, 8.9, 86.0],
        [5, 17, 64.8, 39.4],
        [2, 7, 27.8, 67.2],
        [1, 18, 13.0, 70.3],
        [16, 7, 54.1, 83.5],
    ]
)
EXACT_TOTALS = np.array([218.1, 234.1, 206.9, 141.0, 188.9])
UNTIL_A_PARTITION = {"gap": 1 - 1e-16, "n_jobs": 1}


def shops(n_idle=0, in_tenths=False):
    """Rows with two demands, which a known partition meets. Idle rows have none."""
    places = np.random.default_rng(0).uniform(0, 18, (n_idle, 2))
    X, a, b = np.hsplit(np.vstack([SHOPS, np.pad(places, ((0, 0), (0, 2)))]), [2, 3])
    a, b, least, exact = (
        np.round(10 * x) if in_tenths else x for x in (a.ravel(), b.ravel(), 82.7, EXACT_TOTALS)
    )
    return X, 5, [Capacity(a, min=least), Capacity(b, exact, exact)]


def test_a_conflict_keeps_both_constraints_that_it_needs(monkeypatch):
    monkeypatch.setattr("optimeans.solver.solve.CONFLICT_SECONDS", np.inf)
    both = Capacity([2.1, 5.9, 5.5, 6.8, 7.6, 1.5], min=8.9), CannotLink([(0, 3)])
    conflict = solve(np.arange(6)[:, None], 3, both, time_limit=None).conflict
    assert conflict.constraints == both and conflict.minimal


@pytest.mark.parametrize("method", ["auto", "rbba", "sdp", "heuristic"])
@pytest.mark.parametrize("in_tenths", [False, True])
def test_exact_totals_get_a_partition(method, in_tenths):
    result = solve(*shops(in_tenths=in_tenths), method=method, **UNTIL_A_PARTITION)
    assert result.status in ("feasible", "optimal")


def test_exact_totals_among_many_idle_rows_get_a_partition():
    assert solve(*shops(n_idle=2600), **UNTIL_A_PARTITION).status == "feasible"


def test_hints_do_not_keep_cp_sat_from_its_turn():
    model = build_model(Problem.checked(*shops(in_tenths=True)))
    engine, rng = HeuristicEngine.entering(model, Request()), np.random.default_rng(0)
    effort, found = 0.0, []
    while not found and effort < 2:
        engine.suggest(rng.permutation(15) % 5)
        report = engine.absorb(engine.next_task(Incumbent(), 1)(model))
        effort, found = effort + report.effort, report.partitions
    assert found and model.admit(found[0]) is not None


@pytest.mark.parametrize("refuted", [False, True])
def test_a_result_claims_only_what_its_certificate_proves(monkeypatch, tmp_path, refuted):
    if refuted:  # falsely, which no certificate can back
        monkeypatch.setattr(LastResort, "attempt", lambda *_: Verdict(None, True, 0.1))
    X, k, constraints = shops()
    result = solve(X, k, constraints, certificate=True, time_limit=None, **UNTIL_A_PARTITION)
    result.certificate.save(tmp_path / "proof")
    verdict = verify(tmp_path / "proof", X)
    assert verdict.status == result.status != "infeasible"
    assert verdict.lower_bound == pytest.approx(result.lower_bound, rel=1e-9)


def test_a_conflict_that_the_certificate_does_not_prove_is_not_claimed():
    result = solve(SHOPS, 2, [Size(min=8)], certificate=True, time_limit=0)
    assert (result.status, result.conflict) == ("unknown", None)


@pytest.mark.parametrize("method", ["auto", "rbba", "sdp"])
def test_a_far_row_of_tiny_weight(method):
    X = np.array(
        [
            [-1.6e19, -1.5e19, 1.2e19, -2e18],
            [19, -15, -10, 0],
            [-2, 1, 17, 9],
            [-16, 2, -11, 6],
            [-2, 2, 16, 0],
            [-13, -15, 11, 0],
            [-12, 20, -17, -11],
            [-13, -15, -16, 6],
            [-5, 5, -1, 16],
        ]
    )
    weight = np.append(1e-36, np.ones(8))
    least = optimum(Case(X, 3, [], weight))
    result = solve(X, 3, sample_weight=weight, method=method, n_jobs=1)
    assert result.lower_bound <= least < 2172.92
    assert (result.status, result.wcss) == ("optimal", pytest.approx(least, rel=1e-8))


def test_distances_whose_squares_underflow_still_count():
    X = [[0], [2e-170], [1], [3]]
    assert solve(X, 2, [Split(1e-170), CannotLink([(0, 1)])]).status == "optimal"
    assert not Diameter(1e-170).holds(np.array(X), np.array([0, 0, 1, 2]))


def test_more_clusters_than_distinct_rows_is_warned_of():
    X = np.random.default_rng(0).random((9, 2))[np.arange(17) % 9]
    with pytest.warns(UserWarning, match="n_clusters is 10, .* distinct rows is only 9"):
        assert solve(X, 10).wcss == 0


@pytest.mark.filterwarnings("error")
def test_one_distinct_row_among_many_equal_ones_is_counted():
    X = np.zeros((5000, 2))
    X[777, 1] = 1
    assert Problem.checked(X, 2).n_clusters == 2


def test_ties_are_not_sought_once_for_each_numbering():
    X = np.random.default_rng(0).random((10, 2))
    (only,) = optimal_partitions(X, 9, [Size(max=list(range(2, 11)))], time_limit=None)
    assert only.wcss == pytest.approx(optimum(Case(X, 9, [])), rel=1e-8)
