"""The bound by company, against enumeration and planted optima."""

import numpy as np
import pytest
from support.engines import blobs
from support.enumeration import solved_case, wcss

from optimeans import Size, solve
from optimeans.engines.neighbors.company import Terms, choose
from optimeans.engines.neighbors.engine import NeighborEngine
from optimeans.engines.protocol import Incumbent
from optimeans.model import Problem, build_model
from optimeans.model.weights import cluster_weights


def solvable(seeds):
    for case, optimum in map(solved_case, seeds):
        model = build_model(Problem.checked(*case))
        if optimum < np.inf and 1 < case.k < model.n_blocks and model.weight.any():
            yield model, optimum


def final_bound(model, labels):
    engine, best = NeighborEngine(model), Incumbent(labels, model.cost(labels))
    while task := engine.next_task(best, 1):
        engine.absorb(task(model))
    return engine.lower_bound * model.unit


def test_the_bound_holds_under_every_mix_of_constraints():
    n_close = 0
    for model, optimum in solvable(range(300)):
        bound = final_bound(model, np.arange(model.n_blocks) % model.n_clusters)
        assert bound <= optimum
        n_close += bound > 0.8 * optimum
    assert n_close > 20


def test_any_bonuses_and_fee_give_a_bound():
    rng = np.random.default_rng(0)
    for model, optimum in solvable(range(300)):
        ranges, n = cluster_weights(model), model.n_blocks
        for scale in (0.01, 1, 100):
            terms = Terms(
                scale * rng.normal(size=n), scale * rng.random(), ranges.min(), ranges.max()
            )
            paid = choose(model, terms, slice(0, n)).paid.sum() - model.n_clusters * terms.fee
            assert (model.inner_cost + paid * model.weight.mean() / 2) * model.unit <= optimum * (
                1 + 1e-12
            )


@pytest.mark.parametrize("origin", [0, 1e9])
@pytest.mark.parametrize("sizes", [[], [Size(5, 5)], [Size(min=5)]])
def test_it_meets_a_planted_optimum_and_never_passes_it(sizes, origin):
    labels, rng = np.arange(200) // 5, np.random.default_rng(0)
    X = origin + 30 * rng.normal(size=(40, 30))[labels] + rng.normal(size=(200, 30))
    bound, planted = (
        final_bound(build_model(Problem.checked(X, 40, sizes)), labels),
        wcss(X - origin, labels),
    )
    assert (0.9999 if sizes else 0.8) * planted < bound <= planted


def test_an_outlier_pays_for_the_mates_that_it_takes():
    X = np.vstack([blobs(0, 396, 1, d=60), 100 * np.eye(4, 60)])
    assert solve(X, 8, [Size(50, 50)], gap=0.2, method="auto", n_jobs=1).gap <= 0.2
    model = build_model(Problem.checked(X, 8, [Size(50, 50)]))
    labels = np.arange(400) % 8
    assert final_bound(model, labels) > 0.9 * wcss(X, labels)
