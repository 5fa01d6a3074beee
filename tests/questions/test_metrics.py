"""Distances in place of coordinates: tables, places on Earth, and sparse rows."""

import pickle

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist
from sklearn.metrics.pairwise import haversine_distances
from support.enumeration import is_feasible, partitions, random_case, solved_case

from optimeans import Density, Diameter, Size, Split, optimal_partitions, pareto_front, solve

pytestmark = pytest.mark.filterwarnings("ignore:n_clusters is")
ON_ROWS = ("must_link", "cannot_link", "size", "size_per_cluster", "capacity", "labels", "custom")
POINTS = np.random.default_rng(0).normal(size=(12, 2))
TABLE = cdist(POINTS, POINTS)


def table_cost(table, labels, weight):
    same = labels[:, None] == labels
    return (weight / (same @ weight)) @ (same * table**2) @ weight / 2


def assert_proven(result, best):
    if best == np.inf:
        assert result.status == "infeasible" and result.conflict.constraints
    else:
        assert result.status == "optimal" and result.wcss == pytest.approx(best, rel=1e-8)
        assert result.lower_bound <= best * (1 + 1e-12)


@pytest.mark.parametrize("seed", range(40))
def test_a_euclidean_table_has_the_optimum_of_its_points(seed):
    (X, k, constraints, weight), best = solved_case(seed)
    result = solve(cdist(X, X), k, constraints, sample_weight=weight, metric="precomputed")
    assert_proven(result, best)
    assert result.centers is None


@pytest.mark.parametrize("seed", range(60))
def test_any_table_against_enumeration(seed):
    case, rng = random_case(seed, ON_ROWS), np.random.default_rng(seed)
    n, k = len(case.X), case.k
    table = rng.integers(0, 9, (n, n)) * (1.0 - np.eye(n))
    weight = rng.choice([0.5, 1, 3], n) if seed % 2 else np.ones(n)
    near = (np.maximum(table, table.T) <= 7) & ~np.eye(n, dtype=bool)
    rule, holds = [
        (Size(min=1), lambda same: True),
        (Diameter(7), lambda same: table[same].max() <= 7),
        (Split(1), lambda same: table[~same].min(initial=1) >= 1),
        (Density(7, min_neighbors=1), lambda same: (near & same).any(axis=1).all()),
    ][seed // 2 % 4]
    allowed = [p for p in partitions(n, k) if holds(p[:, None] == p)]
    allowed.sort(key=lambda labels: table_cost(table, labels, weight))
    best = next((table_cost(table, p, weight) for p in allowed if is_feasible(case, p)), np.inf)
    method = ["auto", "sdp", "columns"][seed % 3]
    keywords = {"sample_weight": weight, "metric": "precomputed", "method": method}
    assert_proven(solve(table, k, [*case.constraints, rule], **keywords), best)


def test_road_times_are_proven_with_their_medoids():
    places = np.random.default_rng(1).random((30, 2))
    direct = cdist(places, places)
    table = shortest_path(np.where(direct < 0.35, direct, 0))
    result = solve(table, 4, [Size(min=6)], metric="precomputed", n_jobs=1)
    assert result.status == "optimal" and result.n_clusters == 4
    assert result.wcss == pytest.approx(table_cost(table, result.labels, np.ones(30)), rel=1e-12)
    same = result.labels[:, None] == result.labels
    assert (result.split, result.diameter) == (table[~same].min(), table[same].max())
    sums = (same * table**2).sum(axis=1)
    assert sums[result.medoids] == pytest.approx([sums[result.labels == j].min() for j in range(4)])
    assert all(step.lower_bound <= result.wcss <= step.wcss * (1 + 1e-9) for step in result.history)
    again = pickle.loads(pickle.dumps(solve(table, 2, metric="precomputed")))
    assert "precomputed" in again.summary() and again.diameter in table


def test_the_repetitive_search_prunes_finely_enough_for_a_table():
    places = np.random.default_rng(4).random((9, 2))
    table = cdist(places, places, "cityblock")
    best = min(table_cost(table, labels, np.ones(9)) for labels in partitions(9, 3))
    assert_proven(solve(table, 3, metric="precomputed", method="rbba", n_jobs=1), best)


def test_a_search_that_ends_just_short_of_a_proof_returns():
    table = np.triu(np.random.default_rng(0).random((14, 14)), 1)
    result = solve(table + table.T, 5, metric="precomputed", method="rbba", time_limit=30)
    assert result.stop_reason == "search ended"
    assert 1e-8 < result.gap < 1e-6


def test_a_cost_below_the_digits_of_the_table_is_not_called_optimal_wrongly():
    X = np.vstack([POINTS[:4], POINTS[4:8] + 1e9])
    result, best = solve(cdist(X, X), 3, metric="precomputed"), solve(X, 3).wcss
    assert result.lower_bound <= best and result.stop_reason != "time limit"
    assert result.status == "feasible" or result.wcss == pytest.approx(best)


def test_fronts_and_ties_of_a_table():
    front, expected = pareto_front(TABLE, 3, metric="precomputed"), pareto_front(POINTS, 3)
    assert front.complete and [p.split for p in front] == pytest.approx([p.split for p in expected])
    ring = shortest_path(np.roll(np.eye(6), 1, axis=1), directed=False)
    assert len(optimal_partitions(ring, 2, metric="precomputed")) == 3


@pytest.mark.parametrize(
    ("cell", "value", "words"),
    [
        ((2, 5), -1, "row 2, column 5: the distance -1 is negative"),
        ((3, 1), np.nan, "row 3, column 1: the distance is missing"),
        ((3, 1), np.inf, "row 3, column 1: the distance is infinite"),
        ((4, 4), 1, "row 4, column 4: a row's distance to itself"),
    ],
)
def test_a_bad_cell_is_named(cell, value, words):
    table = TABLE.copy()
    table[cell] = value
    with pytest.raises(ValueError, match=words):
        solve(table, 2, metric="precomputed")


@pytest.mark.parametrize(
    ("X", "keywords", "words"),
    [
        (TABLE[:, :9], {"metric": "precomputed"}, r"\(12, 9\): row 9 has no column"),
        (TABLE**3, {"metric": "precomputed", "sample_weight": range(12)}, "0 at row 0"),
        (TABLE, {"metric": "precomputed", "certificate": True}, "certificate.*precomputed"),
        (POINTS, {"metric": "lat-lon", "certificate": True}, "certificate.*lat-lon"),
        (sparse.csr_array(POINTS), {"certificate": True}, "certificate.*sparse"),
        (POINTS, {"metric": "manhattan"}, "metric must be one of"),
        ([[0, 0], [120, 10]], {"metric": "lat-lon"}, "120 at row 1, column 0.*latitude"),
        (sparse.csr_array([[1, 0], [0, np.nan]]), {}, "NaN at row 1, column 1"),
        (sparse.eye_array(9000), {}, r"9,000 rows.*TruncatedSVD\(100\)"),
    ],
)
def test_refusals(X, keywords, words):
    with pytest.raises(ValueError, match=words):
        solve(X, 2, **keywords)


def test_places_are_measured_in_km_across_the_date_line():
    places = np.array([[0, 179.5], [0, -179.5], [1, 180], [60, 10], [61, 12], [-30, 20]])
    km = 6371.0088 * haversine_distances(np.radians(places))
    result = solve(places, 3, [Diameter(km[3, 4])], metric="lat-lon")
    assert result.status == "optimal" and sorted(result.sizes) == [1, 2, 3]
    assert (result.diameter, result.split) == pytest.approx((km[3, 4], km[3, 5]))
    assert np.abs(result.centers[result.labels[0]]) == pytest.approx([1 / 3, 180], abs=1e-3)
    tighter = Diameter(km[3, 4] * 0.999)
    assert solve(places, 3, [tighter], metric="lat-lon").conflict.constraints == (tighter,)


@pytest.mark.parametrize("n_columns", [8, 3000])
def test_sparse_rows_get_the_answer_of_their_dense_copy(n_columns):
    rng = np.random.default_rng(2)
    dense = rng.random((11, n_columns)) * (rng.random((11, n_columns)) < 0.3)
    dense[1], dense[3] = dense[0], dense[2] * (1 + 1e-9)
    keywords = {"constraints": [Size(min=3), Split(1e-12)], "sample_weight": rng.random(11)}
    result, expected = (solve(X, 3, **keywords) for X in (sparse.coo_matrix(dense), dense))
    assert result.status == "optimal" and result.labels.tolist() == expected.labels.tolist()
    for name in ("wcss", "centers", "split", "diameter"):
        assert getattr(result, name) == pytest.approx(getattr(expected, name), rel=1e-9)


def test_medoids_of_coordinates_heed_the_weights():
    X = [[0], [1], [2], [10], [11]]
    assert solve(X, 2).medoids.tolist() == [1, 3]
    assert solve(X, 2, sample_weight=[9, 1, 1, 1, 2]).medoids.tolist() == [0, 4]
