"""Rows that must keep neighbours in their cluster."""

from collections.abc import Iterator

import numpy as np

from optimeans import geometry
from optimeans.common.arguments import non_negative, whole_number
from optimeans.common.arrays import Floats, Ints
from optimeans.common.tolerances import THRESHOLD
from optimeans.constraints.base import Constraint, Neighbors, Requirement


class Density(Constraint):
    """Of the other rows within `radius` of each row, that many or that share are in its cluster."""

    def __init__(
        self, radius: float, min_neighbors: int | None = None, min_fraction: float | None = None
    ) -> None:
        self.radius = non_negative(radius, "Density radius")
        if (min_neighbors is None) == (min_fraction is None):
            raise ValueError("Density needs exactly one of min_neighbors and min_fraction")
        if min_neighbors is not None:
            min_neighbors = whole_number(min_neighbors, "Density min_neighbors")
        elif (min_fraction := non_negative(min_fraction, "Density min_fraction")) > 1:
            raise ValueError(f"Density min_fraction must be at most 1, not {min_fraction}")
        self.min_neighbors = min_neighbors
        self.min_fraction = min_fraction
        self._is_void = not (min_neighbors or min_fraction)

    def _neighbors(self, X: Floats) -> Neighbors:
        with geometry.needed_for(self, len(X)):
            graph = geometry.neighbor_graph(X, self.radius * (1 + THRESHOLD))
        if self.min_fraction is None:
            return Neighbors(graph, np.full(len(X), min(self.min_neighbors or 0, len(X))))
        share = self.min_fraction * (1 - THRESHOLD) * np.diff(graph.indptr)
        return Neighbors(graph, np.ceil(share).astype(np.int64))

    def holds(self, X: Floats, labels: Ints) -> bool:
        if self._is_void:
            return True
        graph, needed = self._neighbors(X)
        present = labels.repeat(np.diff(graph.indptr)) == labels[graph.indices]
        kept = np.diff(np.append(0, present.cumsum())[graph.indptr])
        return bool((kept >= needed).all())

    def requirements(self, X: Floats, n_clusters: int) -> Iterator[Requirement]:
        if not self._is_void:
            yield self._neighbors(X)

    def __repr__(self) -> str:
        if self.min_fraction is None:
            return f"Density({self.radius}, min_neighbors={self.min_neighbors})"
        return f"Density({self.radius}, min_fraction={self.min_fraction})"
