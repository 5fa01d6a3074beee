"""Rows assigned to fixed centres."""

from itertools import product

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, linear_sum_assignment, milp
from scipy.spatial.distance import cdist
from support.enumeration import random_case

from optimeans import CannotLink, Capacity, Connected, Size, assign

RNG = np.random.default_rng(0)
X, CENTERS = RNG.normal(size=(30, 2)), RNG.normal(size=(3, 2))


def holds(constraint, X, labels, k):
    if not isinstance(constraint, Size | Capacity):
        return constraint.holds(X, labels)
    ((values, lower, upper),) = constraint.requirements(X, k)
    totals = np.bincount(labels, values, k)
    return ((lower <= totals) & (totals <= upper)).all()


def least_cost(X, costs, constraints):
    n, k = costs.shape
    every = np.array(list(product(range(k), repeat=n)))
    totals = costs[np.arange(n), every].sum(axis=1)
    ranked = (i for i in totals.argsort() if all(holds(c, X, every[i], k) for c in constraints))
    return next((totals[i] for i in ranked), np.inf)


@pytest.mark.parametrize(
    "seed", [s for s in range(120) if random_case(s).k ** len(random_case(s).X) < 3000]
)
def test_against_enumeration(seed):
    X, k, constraints, weight = random_case(seed)
    centers = np.random.default_rng(seed).integers(-1, 3, (k, X.shape[1]))
    costs = cdist(X, centers, "sqeuclidean") * (1 if weight is None else weight[:, None])
    best, result = (
        least_cost(X, costs, constraints),
        assign(X, centers, constraints, sample_weight=weight),
    )
    if best == np.inf:
        assert result.status == "infeasible"
        assert least_cost(X, costs, result.conflict.constraints) == np.inf
    else:
        assert result.status == "optimal" and result.wcss == pytest.approx(best, rel=1e-8)
        assert result.lower_bound <= best * (1 + 1e-14) and len(result.sizes) == k


@pytest.mark.parametrize("seed", range(12))
def test_sizes_against_a_matching_of_rows_to_seats(seed):
    rng = np.random.default_rng(seed)
    n, k = (700, 3) if seed < 4 else (90, 9)
    rows = rng.integers(0, 4, (n, 2)) if seed % 2 else rng.normal(size=(n, 2))
    centers, weight = rng.integers(-2, 5, (k, 2)), rng.choice([0, 1, 2.5], n)
    sizes = rng.multinomial(n, np.full(k, 1 / k))
    least, most = np.maximum(sizes - rng.integers(0, 6, k), 0), sizes + rng.integers(0, 6, k)
    result = assign(rows, centers, [Size(least, most)], sample_weight=weight)
    seats = np.arange(k).repeat(most)
    needed = np.concatenate([np.arange(b) < a for a, b in zip(least, most, strict=True)])
    costs = (cdist(rows, centers, "sqeuclidean") * weight[:, None])[:, seats]
    best = costs[linear_sum_assignment(costs - 1e3 * needed)].sum()
    assert result.status == "optimal" and result.wcss == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_regions_against_enumeration(seed):
    rng = np.random.default_rng(seed)
    rows, centers = rng.normal(size=(7, 2)), rng.normal(size=(3, 2))
    rules = [Connected([(i, rng.integers(i)) for i in range(1, 7)]), Size(min=seed % 2)]
    best = least_cost(rows, cdist(rows, centers, "sqeuclidean"), rules)
    result = assign(rows, centers, rules)
    assert result.status == "optimal" and result.wcss == pytest.approx(best)


def test_prices_far_above_the_cost_lose_no_proof():
    centers = np.array([[0.0], [1e7]])
    rows = centers.repeat(400, axis=0) + np.random.default_rng(0).normal(size=(800, 1))
    assert assign(rows, centers, [Size(400, 400)]).status == "optimal"
    assert assign(rows, centers, [Size(max=[399, 401])]).status == "optimal"


def test_capacities_need_more_than_the_first_choices():
    rng = np.random.default_rng(3)
    rows, centers, demand = rng.random((60, 2)), rng.random((5, 2)) / 2, rng.integers(1, 20, 60)
    result = assign(rows, centers, [Capacity(demand, max=demand.sum() // 5 + 2)])
    once = LinearConstraint(sparse.kron(sparse.eye(60), np.ones((1, 5))), 1, 1)
    room = LinearConstraint(sparse.kron(demand[None], sparse.eye(5)), 0, demand.sum() // 5 + 2)
    costs = 1e4 * cdist(rows, centers, "sqeuclidean").ravel()
    peer = milp(costs, constraints=[once, room], integrality=1, options={"mip_rel_gap": 0})
    assert result.status == "optimal" and result.wcss == pytest.approx(peer.fun / 1e4, rel=1e-7)


def test_a_centre_may_be_empty_and_centres_may_outnumber_rows():
    result = assign([[0], [1]], [[9], [0], [5]], [Size(max=[2, 2, 1])])
    assert result.sizes.tolist() == [0, 2, 0] and result.medoids.tolist() == [-1, 0, -1]
    assert result.centers.tolist() == [[9], [0], [5]] and "3 fixed centres" in result.summary()


def test_every_metric():
    expected = assign(X, X[:3], [Size(max=10)])
    table = assign(cdist(X, X), [0, 1, 2], [Size(max=10)], metric="precomputed")
    padded = sparse.hstack([X, sparse.csr_array((30, 5))]).tocsr()
    for result in (table, assign(padded, padded[:3], [Size(max=10)])):
        assert result.labels.tolist() == expected.labels.tolist()
        assert result.wcss == pytest.approx(expected.wcss)
    places = assign([[0, 179.9], [0, 100]], [[0, 120], [0, -179.9]], metric="lat-lon")
    assert places.labels.tolist() == [1, 0]


def test_conflicts_are_explained():
    result = assign(X, CENTERS, [CannotLink([(0, 1)]), Size(max=9)])
    assert len(result.conflict.constraints) == 1
    assert "The centres take at most 27 rows in all, of 30." in str(result.conflict)


def test_a_start():
    start = np.arange(30) % 3
    stopped = assign(X, CENTERS, [Size(max=10)], start=start, time_limit=0)
    assert stopped.wcss <= ((X - CENTERS[start]) ** 2).sum() * (1 + 1e-12)
    with pytest.warns(UserWarning, match="it breaks Size"):
        assert assign(X, CENTERS, [Size(max=10)], start=0 * start).status == "optimal"


@pytest.mark.parametrize(
    ("centers", "keywords", "words"),
    [
        (CENTERS[:, :1], {}, "centers has 1 columns, but X has 2"),
        ([[0, np.nan]], {}, "centers holds NaN at row 0, column 1"),
        (CENTERS, {"certificate": True}, "certificate cannot hold fixed centres"),
        (CENTERS, {"method": "sdp"}, "one method"),
        (CENTERS, {"start": [3] * 30}, "from 0 to 2"),
        (CENTERS, {"constraints": [Size(max=[20, 20])]}, "2 entries, but there are 3"),
    ],
)
def test_refusals(centers, keywords, words):
    with pytest.raises(ValueError, match=words):
        assign(X, centers, **keywords)
