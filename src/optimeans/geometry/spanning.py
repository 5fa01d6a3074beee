"""The values that a split can take: the edge lengths of a minimum spanning tree."""

import numpy as np

from optimeans.arrays import Floats
from optimeans.geometry.extremes import split
from optimeans.geometry.forest import Forest
from optimeans.geometry.pairs import linking_pairs


def next_split(X: Floats, distance: float) -> float:
    """The least split of at least `distance` that any partition has; infinite if there is none."""
    forest = Forest(len(X))
    forest.join(*linking_pairs(X, distance).T)
    return split(X, forest.roots(np.arange(len(X))))
