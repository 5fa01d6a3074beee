"""The closest and the furthest pair of a partition, exact to rounding."""

import hashlib

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.geometry import tile
from optimeans.geometry.forest import Forest
from optimeans.geometry.limits import remembered
from optimeans.geometry.mates import far_mates
from optimeans.geometry.pairs import linking_pairs
from optimeans.geometry.scan import Rows, Scan

_SAMPLE = 512
_QUICK_ROWS = 5000


def split(X: Floats, labels: Ints) -> float:
    """The least distance between rows of different clusters; infinite for one cluster."""
    step = 1 + len(X) // _SAMPLE
    least = split(X[::step], labels[::step]) if step > 1 else np.inf
    rows = Rows.of(X)
    # Mere ties are not sought: on a grid there can be quadratically many.
    margin = 1 - 4 * tile.rounding(rows.points)
    scan = Scan(rows, least * margin, groups=labels.take)
    for first, second in scan:
        apart = labels[first.numbers, None] != labels[second.numbers]
        least = tile.least(first.points, second.points, apart, least)
        if least == 0:
            break
        scan.reach = least * margin
    return least


def next_split(X: Floats, distance: float) -> float:
    """The least split of at least `distance` that any partition has; infinite if there is none."""
    forest = Forest(len(X))
    forest.join(*linking_pairs(X, distance).T)
    return split(X, forest.roots(np.arange(len(X))))


def diameter(X: Floats, labels: Ints) -> float:
    """The greatest distance between rows of one cluster."""
    longest, order = 0.0, labels.argsort(kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        if len(members) < 2:
            continue
        rows = Rows.of(X.take(members, axis=0))
        if rows.size > _SAMPLE:
            longest = max(longest, _long_chord(rows.points))
        margin = 1 + 4 * tile.rounding(rows.points)
        scan = Scan(rows, longest * margin, far=True)
        for first, second in scan:
            longest = tile.greatest(first.points, second.points, longest)
            scan.reach = longest * margin
    return longest


def is_wider(X: Floats, labels: Ints, distance: float) -> bool:
    """Whether the diameter exceeds `distance`. Rows labelled -1 are in no cluster."""
    if len(X) <= _QUICK_ROWS or labels.min() < 0:
        return any(map(len, far_mates(X, labels, distance)))
    # A partition is checked again, renumbered, after the time limit.
    _, first_row, cluster = np.unique(labels, return_index=True, return_inverse=True)
    key, verdicts = hashlib.blake2b(first_row[cluster].tobytes()).digest(), _verdicts(X, distance)
    if key not in verdicts:
        verdicts[key] = any(map(len, far_mates(X, labels, distance)))
    return verdicts[key]


@remembered
def _verdicts(X: Floats, distance: float) -> dict[bytes, bool]:
    """Whether each partition that was checked is wider than `distance`, by its digest."""
    return {}


def _long_chord(points: Floats) -> float:
    end = tile.lengths(points - points[:, :1]).argmax()
    return float(tile.lengths(points - points[:, end, None]).max())
