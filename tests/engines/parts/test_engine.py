"""The bound by parts, with stand-ins for the bound on one part."""

import pickle

import numpy as np
import pytest
from support.enumeration import Case, optimum

from optimeans import MustLink
from optimeans.engines.parts.dealing import deal
from optimeans.engines.parts.engine import PartsEngine
from optimeans.engines.parts.parts import submodel
from optimeans.engines.parts.spectral import spectral_bound
from optimeans.engines.parts.starts import unconstrained
from optimeans.engines.protocol import Incumbent
from optimeans.model import Problem, build_model


def exact_on_a_line(model, labels, effort, gap):
    """The optimum in one dimension, where clusters are intervals."""
    assert sorted(set(labels)) == list(range(model.n_clusters))
    order = model.centroid[:, 0].argsort()
    x, w = model.centroid[order, 0], model.weight[order]
    mass, first, second = (
        (sums := np.append(0, (w * x**power).cumsum())) - sums[:, None] for power in range(3)
    )
    interval = np.where(mass > 0, second - first**2 / np.where(mass > 0, mass, 1), np.inf)
    least = interval[0]
    for _ in range(model.n_clusters - 1):
        least = (least[:, None] + interval).min(axis=0)
    return model.inner_cost + least[-1] * (1 - 1e-9), effort


def bounds_over_time(model, best, rng, bound_part=exact_on_a_line):
    """Run the engine to its end, with tasks that travel and return in any order."""
    engine, running, bounds = PartsEngine(model, 0, bound_part), [], []
    while True:
        while len(running) < 3 and (task := engine.next_task(best, 1)) is not None:
            assert engine.portable
            running.append(pickle.loads(pickle.dumps(task)))
        if not running:
            return np.array(bounds)
        task = running.pop(rng.integers(len(running)))
        engine.absorb(task.run(model, *task.arguments))
        bounds.append(engine.lower_bound)


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_is_valid_throughout_and_closes_in(seed):
    rng, n, k = np.random.default_rng(seed), 1500, 3
    X, weight = rng.normal(size=(n, 1)), rng.choice([0, 1, 1, 4], n)
    X[:20] = X[20:40] + 0.5
    links = MustLink(np.arange(40).reshape(2, 20).T)
    model = build_model(Problem.checked(X, k, [links], weight))
    labels = rng.permutation(model.n_blocks) % k  # even a poor partition must do no harm
    least, _ = exact_on_a_line(submodel(model, np.flatnonzero(model.weight)), labels, 0, 0)
    least += model.inner_cost
    bounds = bounds_over_time(model, Incumbent(labels, model.cost(labels)), rng)
    assert (np.diff(bounds) >= 0).all()
    assert len(set(bounds)) > 8
    assert 0.99 * least < bounds[-1] <= least * (1 + 1e-8)


def weigh(model, labels, effort, gap):
    return 1000 * model.weight.sum(), effort


def test_no_block_is_counted_twice_or_lost():
    rng = np.random.default_rng(0)
    model = build_model(Problem.checked(rng.normal(size=(13_001, 3)), 2, (), rng.random(13_001)))
    labels = np.arange(13_001) % 2
    bounds = bounds_over_time(model, Incumbent(labels, model.cost(labels)), rng, weigh)
    assert bounds[-1] == pytest.approx(1000 * model.weight.sum(), rel=1e-12)


@pytest.mark.parametrize("weight", [[1, 0, 0, 0, 0, 0], [1, 1, 1, 0, 0, 0], [1] * 6])
def test_parts_with_few_blocks(weight):
    rng = np.random.default_rng(0)
    case = Case(rng.normal(size=(6, 1)), 3, [], np.array(weight, dtype=float))
    model, labels = build_model(Problem.checked(*case)), np.arange(6) % 3
    bounds = bounds_over_time(model, Incumbent(labels, model.cost(labels)), rng)
    assert bounds[-1] * model.unit == pytest.approx(optimum(case))


def test_without_a_partition_it_gives_the_spectral_bounds_of_its_lots():
    rng = np.random.default_rng(0)
    model = build_model(Problem.checked(rng.normal(size=(9000, 5)), 3))
    (bound,) = bounds_over_time(model, Incumbent(), rng)
    assert 0.95 * spectral_bound(model) < bound <= spectral_bound(model)


def test_dealt_parts_have_the_centroids_of_the_whole():
    rng = np.random.default_rng(0)
    labels, weight = rng.integers(4, size=2000), rng.uniform(1, 2, 2000)
    X = rng.normal(size=(2000, 5)) + 20 * np.eye(5)[labels]
    model = build_model(Problem.checked(X, 4, (), weight))
    assert (unconstrained(model.centroid, model.weight, labels, 4) == labels).all()
    part = deal(model.centroid, model.weight, labels, 50)
    assert (np.bincount(part) == 40).all()
    dealt = [np.flatnonzero(part == number) for number in range(50)]
    kept = sum(submodel(model, blocks).cost(labels[blocks]) for blocks in dealt)
    assert kept > 0.99 * model.cost(labels)  # at random it would be 0.9
