"""The search for many clusters: its parts against the model, and then the whole."""

from unittest.mock import Mock

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from support.engines import finish, model_of, slices

from optimeans import (
    CannotLink,
    Capacity,
    Custom,
    Density,
    Diameter,
    MustLink,
    Size,
    geometry,
    solve,
)
from optimeans.engines.heuristic.engine import HeuristicEngine
from optimeans.engines.heuristic.piece import Piece
from optimeans.engines.heuristic.regions.annealing import annealed, find_near
from optimeans.engines.heuristic.regions.crossover import crossed
from optimeans.engines.heuristic.regions.jumps import jumped
from optimeans.engines.heuristic.regions.mending import mended
from optimeans.engines.heuristic.regions.patchwork import Patchwork
from optimeans.engines.heuristic.regions.search import is_regional


def best_after(model, effort, hint=None):
    engine = HeuristicEngine(model, 0, alone=False)
    if hint is not None:
        engine.suggest(hint)
    return next(best for best in slices(engine, model) if engine._effort >= effort)


@pytest.fixture(params=range(12))
def planted(request, monkeypatch):
    """A model with a mix of constraints, and a poor partition that meets them."""
    seed = request.param
    rng, n, k = np.random.default_rng(seed), 240, 20
    X = rng.random((n, 2))
    labels = (X[:, 0] + 0.1 * rng.normal(size=n)).argsort().argsort() * k // n
    links = rng.integers(n, size=(400, 2))
    together = labels[links[:, 0]] == labels[links[:, 1]]
    demand = rng.normal(1, 1, n)
    loads = np.bincount(labels, demand)
    mates = ((cdist(X, X) <= 0.5) & (labels[:, None] == labels)).sum(axis=1).min() - 1
    kinds = [
        Size(11, 13),
        Capacity(demand, loads - 1, loads + 1),
        MustLink(links[together]),
        CannotLink(links[~together]),
        Density(0.5, min_neighbors=max(mates, 0)),
        Diameter(geometry.diameter(X, labels)),
    ]
    if seed % 2:
        monkeypatch.setattr(geometry, "far_pairs", Mock(side_effect=geometry.TooLargeError))
    chosen = [kind for i, kind in enumerate(kinds) if i == seed // 2 or rng.random() < 0.5]
    model = model_of(X, k, chosen, rng.choice([0, 1, 3], n) if seed % 3 == 0 else None)
    return model, labels[np.unique(model.block_of_row, return_index=True)[1]], rng


def test_a_region_breaks_just_what_the_whole_does(planted):
    model, labels, rng = planted
    piece = Piece.of(model)
    assert not piece.broken(labels).any()
    for _ in range(10):
        other = labels.copy()
        other[rng.integers(len(labels), size=3)] = rng.integers(20, size=3)
        whole = Patchwork(piece, other, rng)
        region = whole.region(rng.permutation(20)[:7])
        assert (region.piece.broken(region.labels) == whole.broken[region.clusters]).all()
        assert whole.broken.any() == (not np.array_equal(model.admit(other), other))
        assert whole.cost.sum() + model.inner_cost == pytest.approx(model.cost(other))


def test_annealing_gains_and_stays_feasible(planted):
    model, labels, rng = planted
    for heat in (0.0, 1.0):
        after = finish(annealed(Piece.of(model), labels, heat, 1e6, rng))
        assert np.array_equal(model.admit(after), after)
        assert model.cost(after) < 0.9 * model.cost(labels)


def test_mending_repairs_a_damaged_partition(planted):
    model, labels, rng = planted
    labels[rng.integers(len(labels), size=10)] = 0
    labels[labels == 5] = 6
    whole = finish(mended(Piece.of(model), labels, rng))
    assert np.array_equal(model.admit(whole.labels), whole.labels)


def test_near_clusters_are_the_nearest_in_order():
    centers, near = np.random.default_rng(0).random((50, 3)), np.zeros((50, 6), dtype=np.int64)
    find_near(centers, near, np.zeros(6))
    assert (near == cdist(centers, centers).argsort(axis=1)[:, 1:7]).all()


def test_crossing_takes_the_better_clusters_of_each_partition():
    X = np.array([0, 1, 5, 6, 100, 101, 105, 106.0])[:, None]
    piece = Piece.of(model_of(X, 4, [Size(2, 2)]))
    ours, theirs = np.array([0, 0, 1, 1, 2, 3, 2, 3]), np.array([3, 2, 3, 2, 1, 1, 0, 0])
    costs = [piece.measures(labels).cost for labels in (ours, theirs)]
    best = crossed(piece.blocks, ours, costs[0], theirs, costs[1])
    assert piece.measures(best).cost == pytest.approx([costs[0][0]] * 4)
    assert crossed(piece.blocks, best, piece.measures(best).cost, ours, costs[0]) is None


def test_jumps_give_each_of_many_clumps_its_own_centre():
    rng, clump = np.random.default_rng(0), np.arange(600) % 60
    model = model_of(np.column_stack(np.divmod(clump, 8)) + rng.normal(0, 0.03, (600, 2)), 60)
    crowded = np.where(clump < 6, np.arange(600) // 60 * 6 + clump, 0)
    labels = finish(jumped(Piece.of(model), crowded, 0.0, 3e7, rng))
    assert model.cost(labels) == pytest.approx(model.cost(clump))


def test_groups_of_three_beat_mdav():
    model = model_of(np.random.default_rng(0).normal(size=(1080, 13)), 360, [Size(min=3)])
    assert best_after(model, 0.2).cost * model.unit < 0.95 * 3517.92


@pytest.mark.parametrize(
    ("n", "k", "size"), [(2400, 600, Size(4, 4)), (5000, 500, Size(max=12)), (9000, 4500, Size(2))]
)
def test_small_groups_get_a_partition_from_the_first_task(n, k, size):
    model = model_of(np.random.default_rng(0).random((n, 2)), k, [size])
    assert next(slices(HeuristicEngine(model, 0, alone=True), model)).labels is not None


@pytest.mark.parametrize("others", [[], [Size(235, 265)]])
def test_a_diameter_needs_no_list_of_far_pairs(others):
    X = np.random.default_rng(0).random((5000, 2))
    model = model_of(X, 20, [Diameter(0.33), *others])
    best = best_after(model, 0.4)
    assert not len(model.apart)
    assert geometry.diameter(X, best.labels) <= 0.33
    assert best.cost < model.cost((X * [4, 5]).astype(int) @ [5, 1])


@pytest.mark.parametrize("k", [30, 150])
def test_a_hint_is_repaired_and_kept(k):
    rng, clump = np.random.default_rng(0), np.arange(4 * k) % k
    model = model_of(
        rng.normal(size=(k, 20))[clump] + rng.normal(0, 0.1, (4 * k, 20)), k, [Size(4)]
    )
    best = best_after(model, 0.0, hint=np.where(clump == 1, 0, clump))
    assert best.cost == pytest.approx(model.cost(clump))


def test_a_custom_check_holds_and_the_search_repeats_itself():
    X = np.random.default_rng(0).random((60, 2))
    X[1] = X[0] + 1e-3
    rule = [Custom(lambda labels: labels[0] != labels[1] or labels[0] < 0)]
    first, second = (
        solve(X, 12, rule, method="heuristic", n_jobs=1, time_limit=None) for _ in "12"
    )
    assert first.labels[0] != first.labels[1]
    assert (first.labels == second.labels).all()


def test_few_clusters_need_none_of_its_kernels():
    assert not is_regional(model_of(np.random.default_rng(0).random((500, 2)), 10, [Size(50)]))
