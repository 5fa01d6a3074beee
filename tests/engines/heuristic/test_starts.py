"""First partitions are feasible by construction, whatever the number of clusters."""

import numpy as np
import pytest
from support.engines import finish

from optimeans import CannotLink, Capacity, Diameter, Size
from optimeans.engines.heuristic.piece import Piece
from optimeans.engines.heuristic.starts.bisection import bisected
from optimeans.engines.heuristic.starts.sequence import constructed
from optimeans.model import Problem, build_model


def starts_of(X, k, constraints):
    model = build_model(Problem.checked(X, k, constraints))
    return model, finish(constructed(Piece.of(model), np.random.default_rng(0)))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_bisection_meets_any_sizes_that_can_be_met():
    for seed in range(200):
        rng = np.random.default_rng(seed)
        n, d = rng.integers(2, 60), rng.choice([1, 2, 12])
        k = rng.integers(1, n + 1)
        sizes = 1 + rng.multinomial(n - k, rng.dirichlet(np.ones(k)))
        slack = rng.integers(rng.integers(1, 4), size=(2, k))
        least, most = (sizes - slack[0]).clip(0), sizes + slack[1]
        size = [Size(least, most), Size(least), Size(max=most), Size(n // k, -(-n // k))][seed % 4]
        X = rng.lognormal(size=(n, d)) if seed % 3 else rng.integers(2, size=(n, d))
        weight = np.append(1, rng.choice([0, 1, 50], n - 1))
        model = build_model(Problem.checked(X, k, [size], weight))
        labels = finish(bisected(Piece.of(model).blocks))
        assert np.bincount(labels, minlength=k).all(), seed
        assert size.holds(X, labels), seed


def test_bisection_meets_a_capacity_with_room_for_one_more_row():
    rng = np.random.default_rng(0)
    demand = rng.uniform(1, 10, 3000)
    capacity = Capacity(demand, max=demand.sum() / 200 + 11)
    model, starts = starts_of(rng.normal(size=(3000, 2)), 200, [capacity])
    assert model.admit(starts.compact) is not None


def test_tight_capacities_quotas_and_links_are_met_by_dealing():
    rng = np.random.default_rng(0)
    X, demand = np.sort(rng.random((3000, 2)), axis=0), rng.integers(1, 100, 3000)
    for constraints in (
        [Capacity(demand, max=1.005 * demand.sum() / 100)],
        [Size(30, 30), Capacity(X[:, 0] < np.median(X[:, 0]), max=15)],
        [Size(max=31), CannotLink([(i, i + j) for i in range(2800) for j in (1, 100)])],
    ):
        model, starts = starts_of(X, 100, constraints)
        assert model.admit(starts.compact) is None
        assert model.admit(starts.feasible) is not None


def test_a_diameter_is_met_where_k_means_would_crowd_the_towns():
    rng = np.random.default_rng(0)
    X = np.concatenate([rng.random((600, 2)), rng.normal(0.5, 0.05, (7400, 2))])
    model, starts = starts_of(X, 100, [Diameter(0.15)])
    assert not len(model.apart)
    assert model.admit(finish(bisected(Piece.of(model).blocks))) is None
    assert model.admit(starts.feasible) is not None
