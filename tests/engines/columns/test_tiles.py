"""The bound by tiles, against enumeration, linear programs and proven optima."""

import numpy as np
import pytest
from scipy.optimize import linprog
from support.engines import blobs
from support.enumeration import solved_case

from optimeans import Capacity, Size, solve
from optimeans.common.jit import kernel
from optimeans.engines.columns.pricing.knapsack import break_even
from optimeans.engines.columns.space import space_of
from optimeans.engines.columns.tiles.engine import TileEngine
from optimeans.engines.protocol import Incumbent
from optimeans.model import Problem, build_model

pytestmark = pytest.mark.filterwarnings("ignore:X looks like", "ignore:n_clusters is")


def bound_after(model, labels, n_tasks):
    engine, best = TileEngine(model), Incumbent(labels, model.cost(labels))
    while (n_tasks := n_tasks - 1) and (task := engine.next_task(best, 1)):
        engine.absorb(task(model))
    return engine.lower_bound * model.unit


def test_the_bound_holds_under_every_mix_of_constraints():
    n_close = 0
    for seed in range(150):
        case, optimum = solved_case(seed)
        model = build_model(Problem.checked(*case))
        if optimum < np.inf and 1 < case.k < model.n_blocks:
            bound = bound_after(model, np.arange(model.n_blocks) % case.k, 60)
            assert bound <= optimum * (1 + 1e-12) + 1e-25, seed
            n_close += bound > 0.9 * optimum
    assert n_close > 15


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_is_near_a_proven_optimum(seed):
    rng = np.random.default_rng(seed)
    X, demand = 1e6 + rng.random((120, 2 + seed // 3)), rng.uniform(1, 3, 120).round(1)
    constraints = [[], [Size(12, 12)], [Capacity(demand, max=demand.sum() / 9)]][seed % 3]
    weight = demand if seed == 2 else None
    known = solve(X, 10, constraints, sample_weight=weight, n_jobs=1)
    model = build_model(Problem.checked(X, 10, constraints, weight))
    assert known.status == "optimal"
    assert 0.93 * known.wcss < bound_after(model, known.labels, 200) <= known.wcss


def test_a_large_map_gets_a_bound_that_sees_its_sizes():
    X = blobs(0, 13_000, 1)
    free = solve(X, 6, method="heuristic").wcss
    result = solve(X, 6, [Size(max=[2167] * 6)], gap=0.01)
    assert result.stop_reason == "gap reached"
    assert free < result.lower_bound < result.wcss


@kernel
def rate_and_goal(value, load, need, room, scratch):
    return break_even(value, load, need, room, scratch[0], scratch[1])


def test_the_break_even_rate_gives_the_knapsacks_optimum():
    rng = np.random.default_rng(0)
    for _ in range(60):
        value, load = rng.integers(-4, 5, 12) * 1.0, rng.integers(0, 4, 12) * 1.0
        need, room = np.sort(rng.uniform(0, load.sum(), 2))
        rate, goal = rate_and_goal(value, load, need, room, np.zeros((2, 13)))
        least = linprog(value, [load, -load], [room, -need], bounds=(0, 1)).fun
        assert rate * goal + np.minimum(value - rate * load, 0).sum() == pytest.approx(least)


def test_a_machine_with_other_axes_refuses_a_tile():
    X = blobs(0, 40, 2)
    here, there = (build_model(Problem.checked(X, 4)) for _ in range(2))
    space_of(there).points[:, 0] *= -1
    labels = np.arange(40) % 4
    task = TileEngine(here, remote=True).next_task(Incumbent(labels, here.cost(labels)), 1)
    assert task(here).tiles
    with pytest.raises(RuntimeError, match="other principal axes"):
        task(there)
