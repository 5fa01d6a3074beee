"""Segments against enumeration, and against exact fractions where digits are at risk."""

from itertools import combinations

import numpy as np
import pytest
from support.engines import slices
from support.enumeration import optimum, random_case
from support.maps import chain
from support.runs import COLUMNS, exact_cost

from optimeans import Connected, Size, solve
from optimeans.engines.protocol import Request
from optimeans.engines.segments.engine import SegmentEngine
from optimeans.model import Problem, build_model

pytestmark = pytest.mark.filterwarnings("ignore:X looks like", "ignore:n_clusters is")


def test_its_bound_holds_and_is_the_optimum_where_it_suffices():
    n_exact = 0
    for seed in range(120):
        case, rng = random_case(seed), np.random.default_rng(seed)
        pairs = rng.permutation(len(case.X))[chain(len(case.X))]
        case = case._replace(constraints=[Connected(pairs[rng.random(len(pairs)) < 0.9]), *case[2]])
        model = build_model(Problem.checked(*case))
        if engine := SegmentEngine.entering(model, Request()):
            *_, best = slices(engine, model)
            bound, least = engine.lower_bound * model.unit, optimum(case)
            assert bound <= least * (1 + 1e-12) + 1e-25, seed
            if engine.suffices:
                n_exact += 1
                assert [bound, best.cost * model.unit] == pytest.approx([least] * 2, 1e-9), seed
    assert n_exact > 40


@pytest.mark.parametrize("column", COLUMNS)
def test_a_proof_keeps_its_digits(column):
    rng = np.random.default_rng(0)
    x, weight = np.sort(COLUMNS[column](rng, 10)), rng.choice([1e-6, 1, 1e3], 10)
    x[[3, 4]] = x[[4, 3]]
    splits = (np.searchsorted(cuts, range(10), "right") for cuts in combinations(range(1, 10), 3))
    least = float(min(exact_cost(x, weight, labels) for labels in splits))
    result = solve(x[:, None], 4, [Connected(chain(10))], sample_weight=weight)
    assert result.status == "optimal" and result.lower_bound <= least
    assert result.wcss == pytest.approx(least, rel=1e-9)


@pytest.mark.parametrize("pairs", [[*chain(6), (0, 5)], [*chain(5), (2, 5)], [*chain(3), (0, 2)]])
def test_it_stays_out_of_rings_and_forks(pairs):
    model = build_model(Problem.checked(np.arange(6.0)[:, None], 4, [Connected(pairs)]))
    assert SegmentEngine.entering(model, Request()) is None


def test_it_finds_the_changes_in_a_long_series():
    level = np.repeat([0, 5, 0, 5, 10], [700, 100, 500, 300, 400])
    X = level[:, None] + np.random.default_rng(0).normal(size=(2000, 3))
    result = solve(X, 5, [Connected(chain(2000)), Size(min=50)])
    assert result.status == "optimal"
    assert np.flatnonzero(np.diff(result.labels)).tolist() == [699, 799, 1299, 1599]
