"""One column is solved exactly where the constraints allow, and bounded where they do not."""

from fractions import Fraction

import numpy as np
import pytest
from support.engines import slices
from support.enumeration import optimum, random_case
from support.runs import COLUMNS, exact_cost, exact_optimum

from optimeans import CannotLink, MustLink, Size, solve
from optimeans.engines.line import projection
from optimeans.engines.line.engine import LineEngine
from optimeans.engines.protocol import Request
from optimeans.model import Problem, build_model
from optimeans.solver.scheduler import Scheduler

pytestmark = pytest.mark.filterwarnings("ignore:.*the number of distinct rows")


def engines_for(X, constraints=(), weight=None, **request):
    model = build_model(Problem.checked(X, 2, constraints, weight))
    return [type(engine) for engine in Scheduler(model, Request(**request)).engines]


@pytest.mark.parametrize("kind", COLUMNS)
@pytest.mark.parametrize("seed", range(9))
def test_it_agrees_with_exact_arithmetic(kind, seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(20, 60))
    x, k = COLUMNS[kind](rng, n), int(rng.integers(2, rng.choice([5, n // 2])))
    weight, shortest, longest, constraints = np.ones(n), 1, n, []
    if seed % 3 == 1:
        weight = rng.lognormal(0, 2 * seed, n) * (rng.random(n) < 0.8)
    elif seed % 3 == 2:
        shortest, longest = n // k - rng.integers(2), -(-n // k) + rng.choice([0, 2, n])
        constraints = [Size(min=shortest, max=longest)]
    result = solve(x[:, None], k, constraints, sample_weight=weight, n_jobs=1)
    least = exact_optimum(x, weight, k, shortest, longest)
    assert result.status == "optimal"
    assert Fraction(result.lower_bound) <= least
    assert exact_cost(x, weight, result.labels) <= least * Fraction(1 + 1e-12)


@pytest.mark.parametrize("seed", range(150))
def test_its_bound_holds_under_any_constraints_and_is_met_when_it_says_so(seed):
    case = random_case(seed)
    case = case._replace(X=case.X[:, :1])
    model = build_model(Problem.checked(*case))
    if (engine := LineEngine.entering(model, Request())) is None:
        assert optimum(case) == np.inf
        return
    *_, best = slices(engine, model)
    assert engine.lower_bound * model.unit <= optimum(case) * (1 + 1e-14)
    if engine.suffices:
        assert engine.lower_bound >= best.cutoff


@pytest.mark.parametrize("kind", COLUMNS)
@pytest.mark.parametrize(
    ("k", "size"),
    [(10, None), (900, None), (6660, Size(min=3)), (190, Size(max=110)), (19, Size(1000, 1060))],
)
def test_many_rows_are_proven_and_numbered_in_order(kind, k, size):
    x = COLUMNS[kind](np.random.default_rng(0), 20_000)
    result = solve(x[:, None], k, [size] if size else [], n_jobs=1)
    assert result.status == "optimal"
    assert (np.diff(x[np.lexsort([x, result.labels])]) >= 0).all()


@pytest.mark.parametrize(
    ("x", "weight", "k", "constraints"),
    [
        (np.arange(5.0), [1e-26, 3e-16, 1.2, 1e-25, 6e-50], 4, []),
        (1.5 ** (np.arange(2549) % 400), None, 940, [Size(max=3)]),
    ],
)
def test_costs_far_below_the_first_price_are_not_lost(x, weight, k, constraints):
    assert solve(x[:, None], k, constraints, sample_weight=weight).status == "optimal"


def test_near_ties_all_along_a_long_line_do_not_add_up():
    result = solve(np.arange(300_000.0)[:, None], 100_000, n_jobs=1)
    assert result.wcss == 200_000
    assert 0 < result.gap < 1e-10


def test_a_long_search_offers_a_partition_before_its_bound(monkeypatch):
    monkeypatch.setattr("optimeans.engines.line.engine._TASK_SECONDS", 0)
    X = np.random.default_rng(0).lognormal(size=(1000, 1))
    model = build_model(Problem.checked(X, 300, [Size(min=3)]))
    engine = LineEngine.entering(model, Request())
    assert next(slices(engine, model)).labels is not None
    assert engine.lower_bound == 0


def test_a_long_column_is_sorted_in_pieces(monkeypatch):
    X = np.random.default_rng(0).normal(size=(100, 1))
    whole = solve(X, 5)
    monkeypatch.setattr(projection, "_MOST_SORTED_AT_ONCE", 7)
    monkeypatch.setattr(projection, "_MOST_LOOKED_UP", 0)
    assert solve(X, 5).labels.tolist() == whole.labels.tolist()


def test_it_runs_alone_only_where_it_is_exact():
    X = np.column_stack([np.full(20, 7.0), np.arange(20.0)])
    assert engines_for(X) == engines_for(X, [Size(min=3)]) == [LineEngine]
    assert engines_for(X, weight=np.arange(20)) == [LineEngine]
    for engines in (
        engines_for(X, [Size(min=3)], weight=np.arange(20)),
        engines_for(X, [Size(min=[3, 12])]),
        engines_for(X, [CannotLink([(0, 1)])]),
        engines_for(X, [MustLink([(0, 19)])]),
    ):
        assert LineEngine in engines
        assert len(engines) > 1
    assert LineEngine not in engines_for(X, certificate=True) + engines_for(X, method="sdp")
    X[-1, 0] = 8
    assert LineEngine not in engines_for(X)


def test_it_waits_for_no_other_engine_to_warm_up(monkeypatch):
    for engine in ("heuristic", "semidefinite", "repetitive", "columns"):
        monkeypatch.setattr(f"optimeans.engines.{engine}.engine._rehearse", pytest.fail)
    assert solve([[0], [1], [5]], 2).wcss == 0.5


def test_other_constraints_get_its_bound_and_its_partition_as_a_hint():
    X = np.random.default_rng(0).normal(size=(50, 1))
    free = solve(X, 3)
    apart = CannotLink([np.flatnonzero(free.labels == 0)[:2]])
    model = build_model(Problem.checked(X, 3, [apart]))
    engine = LineEngine.entering(model, Request())
    report = engine.absorb(engine.next_task(None, 1)(model))
    assert engine.lower_bound * model.unit == pytest.approx(free.wcss, rel=1e-10)
    assert report.hints[0].tolist() == free.labels.tolist()
