"""Merging the values that are far from any break loses no optimum, and keeps the bound true."""

from fractions import Fraction

import numpy as np
import pytest
from support.runs import COLUMNS, exact_cost, exact_optimum

from optimeans import solve
from optimeans.engines.line import gathering
from optimeans.engines.line.breaks import possible_breaks
from optimeans.engines.line.gathering import gathered

pytestmark = pytest.mark.filterwarnings("ignore:.*the number of distinct rows")


@pytest.fixture
def on_few_rows(monkeypatch):
    monkeypatch.setattr(gathering, "_FEWEST_ROWS", 0)
    monkeypatch.setattr(gathering, "_ROWS_PER_BIN", Fraction(1, 4))
    monkeypatch.setattr(gathering, "_PIECES", 2)
    monkeypatch.setattr(
        gathering, "possible_breaks", lambda sums, k, steps: possible_breaks(sums, k, 200_000)
    )


@pytest.mark.usefixtures("on_few_rows")
@pytest.mark.parametrize("kind", COLUMNS)
@pytest.mark.parametrize("seed", range(6))
def test_it_agrees_with_exact_arithmetic(kind, seed):
    rng = np.random.default_rng(seed)
    x, k = COLUMNS[kind](rng, 40), 2 + seed % 3
    weight = (
        np.ones(40) if seed < 3 else rng.lognormal(0, 3 ** (seed - 3), 40) * (rng.random(40) < 0.8)
    )
    result = solve(x[:, None], k, sample_weight=weight, n_jobs=1)
    least = exact_optimum(x, weight, k)
    assert result.status == "optimal"
    assert Fraction(result.lower_bound) <= least
    assert exact_cost(x, weight, result.labels) <= least * Fraction(1 + 1e-12)


@pytest.mark.parametrize("origin", [0, 2.0**50])
@pytest.mark.parametrize("k", [2, 3, 7])
def test_a_planted_optimum_is_found_without_sorting_most_rows(k, origin):
    """Consecutive whole numbers are best cut into runs of equal length."""
    length = 9000
    rank = np.random.default_rng(0).permutation(k * length)
    assert len(gathered(rank * 1.0, np.ones(len(rank)), k).mean) < len(rank) / 5
    result = solve(origin + rank[:, None], k, n_jobs=1)
    assert result.status == "optimal"
    assert (result.labels == rank // length).all()
    assert result.lower_bound <= k * length * (length**2 - 1) // 12


@pytest.mark.parametrize("tilt", [-1e-7, 0, 1e-7])
def test_of_two_distant_optima_that_nearly_tie_the_better_is_kept(tilt):
    clump = np.linspace(-0.01, 0.01, 60_000)
    x = np.concatenate([clump - 1, clump + tilt, clump + 1])
    groups = gathered(x, np.ones(len(x)), 2)
    left, middle, right = (set(part) for part in np.split(groups.group, 3))
    assert not left & middle and not middle & right
    result = solve(x[:, None], 2, n_jobs=1)
    assert result.status == "optimal"
    assert not tilt or result.sizes[0] == (60_000 if tilt > 0 else 120_000)


def test_a_long_tail_is_gathered_although_lloyds_steps_stall_in_the_bulk():
    x = np.random.default_rng(0).lognormal(0, 4, 200_000)
    assert len(gathered(x, np.ones(len(x)), 2).mean) < 1000


def test_means_that_would_lose_digits_are_not_used():
    rng = np.random.default_rng(0)
    x = rng.normal(size=60_000) + 1e14 * rng.integers(0, 2, 60_000)
    assert gathered(x, np.ones(len(x)), 2) is None
    assert solve(x[:, None], 2).status == "optimal"
