"""Which bins of equal width may hold a break of an optimal partition, without sizes.

At an optimum, each break is midway between the means on its two sides, and a mean cannot fall when
either of its breaks rises. So a step of Lloyd's method from lower limits on the breaks gives lower
limits again, and the same goes for upper ones. Where they stall apart, branch and bound goes on.

Positions are in units of a bin. In a box, break j is in the bins `box[0, j]:box[1, j]`, and the
ends of the line count as breaks 0 and k.
"""

from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Bools, Floats, Ints
from optimeans.common.jit import inline, strict_kernel
from optimeans.common.threads import checkpoint

MOST_BINS = 2**15
MOST_ROWS = 2**26
_MARGIN = 0.01
"""Sums within bins move a mean by at most `3 * MOST_ROWS * 2**-53 * MOST_BINS`, which is less."""
_STEPS_PER_ROUND = 8000
"""A round's calls to NumPy take about as long as this many steps."""


class Sums(NamedTuple):
    """Over the bins before each edge."""

    rows: Ints
    weight: Floats
    moment: Floats
    square: Floats


def possible_breaks(sums: Sums, k: int, steps: int) -> Bools:
    """Needs weight in at least k bins. More steps rule out more."""
    n_bins, least = len(sums.rows) - 1, np.inf
    boxes = np.zeros((1, 2, k + 1), dtype=np.int64)
    boxes[0, 0, -1] = boxes[0, 1, 1:] = n_bins
    while True:
        checkpoint()
        steps = _tighten(sums.weight, sums.moment, boxes, steps) - _STEPS_PER_ROUND
        if len(boxes) > 1:
            boxes = boxes[(boxes[:, 0, 1:-1] < boxes[:, 1, 1:-1]).all(axis=1)]
            edges = np.sort(boxes.sum(axis=1) // 2)
            least = min(least, _cost(sums, edges[:, :-1], edges[:, 1:], 1.0).min())
            boxes = boxes[_cost(sums, boxes[:, 1, :-1], boxes[:, 0, 1:], -1.0) <= least]
        low, high = boxes[:, 0], boxes[:, 1]
        is_full = 16 * (sums.rows[high] - sums.rows[low]).sum(axis=1) > sums.rows[-1]
        wide = np.flatnonzero(is_full & ((high - low).max(axis=1) > 1))
        if steps <= 0 or not len(wide):
            opened, closed = (np.bincount(each.ravel()) for each in (low, high))
            return (opened - closed).cumsum()[:-1] > 0
        boxes, steps = _bisected(boxes, wide), steps - 8 * k * len(boxes)


def _bisected(boxes: Ints, chosen: Ints) -> Ints:
    upper = boxes[chosen]
    each, widest = np.arange(len(chosen)), (upper[:, 1] - upper[:, 0]).argmax(axis=1)
    boxes[chosen, 1, widest] = upper[each, 0, widest] = upper[each, :, widest].sum(axis=1) // 2
    return np.concatenate([boxes, upper])


def _cost(sums: Sums, first: Ints, stop: Ints, side: float) -> Floats:
    """A limit, on that side, on the scatter of each row's ranges of bins. Some may be empty."""
    stop, n_bins = np.maximum(first, stop), len(sums.rows)
    weight, moment, square = (each[stop] - each[first] for each in sums[1:])
    mean = np.minimum(moment, n_bins * weight) / np.where(weight > 0, weight, 1.0)
    # About any centre within the line, the sums over bins err by less than the first term.
    # About the mean, the sums within bins err by less than the second.
    rounding = 2.0**-48 * (float(n_bins) ** 3 * sums.weight[-1] + sums.rows[-1] * sums.square[-1])
    return np.asarray((square - mean * (2 * moment - mean * weight) + side * rounding).sum(axis=1))


@strict_kernel
def _tighten(weight: Floats, moment: Floats, boxes: Ints, steps: int) -> int:
    """Step until each box stalls or is empty. Returns the steps that are left."""
    for box in range(len(boxes)):
        moved = True
        while moved and steps > 0:
            moved = False
            for j in range(1, boxes.shape[2] - 1):
                for limit in range(2):
                    edge, side = boxes[box, limit, j], 2.0 * limit - 1
                    means = _mean(weight, moment, boxes[box, limit, j - 1], edge, side)
                    means += _mean(weight, moment, edge, boxes[box, limit, j + 1], side)
                    tighter = int(means / 2 + side * _MARGIN) + limit
                    if side * tighter < side * edge:
                        boxes[box, limit, j], moved = tighter, True
                steps -= 1
                if boxes[box, 0, j] >= boxes[box, 1, j]:
                    moved = False
                    break
    return steps


@inline
def _mean(weight: Floats, moment: Floats, first: int, stop: int, side: float) -> float:
    """A limit on a cluster's mean, from those on its breaks: lower for side -1, upper for 1."""
    total, outermost = weight[stop] - weight[first], float(stop if side > 0 else first)
    # Only the additions between the two edges err, each by a rounding of at most the whole sum.
    rounding = 2.0**-51 * len(weight) * (stop - first + 2) * weight[-1]
    mean: float = (moment[stop] - moment[first] + side * rounding) / total
    return mean if total > 0 and side * mean < side * outermost else outermost
