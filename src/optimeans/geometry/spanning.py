"""The values that a split can take: the edge lengths of a minimum spanning tree."""

import numpy as np

from optimeans.arrays import Floats
from optimeans.geometry.extremes import split
from optimeans.geometry.forest import Forest
from optimeans.geometry.pairs import linking_pairs
from optimeans.geometry.tile import lengths


def next_split(X: Floats, distance: float) -> float:
    """The least split of at least `distance` that any partition has; infinite if there is none."""
    forest = Forest(len(X))
    forest.join(*linking_pairs(X, distance).T)
    return split(X, forest.roots(np.arange(len(X))))


def spanning_lengths(X: Floats) -> Floats:
    """All of the values, sorted. Prim's algorithm is quadratic: at size, use `next_split`."""
    points = np.array(X.T, dtype=np.float64, order="C")
    reach = np.full(len(X), np.inf)
    # The rows from `last` on are in the tree, and `reach` holds the edge by which each came in.
    for last in range(len(X) - 1, 0, -1):
        reach[:last] = np.minimum(reach[:last], lengths(points[:, :last] - points[:, last, None]))
        swap = [int(reach[:last].argmin()), last - 1]
        points[:, swap], reach[swap] = points[:, swap[::-1]], reach[swap[::-1]]
    return np.sort(reach[:-1])
