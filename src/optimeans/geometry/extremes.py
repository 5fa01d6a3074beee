"""The closest and the furthest pair of a partition, exact to rounding."""

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.geometry import tile
from optimeans.geometry.forest import Forest
from optimeans.geometry.pairs import linking_pairs
from optimeans.geometry.scan import Rows, Scan

_SAMPLE = 512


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
    return _diameter(X, labels, 0.0, np.inf)


def is_wider(X: Floats, labels: Ints, distance: float) -> bool:
    """Whether the diameter exceeds `distance`. Rows labelled -1 are in no cluster."""
    return _diameter(X, labels, distance, distance) > distance


def _diameter(X: Floats, labels: Ints, floor: float, enough: float) -> float:
    """The diameter, or `floor` if that is more. Any distance above `enough` ends the search."""
    order = labels.argsort(kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        if len(members) < 2 or labels[members[0]] < 0:
            continue
        rows = Rows.of(X.take(members, axis=0))
        if rows.size > _SAMPLE:
            floor = max(floor, _long_chord(rows.points))
        margin = 1 + 4 * tile.rounding(rows.points)
        scan = Scan(rows, floor * margin, far=True)
        for first, second in scan:
            if floor > enough:
                return floor
            floor = tile.greatest(first.points, second.points, floor)
            scan.reach = floor * margin
    return floor


def _long_chord(points: Floats) -> float:
    end = tile.lengths(points - points[:, :1]).argmax()
    return float(tile.lengths(points - points[:, end, None]).max())
