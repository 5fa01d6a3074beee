"""Inputs on which a distance matrix is out of the question."""

import gc
import weakref
from functools import partial

import numpy as np
import pytest
from scipy.spatial import KDTree

from optimeans import Density, Diameter, Split, geometry
from optimeans.constraints.base import Apart, Check
from optimeans.geometry import limits
from optimeans.geometry.scan import Rows, Scan

N = 30_000


@pytest.fixture(scope="module")
def blobs():
    rng = np.random.default_rng(0)
    labels = rng.integers(0, 4, N)
    return rng.normal(size=(N, 3)) + 40 * labels[:, None], labels


@pytest.mark.parametrize(("reach", "far"), [(0.01, False), (1.9999, True)])
def test_a_scan_of_a_circle_compares_few_of_the_pairs(reach, far):
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, N)
    rows = Rows.of(np.column_stack([np.cos(angles), np.sin(angles)]))
    assert sum(a.size * b.size for a, b in Scan(rows, reach, far=far)) < N**2 / 20


def test_split_and_neighbors_agree_with_a_kd_tree(blobs):
    X = blobs[0]
    side = (X[:, 0] > 0).astype(int)
    nearest = KDTree(X[side == 0]).query(X[side == 1])[0].min()
    assert geometry.split(X, side) == pytest.approx(nearest, rel=1e-12)
    assert geometry.neighbor_graph(X, 0.1).nnz == 2 * len(KDTree(X).query_pairs(0.1))


def test_a_wide_split_needs_one_link_for_each_row(blobs):
    X, labels = blobs
    assert len(next(Split(10).requirements(X, 4)).pairs) == N - 4
    assert Split(10).holds(X, labels)
    assert not Split(10).holds(X, np.arange(N) % 4)


def test_a_diameter_with_too_many_far_pairs_becomes_a_check(blobs):
    X, labels = blobs
    (check,) = Diameter(20).requirements(X, 4)
    assert isinstance(check, Check)
    assert check.allows(labels)
    assert check.allows(np.where(labels < 2, labels, -1))
    assert not check.allows(labels // 2)


def test_an_impossible_diameter_becomes_one_row_too_many_to_keep_apart(blobs):
    X = blobs[0]
    (apart,) = Diameter(20).requirements(X, 3)
    assert isinstance(apart, Apart)
    assert (len(np.unique(apart.pairs)), len(apart.pairs)) == (4, 6)
    assert (np.linalg.norm(X[apart.pairs[:, 0]] - X[apart.pairs[:, 1]], axis=1) > 20).all()


def test_what_cannot_be_held_is_refused_by_name(blobs):
    with pytest.raises(ValueError, match=r"\) cannot be held on 30,000 rows: over 5,000,000"):
        list(Density(5, min_neighbors=3).requirements(blobs[0], 4))


def test_a_search_that_cannot_prune_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MOST_EFFORT", 0.2)
    X = np.random.default_rng(0).normal(size=(N, 40))
    with pytest.raises(ValueError, match=r"Split\(min=4.0\) cannot be held .* compared"):
        list(Split(4).requirements(X, 2))


def test_a_trial_on_samples_refuses_quadratic_growth_but_not_linear():
    X, sizes = np.empty((1_000_000, 0)), []

    def search(rows, budget, power):
        sizes.append(len(rows))
        budget.check((len(rows) / 100_000) ** power, 1.0)

    with pytest.raises(ValueError, match="compared"):
        limits.within_budget(partial(search, power=2), X)
    assert max(sizes) < len(X) / 10
    limits.within_budget(partial(search, power=1), X)
    assert sizes[-1] == len(X)


def test_answers_are_kept_only_for_a_living_table_that_cannot_change():
    X = np.array([[0.0], [1], [5]])
    assert len(geometry.linking_pairs(X, 2)) == 1
    X[2] = 2
    X.flags.writeable = False
    pairs = geometry.linking_pairs(X, 2)
    assert len(pairs) == 2
    assert geometry.linking_pairs(X, 2) is pairs
    kept = weakref.ref(pairs)
    del X, pairs
    gc.collect()
    assert kept() is None
