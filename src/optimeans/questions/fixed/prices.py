"""Prices on the centres' totals, and the bound that any such prices prove.

An assignment that meets the bounds costs at least each block's least priced cost, less what the
prices could add up to within the bounds. A block elsewhere adds its regret to that.
"""

import math
from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.threads import checkpoint
from optimeans.questions.fixed.model import FixedModel

_EPSILON = float(np.finfo(float).eps)
_CELLS_AT_ONCE = 2**18
_COOLING, _N_TEMPERATURES, _STEPS = 4.0, 8, 40


class Priced(NamedTuple):
    bound: float
    regret: Floats
    """Blocks by centres. Every feasible assignment costs at least the bound plus its regrets."""


def priced(model: FixedModel, price: Floats) -> Priced:
    """`price` is centres by totals. Each number is lowered by more than it can have rounded."""
    lower, upper = _finite_bounds(model)
    rounding = model.error + (price.shape[1] + 4) * _EPSILON
    costs = model.costs + model.values @ price.T
    costs -= rounding * (model.costs + np.abs(model.values) @ np.abs(price).T)
    least = costs.min(axis=1)
    terms = np.append(least, -np.maximum(price * lower, price * upper))
    bound = math.fsum(terms.tolist()) - 4 * _EPSILON * float(np.abs(terms).sum())
    return Priced(bound, (costs - least[:, None]) * (1 - 2 * _EPSILON))


def bound_near(model: FixedModel, labels: Ints, price: Floats, least: Ints, most: Ints) -> float:
    """The same bound for prices on sizes, as the cost of these labels less what they could gain.

    So only the blocks that nearly tie lose digits to the prices, however large those are.
    """
    sizes, rounding = np.bincount(labels, minlength=len(price)), model.error + 4 * _EPSILON
    gain = float(np.maximum(price * (most - sizes), price * (least - sizes)).sum())
    height = 1 + _CELLS_AT_ONCE // len(price)
    for first in range(0, len(labels), height):
        costs, own = model.costs[first : first + height], labels[first : first + height]
        here = np.arange(len(own)), own
        toll = price - price[own, None]
        elsewhere = costs * (1 - rounding) + toll - rounding * np.abs(toll)
        elsewhere[here] = np.inf
        gain += float(np.maximum(costs[here] * (1 + rounding) - elsewhere.min(axis=1), 0).sum())
    return model.cost(labels) * (1 - rounding - 64 * _EPSILON) - gain * 1.001


def good_prices(model: FixedModel) -> tuple[Floats, float]:
    """Maximise a smoothed bound, ever less smoothed. Also returns the nominal seconds."""
    from scipy.optimize import minimize

    (n, k), (lower, upper) = model.costs.shape, _finite_bounds(model)
    costs = model.costs - model.costs.min(axis=1, keepdims=True)
    typical = float(np.partition(costs, min(1, k - 1), axis=1)[:, min(1, k - 1)].mean())
    if not (model.values.size and (typical := typical or float(costs.mean()))):
        return np.zeros(lower.shape), 0.0
    unit = np.abs(model.values).mean(axis=0) + 1e-300
    values, lower, upper, costs = model.values / unit, lower / unit, upper / unit, costs / typical

    def loss(both: Floats, temperature: float) -> tuple[float, Floats]:
        checkpoint()
        toll, rebate = both.reshape(2, *lower.shape)
        shares = costs + values @ (toll - rebate).T
        least = shares.min(axis=1)
        np.exp(np.maximum((least[:, None] - shares) / temperature, -50), out=shares)
        mass = shares.sum(axis=1)
        totals = shares.T @ (values / mass[:, None])
        value = (least - temperature * np.log(mass)).sum() + (rebate * lower - toll * upper).sum()
        return -value / n, np.append(upper - totals, totals - lower) / n

    both, n_calls = np.zeros(2 * lower.size), 0
    for temperature in _COOLING ** -np.arange(_N_TEMPERATURES):
        options = {"maxfun": _STEPS, "ftol": 1e-12, "gtol": 1e-3 / n}
        limits = [(0, 1e9)] * len(both)
        found = minimize(
            loss, both, (temperature,), "L-BFGS-B", True, bounds=limits, options=options
        )
        both, n_calls = found.x, n_calls + found.nfev
    toll, rebate = both.reshape(2, *lower.shape)
    return (toll - rebate) * typical / unit, n_calls * (1e-4 + 1e-8 * costs.size)


def _finite_bounds(model: FixedModel) -> tuple[Floats, Floats]:
    lower, upper = model.widened_bounds
    lowest, highest = (
        1.001 * side(model.values, 0).sum(axis=0) for side in (np.minimum, np.maximum)
    )
    return np.maximum(lower.T, lowest), np.minimum(upper.T, highest)
