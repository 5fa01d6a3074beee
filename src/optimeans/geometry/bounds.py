"""Which points of two sets can be part of a near pair, or of a far one. Rounding errs to yes."""

import numpy as np

from optimeans.common.arrays import Bools, Floats
from optimeans.geometry.tile import BLUR, lengths, rounding


def may_be_near(first: Floats, second: Floats, reach: float) -> tuple[Bools, Bools]:
    """No pair is nearer than one point is to the other's box, or than their shadows on a line."""
    reach = reach * (1 + rounding(first)) + BLUR
    low, high = zip(_box(first), _box(second), strict=True)
    near_first = lengths(first - np.clip(first, low[1], high[1])) <= reach
    near_second = lengths(second - np.clip(second, low[0], high[0])) <= reach

    origin = first.mean(axis=1, keepdims=True)
    direction = second.mean(axis=1, keepdims=True) - origin
    if (length := lengths(direction)[0]) > 1e-140:
        line = direction[:, 0] / length
        behind, ahead = line @ (first - origin), line @ (second - origin)
        reach += 2 * rounding(first) * lengths(np.maximum(*high) - np.minimum(*low))[0]
        near_first &= ahead.min() - behind <= reach
        near_second &= ahead - behind.max() <= reach
    return near_first, near_second


def may_be_far(first: Floats, second: Floats, reach: float) -> tuple[Bools, Bools]:
    """No pair is further apart than the way through a middle point, or to a box's far corner."""
    reach = reach * (1 - rounding(first)) - BLUR
    middle = (first.mean(axis=1, keepdims=True) + second.mean(axis=1, keepdims=True)) / 2
    first_radius, second_radius = lengths(first - middle), lengths(second - middle)
    return (
        (first_radius + second_radius.max() > reach) & (_to_corner(first, second) > reach),
        (second_radius + first_radius.max() > reach) & (_to_corner(second, first) > reach),
    )


def outer_points(points: Floats, reach: float) -> Bools:
    """The points that may be further than `reach` from another of the same set."""
    radius = lengths(points - points.mean(axis=1, keepdims=True))
    return radius > reach * (1 - rounding(points)) - BLUR - float(radius.max())


def _box(points: Floats) -> tuple[Floats, Floats]:
    return points.min(axis=1, keepdims=True), points.max(axis=1, keepdims=True)


def _to_corner(points: Floats, others: Floats) -> Floats:
    low, high = _box(others)
    return lengths(np.maximum(points - low, high - points))
