"""Each question, against the full distance matrix. Small tiles make small inputs search deeply."""

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial.distance import cdist

from optimeans import geometry
from optimeans.geometry import extremes, scan

SHAPES = {
    "normal": lambda rng, n, d: rng.normal(size=(n, d)),
    "grid": lambda rng, n, d: rng.integers(0, 4, (n, d)).astype(float),
    "remote": lambda rng, n, d: rng.normal(size=(n, d)) + 1e12,
    "tiny": lambda rng, n, d: rng.normal(size=(n, d)) * 1e-90,
    "huge": lambda rng, n, d: rng.normal(size=(n, d)) * 1e90,
    "outliers": lambda rng, n, d: rng.normal(size=(n, d)) + 1e10 * (rng.random((n, 1)) < 0.3),
    "blobs": lambda rng, n, d: rng.normal(size=(n, d)) + 8 * rng.integers(0, 3, (n, 1)),
    "equal": lambda rng, n, d: np.full((n, d), 0.1),
}


@pytest.fixture(params=[(shape, seed) for shape in SHAPES for seed in range(6)], ids=str)
def case(request, monkeypatch):
    """Rows, their distances, labels, and thresholds. On the grid, some pairs are right on them."""
    shape, seed = request.param
    if seed % 3:
        monkeypatch.setattr(scan, "_TILE", 200)
        monkeypatch.setattr(extremes, "_SAMPLE", 16)
    rng = np.random.default_rng([seed, len(shape)])
    X = SHAPES[shape](rng, int(rng.integers(2, 120)), int(rng.choice([1, 2, 3, 12])))
    distances = cdist(X, X)
    labels = rng.integers(0, 3, len(X)) if seed % 2 else distances[:3].argmin(axis=0)
    thresholds = np.quantile(distances, [0.02, 0.05, 0.3, 0.9], method="lower")
    thresholds *= 1 if shape == "grid" else 1 + 1e-13
    return X, distances, labels, [0.0, *thresholds.tolist(), 1e200, np.inf]


def test_split_and_diameter(case):
    X, distances, labels, thresholds = case
    same = labels[:, None] == labels
    split, diameter = distances[~same].min(initial=np.inf), distances[same].max()
    assert geometry.split(X, labels) == pytest.approx(split, rel=1e-13, abs=0)
    assert geometry.diameter(X, labels) == pytest.approx(diameter, rel=1e-13, abs=0)
    for threshold in [*thresholds, diameter * (1 - 1e-12), diameter * (1 + 1e-12)]:
        assert geometry.is_wider(X, labels, threshold) == (diameter > threshold)


def test_far_pairs_and_neighbors(case):
    X, distances, _, thresholds = case
    for threshold in thresholds:
        far = distances > threshold
        assert np.array_equal(geometry.far_pairs(X, threshold), np.argwhere(np.triu(far)))
        near = ~far & ~np.eye(len(X), dtype=bool)
        assert np.array_equal(geometry.neighbor_graph(X, threshold).toarray(), near)


def test_linking_pairs_are_a_spanning_forest_of_the_close_pairs(case):
    X, distances, _, thresholds = case
    for threshold in thresholds:
        pairs = geometry.linking_pairs(X, threshold)
        assert (distances[tuple(pairs.T)] < threshold).all()
        count = connected_components(distances < threshold, directed=False)[0]
        forest = coo_array((np.ones(len(pairs)), pairs.T), shape=distances.shape)
        assert connected_components(forest, directed=False)[0] == count == len(X) - len(pairs)


def test_splits_are_the_lengths_of_a_minimum_spanning_tree(case):
    X, distances, _, thresholds = case
    values, ranks = np.unique(distances, return_inverse=True)  # SciPy takes 0 for no edge
    tree = minimum_spanning_tree(np.triu(ranks.reshape(distances.shape) + 1, 1))
    lengths = np.sort(values[tree.data.astype(int) - 1])
    for threshold in thresholds:
        expected = lengths[lengths >= threshold].min(initial=np.inf)
        assert geometry.next_split(X, threshold) == pytest.approx(expected, rel=1e-13, abs=0)


def test_spread_rows_are_as_far_apart_as_stated(case):
    X, distances, _, _ = case
    rows, spacing = geometry.spread_rows(X, 4)
    least = distances[np.ix_(rows, rows)][np.triu_indices(4, 1)].min()
    assert spacing == pytest.approx(least, rel=1e-13, abs=0)
