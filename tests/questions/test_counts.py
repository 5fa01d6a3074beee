"""The number of clusters left to the constraints."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from support.enumeration import Case, is_feasible, optimum, partitions, random_case, wcss

from optimeans import CannotLink, Capacity, Connected, Diameter, MustLink, Size, solve
from optimeans.model import Problem
from optimeans.questions.counts.possible import possible_counts

pytestmark = pytest.mark.filterwarnings("ignore:with n_clusters")
POINTS = np.random.default_rng(0).normal(size=(24, 2))


def free_case(seed):
    """A tiny case with no bounds for each cluster, and its optimum for each number from 1."""
    case = random_case(seed)
    common = [c for c in case.constraints if not is_for_each_cluster(c)]
    case = case._replace(constraints=common + [Size(min=2)] * (seed % 3 == 0))
    return case, optima(case)


def is_for_each_cluster(constraint):
    return any(isinstance(getattr(constraint, side, None), tuple) for side in ("min", "max"))


def optima(case):
    return np.array([optimum(case._replace(k=k)) for k in range(1, len(case.X) + 1)])


def assert_no_count_will_do(case, result):
    assert result.status == "infeasible" and "any number of clusters" in str(result.conflict)
    assert (optima(case._replace(constraints=result.conflict.constraints)) == np.inf).all()


@pytest.mark.parametrize("seed", range(36))
def test_against_enumeration(seed):
    case, best = free_case(seed)
    keywords = {"constraints": case.constraints, "sample_weight": case.weight, "n_jobs": 1}
    fewest = solve(case.X, "fewest", **keywords)
    results = [solve(case.X, "any", method=method, **keywords) for method in ("auto", "columns")]
    if best.min() == np.inf:
        assert_no_count_will_do(case, fewest)
        assert_no_count_will_do(case, results[0])
        assert results[1].status == "infeasible"
        return
    assert fewest.status == "optimal" and fewest.n_clusters == 1 + np.isfinite(best).argmax()
    assert fewest.wcss == pytest.approx(best[fewest.n_clusters - 1], rel=1e-8)
    for result in results:
        assert result.status == "optimal" and result.wcss == pytest.approx(best.min(), rel=1e-8)
        assert result.lower_bound <= best.min() * (1 + 1e-12)
        assert is_feasible(case._replace(k=result.n_clusters), result.labels)
        assert result.wcss == pytest.approx(wcss(case.X, result.labels, case.weight))


@pytest.mark.parametrize("seed", range(8))
def test_any_number_on_a_table_where_cutting_a_cluster_can_cost_more(seed):
    table = np.random.default_rng(seed).choice([0.0, 1, 9], (7, 7)) * (1 - np.eye(7))
    every = [p for k in (1, 2, 3) for p in partitions(7, k) if np.bincount(p).min() >= 2]
    costs = [((p[:, None] == p) * table**2).sum(axis=1) @ (0.5 / np.bincount(p)[p]) for p in every]
    result = solve(table, "any", [Size(min=2)], metric="precomputed")
    assert result.status == "optimal" and result.wcss == pytest.approx(min(costs))


@pytest.mark.parametrize("seed", range(3))
def test_all_numbers_at_once_agree_with_each_in_turn(seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(19, 3))
    rules = [[Size(min=3)], [Size(2, 3), MustLink([(0, 1)])], [Capacity(rng.random(19), min=1.2)]]
    result = solve(X, "any", rules[seed], n_jobs=1)
    counts = possible_counts(Problem.checked(X, 1, rules[seed])).counts.tolist()
    best = min(solve(X, k, rules[seed], n_jobs=1).wcss for k in counts)
    assert result.status == "optimal" and result.wcss == pytest.approx(best, rel=1e-8)
    assert all(step.lower_bound <= best for step in result.history)


def test_regions():
    two_roads = Connected([(i, i + 1) for i in range(7) if i != 2])
    case = Case(POINTS[:8], 1, [two_roads, Size(2, 4)])
    assert solve(case.X, "fewest", case.constraints).n_clusters == 3
    assert solve(case.X, "any", case.constraints).wcss == pytest.approx(optima(case).min())


def test_the_fewest_are_more_than_counting_shows():
    odd_ring = CannotLink([(i, (i + 1) % 7) for i in range(7)])
    result = solve(POINTS[:9], "fewest", [odd_ring])
    assert result.n_clusters == 3 and "proven to be the fewest" in result.summary()
    assert solve(POINTS[:7], "fewest", [Capacity([4] * 7, max=11)]).n_clusters == 4


def test_counting_and_cliques_leave_few_numbers():
    def counts(*constraints):
        return possible_counts(Problem.checked(POINTS, 1, constraints)).counts.tolist()

    assert counts(Size(5, 7)) == [4]
    assert counts(Size(min=4), CannotLink(np.argwhere(np.tri(5, k=-1)))) == [5, 6]
    assert counts(Size(5, 5)) == []


def test_an_unsettled_number_is_not_optimal_even_with_no_gap():
    start = np.arange(24)
    result = solve(POINTS, "fewest", [Diameter(1.5)], start=start, time_limit=0)
    assert result.status == "feasible" and result.stop_reason == "time limit"
    assert "fewer are not ruled out" in result.summary()


def test_a_conflict_holds_for_every_number():
    heavy = Capacity([1, 1, 9, 1], max=5)
    conflict = solve(POINTS[:4], "fewest", [MustLink([(0, 1)]), heavy]).conflict
    assert conflict.constraints == (heavy,) and conflict.minimal
    assert "The cluster of row c has at least 9" in conflict.describe("abcd")


def test_one_row_a_cluster_is_warned_of():
    with pytest.warns(UserWarning, match="each row is a cluster of its own"):
        result = solve(cdist(POINTS, POINTS), "any", [Size(max=3)], metric="precomputed")
    assert (result.status, result.n_clusters, result.wcss) == ("optimal", 24, 0)


@pytest.mark.parametrize("count", ["fewest", "any"])
def test_refusals(count):
    with pytest.raises(ValueError, match=f'certificate cannot hold n_clusters="{count}"'):
        solve(POINTS, count, certificate=True)
    with pytest.raises(ValueError, match="need a fixed number of clusters"):
        solve(POINTS, count, [Size(max=[20, 10])])


def test_an_interrupt_keeps_the_best_so_far():
    def interrupt(now):
        if now.wcss < np.inf:
            raise KeyboardInterrupt

    X = np.random.default_rng(0).normal(size=(300, 6))
    result = solve(X, "any", [Size(min=40)], progress=interrupt)
    assert result.stop_reason == "interrupt" and result.sizes.min() >= 40
    assert 0 <= result.lower_bound < result.wcss
