"""The spectral bound against enumeration and a plain singular value decomposition."""

import numpy as np
import pytest
from support.enumeration import Case, optimum

from optimeans import MustLink
from optimeans.engines.parts.spectral import spectral_bound
from optimeans.model import Problem, build_model


def bound(X, k, constraints=(), weight=None):
    model = build_model(Problem.checked(X, k, constraints, weight))
    return spectral_bound(model) * model.unit


def slow_bound(X, k, weight):
    centered = (X - np.average(X, axis=0, weights=weight)) * np.sqrt(weight)[:, None]
    return (np.linalg.svd(centered, compute_uv=False)[k - 1 :] ** 2).sum()


@pytest.mark.parametrize("seed", range(40))
def test_never_exceeds_the_optimum(seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(7, rng.integers(1, 10))) + rng.choice([0, 1e9])
    X[0] += rng.choice([0, 1e9])
    weight = np.append(1, rng.choice([0, 0.5, 3], 6))
    case = Case(X, int(rng.integers(1, 4)), [MustLink([(1, 2)])][: seed % 2], weight)
    assert bound(*case) <= optimum(case) * (1 + 1e-14)


def test_rounding_cannot_lift_it_above_an_optimum_of_zero():
    rng = np.random.default_rng(0)
    assert bound(rng.normal(size=(3, 8))[rng.integers(3, size=50_000)], 3) == 0


@pytest.mark.parametrize("shape", [(40_000, 9), (30, 500), (300, 40)])
@pytest.mark.parametrize("k", [1, 4])
def test_matches_the_singular_values(shape, k):
    rng = np.random.default_rng(0)
    X, weight = rng.normal(size=shape) + 5, rng.uniform(size=shape[0])
    assert bound(X, k, (), weight) == pytest.approx(slow_bound(X, k, weight), rel=1e-8)


def test_wide_and_tall_tables_lose_little():
    X = np.random.default_rng(0).normal(size=(400, 600))
    exact = slow_bound(X, 3, np.ones(400))
    assert 0.97 * exact < bound(X, 3) <= exact
