"""The semidefinite engine alone, against enumeration."""

import pickle
from contextlib import closing

import numpy as np
import pytest
from support.engines import blobs, slices
from support.enumeration import solved_case

from optimeans import Size, solve
from optimeans.common.threads import Workers
from optimeans.engines.protocol import Incumbent, Request
from optimeans.engines.semidefinite.engine import SemidefiniteEngine, root_bound
from optimeans.engines.semidefinite.node import SemidefiniteNode, work_on
from optimeans.engines.semidefinite.relaxation import relaxation
from optimeans.engines.tree.node import Limits
from optimeans.model import Problem, build_model


def check_against_enumeration(seed):
    case, optimum = solved_case(seed)
    model = build_model(Problem.checked(*case))
    engine, best = SemidefiniteEngine(Request()), Incumbent()
    engine.slice_effort = 1e-9
    for best in slices(engine, model):  # noqa: B007
        assert engine.lower_bound * model.unit <= optimum * (1 + 1e-12) + 1e-25, seed
    assert engine.lower_bound >= best.cutoff, seed
    assert best.cost * model.unit == pytest.approx(optimum, rel=1e-8, abs=1e-20), seed


@pytest.mark.filterwarnings("ignore:X looks like a distance matrix")
@pytest.mark.parametrize("first", range(0, 300, 50))
def test_it_proves_the_optimum_and_its_bound_holds_at_every_stop(first):
    for seed in range(first, first + 50):
        check_against_enumeration(seed)


@pytest.mark.filterwarnings("ignore:X looks like a distance matrix")
def test_a_bound_inflated_by_a_millionth_is_caught(monkeypatch):
    honest = relaxation.proven_bound
    monkeypatch.setattr(relaxation, "proven_bound", lambda *given: honest(*given) * (1 + 1e-6))
    with pytest.raises(AssertionError):
        for seed in range(50):
            check_against_enumeration(seed)


def test_the_solver_refuses_a_bound_above_its_own_partition(monkeypatch):
    honest = relaxation.proven_bound
    monkeypatch.setattr(relaxation, "proven_bound", lambda *given: honest(*given) * 1.01)
    with pytest.raises(RuntimeError, match="a fault in optimeans"):
        solve(blobs(0, 30, 3), 3, method="sdp")


def test_any_multipliers_give_a_valid_bound():
    X, constraints = blobs(1, 24, 3), [Size(min=7, max=9)]
    optimum = solve(X, 3, constraints, method="rbba").wcss
    model, node = build_model(Problem.checked(X, 3, constraints)), SemidefiniteNode()
    work_on(model, node, Limits(Incumbent(), np.inf, 0.01))
    rng, (_, pool, state) = np.random.default_rng(0), node.relaxation.start.multipliers
    assert node.relaxation.bound() * model.unit > 0.5 * optimum
    for _ in range(30):
        for multipliers in (pool.on_triangles, pool.on_rows, state):
            multipliers *= rng.lognormal(0, 0.02, len(multipliers)).astype(np.float32)
        assert node.relaxation.bound() * model.unit <= optimum
    state[3] = np.nan
    assert node.relaxation.bound() * model.unit <= optimum


def test_a_node_goes_on_after_it_has_travelled():
    X = blobs(2, 60, 4)
    known = solve(X, 4)
    model = build_model(Problem.checked(X, 4))
    best, node = Incumbent(known.labels, model.cost(known.labels)), SemidefiniteNode()
    for _ in range(200):
        outcome = work_on(model, pickle.loads(pickle.dumps(node)), Limits(best, best.cutoff, 0.005))
        node = outcome.node
        if outcome.finished:
            break
    assert 0.99 * best.cost < node.bound <= best.cost


def test_steps_shared_between_threads_match_those_of_one(monkeypatch):
    X = blobs(2, 70, 5, spread=1)
    model = build_model(Problem.checked(X, 5))
    monkeypatch.setattr(relaxation, "_WORTH_SHARING", 0)

    def estimates(shared):
        monkeypatch.setattr(relaxation, "has_idle_thread", lambda: shared)
        monkeypatch.setattr(relaxation, "_CALM", np.inf)  # so that both kinds of step are taken
        node, limits = SemidefiniteNode(), Limits(Incumbent(), np.inf, 0.0)
        for _ in range(12):
            pool.submit(lambda: work_on(model, node, limits)).result()
        return node.estimates[-1]

    with closing(Workers(2)) as pool:
        assert estimates(shared=True) == pytest.approx(estimates(shared=False), rel=0.01)


def test_the_root_bound_is_near_the_optimum_even_from_poor_labels():
    X = blobs(3, 80, 3, spread=4)
    model = build_model(Problem.checked(X, 3))
    bound, _ = root_bound(model, np.arange(80) % 3, effort=1.0)
    assert 0.98 < bound * model.unit / solve(X, 3).wcss <= 1
