"""Bounds on distances within and between clusters."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from optimeans import geometry
from optimeans.common.arguments import non_negative
from optimeans.common.arrays import Floats, Ints
from optimeans.common.tolerances import THRESHOLD
from optimeans.constraints.base import Apart, Check, Constraint, Requirement, Together

_WITNESS_CELLS = 5e7
"""The search for rows that prove a diameter infeasible takes a sample, to stay within this work."""


@dataclass(frozen=True, eq=False)
class Narrow:
    """A diameter as a check. The heuristic search knows it, and needs no list to keep to it."""

    X: Floats
    reach: float

    def __call__(self, labels: Ints) -> bool:
        return not geometry.is_wider(self.X, labels, self.reach)


class Diameter(Constraint):
    """No two rows of a cluster are further apart than `max`."""

    def __init__(self, max: float) -> None:
        self.max = non_negative(max, "Diameter max")

    @property
    def _reach(self) -> float:
        return self.max * (1 + THRESHOLD)

    def holds(self, X: Floats, labels: Ints) -> bool:
        return Narrow(X, self._reach)(labels)

    def requirements(self, X: Floats, n_clusters: int) -> Iterator[Requirement]:
        try:
            requirement: Requirement = Apart(geometry.far_pairs(X, self._reach))
        except geometry.TooLargeError:
            narrow = Narrow(*geometry.in_space(X, self._reach))
            requirement = self._witness(X, n_clusters) or Check(narrow)
        yield requirement

    def _witness(self, X: Floats, n_clusters: int) -> Apart | None:
        """One row more than there are clusters, all too far apart, if they are easily found."""
        step = 1 + int(X.size * n_clusters / _WITNESS_CELLS)
        if len(X[::step]) <= n_clusters or n_clusters**2 > _WITNESS_CELLS / 5:
            return None
        rows, spacing = geometry.spread_rows(X[::step], n_clusters + 1)
        if spacing <= self._reach:
            return None
        return Apart(step * rows[np.column_stack(np.triu_indices(len(rows), 1))])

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
