"""Let each block choose its own cluster, whatever the others choose.

Twice a partition's cost is the weighted sum, over the blocks, of the mean squared distance to the
block's cluster. That stays so if a block earns a bonus for each mate and pays its own in return,
and if each cluster pays a fee that is refunded k times. So the sum of the least means is a bound.
An outlier's bonus makes it pay for the mates that it takes, too.
"""

from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Floats
from optimeans.common.threads import checkpoint
from optimeans.model import Model

_CELLS_AT_ONCE = 2**18
_WIDTH = 4
"""A block looks at so many times as many others as a usual cluster has."""


class Terms(NamedTuple):
    """Weights are in units of the mean block's."""

    bonus: Floats
    fee: float
    lightest: float
    heaviest: float


class Choices(NamedTuple):
    """Of some blocks."""

    rows: slice
    paid: Floats
    """Each block's weight times no more than its least mean, with its own bonus."""
    level: Floats
    """A block takes the mates that cost less."""
    n_clusters: float
    """The sum of the blocks' shares in the clusters that they chose."""


def n_candidates(model: Model, terms: Terms) -> int:
    usual = model.n_blocks / model.n_clusters
    return int(min(model.n_blocks, min(_WIDTH * usual, 1.2 * terms.heaviest) + 8))


def choose(model: Model, terms: Terms, rows: slice) -> Choices:
    weight, (n, d) = model.weight / model.weight.mean(), model.anchor.shape
    moved = model.anchor - model.anchor.mean(axis=0)
    points = moved + model.offset
    norm = np.einsum("ij,ij->i", points, points)
    # No entry of a row is larger, nor is any term that goes into one.
    size = 8 * float((moved**2 + model.offset**2).sum(axis=1).max()) + np.abs(terms.bonus).max()
    rounding = 8 * (n + d + 16) * float(np.finfo(float).eps)
    left = np.column_stack([-2 * points[rows], norm[rows], np.ones(rows.stop - rows.start)])
    right = np.vstack([points.T, np.ones(n), norm - terms.bonus])
    count, height, bands = n_candidates(model, terms), 1 + _CELLS_AT_ONCE // n, []
    for first in range(0, len(left), height):
        checkpoint()
        cost = left[first : first + height] @ right
        own = rows.start + first + np.arange(len(cost))
        cost[np.arange(len(cost)), own] = -np.inf
        mates = cost.argpartition(count - 1, axis=1)[:, :count]
        mates = np.take_along_axis(mates, np.take_along_axis(cost, mates, 1).argsort(axis=1), 1)
        cost = np.take_along_axis(cost, mates, 1)
        cost[:, 0] = -terms.bonus[own]
        bands.append(_least_means(cost, weight[mates], terms, rounding, size))
    mean, level, share = np.hstack(bands)
    paid = weight[rows] * (mean + terms.bonus[rows] - 2 * rounding * (size + np.abs(mean)))
    return Choices(rows, paid, level, float(share.sum()))


def _least_means(
    cost: Floats, weight: Floats, terms: Terms, rounding: float, size: float
) -> Floats:
    """From each block's own entry and then its cheapest, in order: its mean, level and share.

    For any level up to the last entry, a cluster at best has just the entries below it.
    """
    blocks, held, last = np.arange(len(cost)), weight.cumsum(axis=1), cost.shape[1] - 1
    means = ((cost * weight).cumsum(axis=1) + terms.fee) / np.maximum(held, 1e-100)
    needed = (held[:, :-1] < terms.lightest * (1 - 1e-9)).sum(axis=1)
    refused = (held[:, :-1] <= terms.heaviest * (1 + 1e-9)).sum(axis=1)
    lowest = np.where(needed > 0, cost[blocks, needed], -size)
    level = np.minimum(np.maximum(means.min(axis=1), lowest), cost[blocks, np.maximum(refused, 1)])

    below = np.minimum(cost - level[:, None], 0)
    below[:, 0] = cost[:, 0] - level
    excess = terms.fee + np.einsum("ij,ij->i", below, weight)
    excess -= rounding * (terms.fee + 2 * size * held[:, last])
    lightest = np.maximum(weight[:, 0] * (1 - rounding), max(terms.lightest, 1e-100))
    mean = level + excess / np.where(excess < 0, lightest, terms.heaviest)
    taken = held[blocks, (below[:, 1:] < 0).sum(axis=1)].clip(lightest, terms.heaviest)
    return np.array([mean, level, weight[:, 0] / taken])
