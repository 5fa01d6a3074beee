"""The engine alone, with no heuristic, so that wrong pruning cannot hide."""

import pickle

import numpy as np
import pytest
from support.engines import blobs, slices
from support.enumeration import solved_case

from optimeans import CannotLink, Capacity, MustLink, Size, solve
from optimeans.engines.columns import start
from optimeans.engines.columns.engine import ColumnEngine
from optimeans.engines.columns.node import ColumnNode, work_on
from optimeans.engines.columns.pricing import round as pricing
from optimeans.engines.columns.pricing.round import Tactics
from optimeans.engines.columns.space import Space
from optimeans.engines.protocol import Incumbent, Request
from optimeans.engines.tree.node import Limits
from optimeans.model import Problem, build_model

pytestmark = pytest.mark.filterwarnings("ignore:X looks like a distance matrix")


@pytest.fixture(params=["boxes", "rows"])
def each_way(request, monkeypatch):
    monkeypatch.setattr(start, "_tactics", lambda _: Tactics(request.param == "rows", 0.0))
    return int(request.param == "rows")


def check(case, optimum, seed):
    model = build_model(Problem.checked(*case))
    engine, best = ColumnEngine(Request()), Incumbent()
    engine.slice_effort = 1e-9
    for best in slices(engine, model):  # noqa: B007
        assert engine.lower_bound * model.unit <= optimum * (1 + 1e-12) + 1e-25, seed
    assert engine.lower_bound >= best.cutoff, seed
    assert best.cost * model.unit == pytest.approx(optimum, rel=1e-8, abs=1e-20), seed


def test_it_proves_the_optimum_and_its_bound_holds_at_every_stop(each_way):
    for seed in range(30 + each_way, 230, 2):
        check(*solved_case(seed), seed)


def test_a_bound_inflated_by_a_millionth_is_caught(monkeypatch):
    honest = Space.true_bound
    monkeypatch.setattr(Space, "true_bound", lambda *given: honest(*given) * (1 + 1e-6))
    with pytest.raises(AssertionError):
        for seed in range(25):
            check(*solved_case(seed), seed)


def middling_case(seed):
    """Large enough to need cuts and branches, and small enough for the repetitive search."""
    rng = np.random.default_rng(seed)
    n, k = int(rng.integers(14, 19)), int(rng.integers(3, 7))
    X, demand = blobs(seed, n, 3, d=int(rng.integers(1, 5))), rng.uniform(0.5, 3, n).round(1)
    sizes = 1 + rng.multinomial(n - k, np.full(k, 1 / k))
    bounds = [
        Size(n // k, -(-n // k)),
        Size(min=n // k),
        Size(sizes, sizes),
        Capacity(demand, max=1.1 * demand.sum() / k),
        Capacity(demand, min=0.9 * demand.sum() / k),
    ]
    links = [MustLink([(0, 1)]), CannotLink(rng.permutation(n)[:8].reshape(-1, 2))][: seed % 3]
    return X, k, [bounds[seed % 5], *links], rng.uniform(0.3, 3, n) if seed % 4 == 0 else None


def test_it_agrees_with_the_repetitive_search(each_way):
    for seed in range(each_way, 40, 2):
        X, k, constraints, weight = case = middling_case(seed)
        known = solve(X, k, constraints, sample_weight=weight, method="rbba", n_jobs=1)
        assert known.status in ("optimal", "infeasible")
        check(case, known.wcss, seed)


@pytest.mark.parametrize("origin", [0, 1e9])
def test_planted_groups_are_proven_however_far_out(origin):
    rng = np.random.default_rng(0)
    X = origin + (1000 * np.arange(15)[:, None]).repeat(4, axis=0) + rng.random((60, 2))
    result = solve(X, 15, [Size(4, 4)], method="columns")
    assert result.status == "optimal"
    assert result.labels.tolist() == np.arange(15).repeat(4).tolist()


def test_a_node_goes_on_after_it_has_travelled_in_the_middle_of_pricing(monkeypatch):
    monkeypatch.setattr(pricing, "_FIRST_SLICE", 2e4)
    monkeypatch.setattr(pricing, "_SLICE", 2e4)
    X, constraints = blobs(2, 40, 4), [Size(5, 5)]
    known = solve(X, 8, constraints, method="columns", n_jobs=1)
    model = build_model(Problem.checked(X, 8, constraints))
    best, node = Incumbent(known.labels, model.cost(known.labels)), ColumnNode()
    for _ in range(2000):
        outcome = work_on(model, pickle.loads(pickle.dumps(node)), Limits(best, best.cutoff, 1e-9))
        node = outcome.node
        if outcome.finished:
            break
    assert 0.99 * best.cost < node.bound <= best.cost


def test_too_many_rows_are_refused_by_name():
    with pytest.raises(ValueError, match='"columns" is limited to'):
        solve(np.random.default_rng(0).random((13_000, 2)), 5, method="columns")
