"""Bounds on distances within and between clusters."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from optimeans import geometry
from optimeans.common.arguments import non_negative
from optimeans.common.arrays import Floats, Ints
from optimeans.common.tolerances import THRESHOLD
from optimeans.constraints.base import Apart, Check, Constraint, Requirement, Together


class Diameter(Constraint):
    """No two rows of a cluster are further apart than `max`."""

    def __init__(self, max: float) -> None:
        self.max = non_negative(max, "Diameter max")

    @property
    def _reach(self) -> float:
        return self.max * (1 + THRESHOLD)

    def holds(self, X: Floats, labels: Ints) -> bool:
        return not geometry.is_wider(X, labels, self._reach)

    def requirements(self, X: Floats, n_clusters: int) -> Iterator[Requirement]:
        with geometry.needed_for(self, len(X)):
            try:
                requirement: Requirement = Apart(geometry.far_pairs(X, self._reach))
            except geometry.TooLargeError as error:
                requirement = self._without_listing(X, n_clusters, error)
        yield requirement

    def _without_listing(self, X: Floats, n_clusters: int, error: Exception) -> Requirement:
        """With too many far pairs to list, the bound must be plainly impossible or plainly easy."""
        rows, spacing = geometry.spread_rows(X, n_clusters + 1)
        if spacing > self._reach:
            return Apart(rows[np.column_stack(np.triu_indices(len(rows), 1))])
        if self.holds(X, geometry.plain_clusters(X, rows[:-1])):
            return Check(partial(self.holds, X))
        raise geometry.TooLargeError(f"{error}, and plain k-means clusters are wider than that")

    def __repr__(self) -> str:
        return f"Diameter(max={self.max})"


class Split(Constraint):
    """No two rows of different clusters are closer than `min`."""

    def __init__(self, min: float) -> None:
        self.min = non_negative(min, "Split min")

    def _links(self, X: Floats) -> Ints:
        with geometry.needed_for(self, len(X)):
            return geometry.linking_pairs(X, self.min * (1 - THRESHOLD))

    def holds(self, X: Floats, labels: Ints) -> bool:
        first, second = self._links(X).T
        return bool((labels[first] == labels[second]).all())

    def requirements(self, X: Floats, n_clusters: int) -> Iterator[Requirement]:
        yield Together(self._links(X))

    def __repr__(self) -> str:
        return f"Split(min={self.min})"
