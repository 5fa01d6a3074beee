"""With few clusters, most values are far from any break. They are merged, and never sorted."""

import math
from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.threads import checkpoint
from optimeans.model.moments import moments
from .breaks import MOST_BINS, MOST_ROWS, Sums, possible_breaks

_EPSILON = float(np.finfo(float).eps)
_FEWEST_ROWS = 5000
_ROWS_PER_BIN = 8
_PIECES = 32
"""Groups also end at this many even steps, since rounding grows with their size and width."""
_MOST_LOST = 2e-9
"""The share of the bound that rounding may cost."""


class Groups(NamedTuple):
    """Every optimal partition keeps the values of each group together, if they have weight."""

    group: Ints
    """Of each value."""
    mean: Floats
    weight: Floats
    scatter: float
    displacement: float
    """At least the root of the weighted squares by which rounding has moved the values."""
    largest: int


def gathered(values: Floats, weight: Floats, n_clusters: int) -> Groups | None:
    """None where it would save little, or lose digits that the proof needs."""
    if (grouping := _grouping(values, weight, n_clusters)) is None:
        return None
    checkpoint()
    group, n_groups, largest = grouping
    total, anchor, offset, scatter = moments(values[:, None], weight, group, n_groups)
    mean, offset = (anchor + offset)[:, 0], offset[:, 0]
    # An offset is a plain sum of differences from the anchor, and is rounded again into the mean.
    from_anchors = math.sqrt(scatter + total @ offset**2)
    from_origin = math.sqrt(total @ (mean * (offset != 0)) ** 2)
    displacement = _EPSILON * ((largest + 8) * from_anchors + from_origin)
    spare = _MOST_LOST - largest * _EPSILON
    if spare < 0 or 2 * displacement > spare * math.sqrt(scatter):
        return None
    return Groups(group, mean, total, scatter, displacement, largest)


def _grouping(values: Floats, weight: Floats, k: int) -> tuple[Ints, int, int] | None:
    """Each value's group, the number of groups, and the size of the largest."""
    n = len(values)
    n_bins = min(n // _ROWS_PER_BIN, MOST_BINS)
    # On smooth data, each break's limits stall about k * k / 2 bins apart.
    if not _FEWEST_ROWS <= n <= MOST_ROWS or not 1 < k**3 <= n_bins // 2:
        return None
    lowest = values.min()
    if (span := values.max() - lowest) < 1e-100:
        return None
    place = values - lowest
    place *= (n_bins - 0.5) / span
    bins = place.astype(np.int64)
    rows, weights = np.bincount(bins), np.bincount(bins, weight)
    if np.count_nonzero(weights) < k:
        return None
    checkpoint()
    moment = np.bincount(bins, terms := place * weight)
    square = np.bincount(bins, np.multiply(terms, place, out=terms))
    sums = Sums(*(np.concatenate([[0], each.cumsum()]) for each in (rows, weights, moment, square)))
    is_open = possible_breaks(sums, k, steps=min(n, 2**19))
    if rows @ is_open > 0.75 * n:
        return None
    closed = np.flatnonzero((rows > 0) & ~is_open)
    stretch = is_open.cumsum()[closed] + closed * _PIECES // n_bins
    group_of_bin = np.full(n_bins, -1)
    group_of_bin[closed] = numbers = (np.diff(stretch, prepend=-1) > 0).cumsum() - 1
    group, sizes = group_of_bin.take(bins), np.bincount(numbers, rows[closed])
    alone = np.flatnonzero(group < 0)
    group[alone] = np.arange(len(sizes), n_groups := len(sizes) + len(alone))
    return group, n_groups, int(sizes.max())
