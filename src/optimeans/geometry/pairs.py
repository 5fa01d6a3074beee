"""Distances between pairs of rows."""

from typing import Any

import numpy as np
from scipy import sparse

from optimeans.arrays import Floats, Ints


def _distances(X: Floats) -> Floats:
    return np.array([np.linalg.norm(X - row, axis=1) for row in X])


def split(X: Floats, labels: Ints) -> float:
    """The least distance between rows of different clusters; infinite for one cluster."""
    return float(_distances(X)[labels[:, None] != labels].min(initial=np.inf))


def diameter(X: Floats, labels: Ints) -> float:
    """The greatest distance between rows of one cluster."""
    return float(_distances(X)[labels[:, None] == labels].max())


def linking_pairs(X: Floats, distance: float) -> Ints:
    """Pairs closer than `distance`: enough of them to connect all such pairs."""
    return np.argwhere(np.triu(_distances(X) < distance, 1))


def far_pairs(X: Floats, distance: float) -> Ints:
    """All pairs further apart than `distance`."""
    return np.argwhere(np.triu(_distances(X) > distance, 1))


def neighbor_graph(X: Floats, radius: float) -> Any:
    """A CSR matrix with a 1 for each two different rows within `radius`."""
    near = _distances(X) <= radius
    np.fill_diagonal(near, False)
    return sparse.csr_array(near, dtype=np.int64)


def spanning_lengths(X: Floats) -> Floats:
    """The sorted edge lengths of a minimum spanning tree. Every split is one of them."""
    reach = np.linalg.norm(X - X[0], axis=1)
    outside = np.arange(1, len(X))
    lengths = []
    while len(outside):
        nearest = outside[reach[outside].argmin()]
        lengths.append(reach[nearest])
        outside = outside[outside != nearest]
        reach = np.minimum(reach, np.linalg.norm(X - X[nearest], axis=1))
    return np.sort(lengths)
