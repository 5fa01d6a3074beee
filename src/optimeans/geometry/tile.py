"""All distances between two small sets of points.

In this folder `X` has a row for each point, and any other set of points has a column for each.
A matrix product brackets each distance, and a difference settles whatever is left in doubt.
"""

import numpy as np

from optimeans.common.arrays import Bools, Floats
from optimeans.common.threads import checkpoint

_EPSILON = float(np.finfo(float).eps)
_TINY = float(np.finfo(float).tiny)
BLUR = 1e-150
"""More than `lengths` can lose to underflow."""


def rounding(points: Floats) -> float:
    """More than the relative error of a sum of products over these points' coordinates."""
    return 2 * (len(points) + 8) * _EPSILON


def lengths(vectors: Floats) -> Floats:
    squares: Floats = np.einsum("ij,ij->j", vectors, vectors)
    return np.sqrt(squares)


def exact_lengths(vectors: Floats) -> Floats:
    found = lengths(vectors)
    if (short := found < 1e10 * BLUR).any():
        found[short] = lengths(vectors[:, short] * 2.0**600) / 2.0**600
    return found


def within(first: Floats, second: Floats, distance: float) -> Bools:
    """Whether each point of `first` is at most `distance` from each point of `second`."""
    near = _squares(first, second, -1) <= distance * distance
    if near.any():
        doubtful = near & (_squares(first, second, 1) >= distance * distance)
        near[doubtful] = _distances(first, second, doubtful) <= distance
    return near


def least(first: Floats, second: Floats, among: Bools, ceiling: float) -> float:
    """The least distance among these pairs, or `ceiling` if that is less."""
    squares = np.where(among, _squares(first, second, -1), np.inf)
    i, j = divmod(int(squares.argmin()), squares.shape[1])
    if squares[i, j] >= ceiling * ceiling:
        return ceiling
    ceiling = min(ceiling, float(exact_lengths(first[:, [i]] - second[:, [j]])[0]))
    return float(_distances(first, second, squares < ceiling * ceiling).min(initial=ceiling))


def greatest(first: Floats, second: Floats, floor: float) -> float:
    """The greatest distance, or `floor` if that is more."""
    squares = _squares(first, second, 1)
    i, j = divmod(int(squares.argmax()), squares.shape[1])
    if squares[i, j] <= floor * floor:
        return floor
    floor = max(floor, float(exact_lengths(first[:, [i]] - second[:, [j]])[0]))
    return float(_distances(first, second, squares > floor * floor).max(initial=floor))


def _squares(first: Floats, second: Floats, side: int) -> Floats:
    """Squared distances that are surely too low (`side` -1) or too high (`side` 1)."""
    origin = first[:, :1]
    left, right = (
        np.ones((len(first) + 2, first.shape[1])),
        np.ones((len(first) + 2, second.shape[1])),
    )
    for factor, points, place in ((left, first, -2), (right, second, -1)):
        local = np.subtract(points, origin, out=factor[:-2])
        # The error of |a|^2 + |b|^2 - 2 a.b is a small multiple of |a|^2 + |b|^2.
        factor[place] = np.einsum("ij,ij->j", local, local) * (1 + 2 * side * rounding(first))
        factor[place] += side * _TINY
    left[:-2] *= -2
    return left.T @ right


def _distances(first: Floats, second: Floats, chosen: Bools) -> Floats:
    i, j = np.divmod(np.flatnonzero(chosen), chosen.shape[1])
    found = np.empty(len(i))
    step = 1 + 2**18 // len(first)
    for start in range(0, len(i), step):
        part = slice(start, start + step)
        checkpoint()
        found[part] = exact_lengths(first[:, i[part]] - second[:, j[part]])
    return found
