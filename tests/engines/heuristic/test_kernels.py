"""Each kernel against a slow, obvious twin."""

import numpy as np
import pytest
from numba import njit
from scipy.optimize import linprog
from support.engines import finish, model_of

from optimeans import CannotLink, Capacity, Density, Size
from optimeans.engines.heuristic.centers import assign, completed
from optimeans.engines.heuristic.chains import Chain, try_chains
from optimeans.engines.heuristic.descent import Descent
from optimeans.engines.heuristic.flow import Network, cancel_cycles
from optimeans.engines.heuristic.partition import (
    add_rule_costs,
    blank_partition,
    blocks_of,
    move,
    tally,
)
from optimeans.engines.heuristic.piece import Piece
from optimeans.engines.heuristic.sides import Sides


def state_of(model, labels):
    blocks, rules = blocks_of(model), Piece.of(model).rules
    partition = blank_partition(blocks, rules)
    partition.labels[:] = labels
    tally(blocks, rules, partition)
    return blocks, rules, partition


def planted_links(rng, labels, count):
    pairs = rng.integers(len(labels), size=(count, 2))
    return CannotLink(pairs[labels[pairs[:, 0]] != labels[pairs[:, 1]]])


def tangled_model(rng, n_links):
    X = rng.normal(size=(30, 2))
    constraints = [
        planted_links(rng, np.arange(30), n_links),
        Density(0.8, min_fraction=0.5),
        Capacity(rng.normal(size=30), min=-1, max=1),
    ]
    return model_of(X, 3, constraints, rng.choice([0, 0.5, 2], 30))


def slow_shortfall(model, labels):
    shortfall = (labels[model.apart[:, 0]] == labels[model.apart[:, 1]]).sum()
    owner, needed, start, neighbor, count = model.density
    for rule in range(len(owner)):
        entries = slice(start[rule], start[rule + 1])
        present = count[entries][labels[neighbor[entries]] == labels[owner[rule]]].sum()
        shortfall += max(0, needed[rule] - present)
    return shortfall


def distances(blocks, centers):
    return ((blocks.point[:, None] - centers) ** 2).sum(axis=2)


@njit
def fines_then_move(blocks, rules, partition, block, target):
    fines, present = np.zeros(3), np.zeros(3, dtype=np.int64)
    add_rule_costs(rules, partition, block, np.ones(len(rules.owner)), fines, present)
    foreseen = fines[target] - fines[partition.labels[block]]
    return foreseen, move(blocks, rules, partition, block, target)


@pytest.mark.parametrize("n_links", [20, 600])
@pytest.mark.parametrize("seed", range(4))
def test_moves_keep_the_books(seed, n_links):
    rng = np.random.default_rng(seed)
    model = tangled_model(rng, n_links)
    blocks, rules, partition = state_of(model, np.arange(30) % 3)
    labels = partition.labels
    for block in rng.integers(30, size=60):
        before = slow_shortfall(model, labels)
        target = (labels[block] + rng.integers(1, 3)) % 3
        foreseen, change = fines_then_move(blocks, rules, partition, block, target)
        assert foreseen == change == slow_shortfall(model, labels) - before

    kept = [array.copy() for array in partition]
    cost, shortfall, _ = tally(blocks, rules, partition)
    assert cost == pytest.approx(model.cost(labels))
    assert shortfall == slow_shortfall(model, labels)
    for moved, recomputed in zip(kept, partition, strict=True):
        np.testing.assert_allclose(moved, recomputed, atol=1e-12)


def test_assign_takes_the_cheapest_priced_centre():
    rng = np.random.default_rng(0)
    blocks = blocks_of(tangled_model(rng, 5))
    centers, price, labels = blocks.point[:3] + 0.1, rng.normal(size=(3, 1)), np.zeros(30, int)
    assign(blocks, centers, price, labels, 0, 30)
    costs = blocks.weight[:, None] * distances(blocks, centers) + blocks.values @ price.T
    assert (labels == costs.argmin(axis=1)).all()


@pytest.mark.parametrize("seed", range(5))
def test_new_centres_go_where_there_are_none(seed):
    points = np.repeat(np.eye(4), 10, axis=0)
    centers = completed(points, np.ones(40), points[:1], 4, np.random.default_rng(seed))
    assert (centers[0] == points[0]).all()
    assert (centers.sum(axis=0) == 1).all()


@pytest.mark.parametrize("seed", range(20))
def test_the_flow_is_the_exact_assignment(seed):
    rng = np.random.default_rng(seed)
    n, k = 40, int(rng.integers(2, 7))
    labels = rng.permutation(n) % k
    lower, upper = (np.bincount(labels) + sign * rng.integers(0, 4, k) for sign in (-1, 1))
    model = model_of(rng.normal(size=(n, 2)), k, [Size(lower, upper)], rng.uniform(0.5, 2, n))
    blocks, rules, partition = state_of(model, labels)
    costs = blocks.weight[:, None] * distances(blocks, partition.center)
    cancel_cycles(blocks, rules, partition, np.arange(n), Network.blank(n, k), 1e9)

    sizes, once = np.tile(np.eye(k), n), np.repeat(np.eye(n), k, axis=1)
    limits = np.append(upper, -lower)
    exact = linprog(costs.ravel(), np.vstack([sizes, -sizes]), limits, once, np.ones(n))
    assert costs[np.arange(n), partition.labels].sum() == pytest.approx(exact.fun)
    assert (model.admit(partition.labels) == partition.labels).all()


@pytest.mark.parametrize("seed", range(10))
def test_flows_and_chains_improve_and_stay_feasible(seed):
    rng = np.random.default_rng(seed)
    labels, everything = rng.permutation(36) % 3, np.arange(36)
    model = model_of(rng.normal(size=(36, 2)), 3, [planted_links(rng, labels, 40), Size(11, 13)])
    flowed, chained = state_of(model, labels), state_of(model, labels)
    cancel_cycles(*flowed, everything, Network.blank(36, 3), 1e9)
    chain = Chain.blank(*chained[:2], 36)
    chain.toll.fill(1e6)
    try_chains(*chained, everything, everything, chain, 1e9)
    for *_, partition in flowed, chained:
        assert model.admit(partition.labels) is not None
        assert model.cost(partition.labels) < model.cost(labels)


@pytest.mark.parametrize("seed", range(10))
def test_no_single_move_improves_a_descent(seed):
    rng = np.random.default_rng(seed)
    planted = rng.permutation(24) % 3
    constraints = [planted_links(rng, planted, 15), Capacity(rng.uniform(size=24), max=5)]
    model = model_of(rng.normal(size=(24, 3)), 3, constraints[: seed % 3], rng.uniform(1, 3, 24))
    blocks = blocks_of(model)
    descent = Descent(blocks, Piece.of(model).rules, rng)
    optimum = finish(descent.run(np.zeros(24, int), np.zeros_like(blocks.lower), 2, 100))
    assert optimum.cost == pytest.approx(model.cost(model.admit(optimum.labels)))
    for block, cluster in np.ndindex(24, 3):
        moved = np.where(np.arange(24) == block, cluster, optimum.labels)
        assert model.admit(moved) is None or model.cost(moved) >= optimum.cost * (1 - 1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_sides_are_the_exact_assignment(seed):
    rng = np.random.default_rng(seed)
    links = planted_links(rng, np.arange(8), 9)
    model = model_of(rng.normal(size=(8, 2)), 2, [links], rng.uniform(size=8))
    centers, sides = rng.normal(size=(2, 2)), Sides(model)
    costs = model.weight[:, None] * distances(blocks_of(model), centers)
    valid = [p for p in map(np.array, np.ndindex(*[2] * 8)) if not slow_shortfall(model, p)]
    assert sides.possible == bool(valid)
    if valid:
        best = min(valid, key=lambda labels: costs[np.arange(8), labels].sum())
        assert (sides.nearest(centers) == best).all()
