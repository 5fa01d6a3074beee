"""Costs are as accurate as is claimed, and the bound holds even for a table that is wrong."""

from fractions import Fraction

import numpy as np
import pytest
from support.runs import COLUMNS, exact_cost, exact_optimum

from optimeans.engines.line.bound import lower_bound
from optimeans.engines.line.prefixes import Prefixes, extend
from optimeans.engines.line.runs import ROUNDING, Arms, Line, measure_arms, run_cost


def blank(n):
    return Arms(*np.empty((3, n + 1))), Prefixes(*np.zeros((2, n + 1)), np.zeros(n + 1, dtype=int))


@pytest.mark.parametrize("kind", COLUMNS)
def test_the_cost_of_a_run_is_right_to_a_fraction_of_itself(kind):
    rng = np.random.default_rng(0)
    line = Line(np.sort(COLUMNS[kind](rng, 300)), rng.lognormal(0, 8, 300), 1, 300)
    arms, _ = blank(300)
    for _ in range(5):
        start, hinge, end = np.sort(rng.choice(301, 3, replace=False))
        measure_arms(line, arms, hinge, start)
        measure_arms(line, arms, hinge, end)
        exact = exact_cost(line.position[start:end], line.weight[start:end], np.zeros(end - start))
        assert abs(Fraction(run_cost.py_func(arms, start, end)) - exact) <= ROUNDING * exact


@pytest.mark.parametrize("seed", range(60))
def test_a_table_made_at_another_price_for_other_points_gives_a_valid_bound(seed):
    rng = np.random.default_rng(seed)
    n, k, (shortest, longest) = 24, 5, [(1, 24), (3, 24), (4, 5), (2, 7)][seed % 4]
    line = Line(np.sort(rng.normal(size=n)), np.ones(n), shortest, longest)
    shaken = np.sort(line.position + rng.normal(size=n) * rng.choice([0, 0.003, 0.1]))
    arms, table = blank(n)
    price = rng.uniform(-0.2, 1)
    extend(line._replace(position=shaken), arms, table, price + rng.choice([0, 0.2]), 0, n)
    least = exact_optimum(line.position, line.weight, k, shortest, longest)
    assert Fraction(lower_bound(line, arms, table, price, k)) <= least


def test_a_malformed_table_is_refused():
    line, (arms, table) = Line(np.arange(6.0), np.ones(6), 1, 6), blank(6)
    extend(line, arms, table, 1.0, 0, 6)
    table.runs[6] += 1
    with pytest.raises(RuntimeError, match="malformed"):
        lower_bound(line, arms, table, 1.0, 3)
