"""The cost of a run of sorted points, right to a small fraction of itself.

Cut i lies before point i, so the run between cuts i and j has the points `i:j`. Differences of
prefix sums lose their digits on skewed data. So a run is measured in two arms, outward from a cut
inside it called the hinge, by compensated sums in which no term is negative.
"""

from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Floats
from optimeans.common.jit import inline, strict_kernel

ROUNDING = 40 * 2.0**-53
"""Relative, for a run's cost and a few more operations on it.

In units of 2**-53, a compensated sum errs by 2 more than its terms. So a weight errs by 2, a moment
by 6, an arm's scatter by 24, its mean by 8, and the cost of two arms by 26.
"""


class Line(NamedTuple):
    """Sorted points with positive weights. A run has from `shortest` to `longest` of them."""

    position: Floats
    weight: Floats
    shortest: int
    longest: int


class Arms(NamedTuple):
    """For each cut, the points between it and the hinge."""

    scatter: Floats
    mean: Floats
    """Their mean distance from the hinge."""
    lightness: Floats
    """One over their weight."""


@strict_kernel
def add(total: float, lost: float, term: float) -> tuple[float, float]:
    """One step of Kahan's sum."""
    term -= lost
    larger = total + term
    return larger, (larger - total) - term


@strict_kernel
def measure_arms(line: Line, arms: Arms, hinge: int, end: int) -> None:
    """Fill in the arms for the cuts from `hinge` to `end`, which may be on either side of it."""
    position, weights = line.position, line.weight
    step = 1 if end > hinge else -1
    origin = last = position[max(hinge - 1, 0)]
    weight = lost_weight = scatter = lost_scatter = lightness = 0.0
    from_hinge = lost_from_hinge = from_tip = lost_from_tip = 0.0  # first moments
    arms.scatter[hinge], arms.mean[hinge], arms.lightness[hinge] = 0.0, 0.0, np.inf
    for signed_cut in range(hinge + step, end + step, step):
        cut, point = np.uint64(signed_cut), np.uint64(signed_cut - (step > 0))
        x, w = position[point], weights[point]
        from_tip, lost_from_tip = add(from_tip, lost_from_tip, weight * abs(x - last))
        from_hinge, lost_from_hinge = add(from_hinge, lost_from_hinge, w * abs(x - origin))
        weight, lost_weight = add(weight, lost_weight, w)
        from_mean = from_tip * lightness
        lightness, last = 1 / weight, x
        scatter, lost_scatter = add(scatter, lost_scatter, w * lightness * from_tip * from_mean)
        arms.scatter[cut], arms.lightness[cut] = scatter, lightness
        arms.mean[cut] = from_hinge * lightness


@inline
def run_cost(arms: Arms, start: int, end: int) -> float:
    """Needs `start <= hinge <= end`."""
    i, j = np.uint64(start), np.uint64(end)
    apart = arms.mean[i] + arms.mean[j]
    between = apart * apart / (arms.lightness[i] + arms.lightness[j])
    cost: float = arms.scatter[i] + arms.scatter[j] + between
    return cost
