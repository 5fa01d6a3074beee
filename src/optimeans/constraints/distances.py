"""Bounds on distances within and between clusters."""

from collections.abc import Iterator

from optimeans import geometry
from optimeans.arguments import non_negative
from optimeans.arrays import Floats, Ints
from optimeans.constraints.base import Apart, Constraint, Requirement, Together
from optimeans.tolerances import THRESHOLD


class Diameter(Constraint):
    """No two rows of a cluster are further apart than `max`."""

    def __init__(self, max: float) -> None:
        self.max = non_negative(max, "Diameter max")

    def holds(self, X: Floats, labels: Ints) -> bool:
        return geometry.diameter(X, labels) <= self.max * (1 + THRESHOLD)

    def requirements(self, X: Floats, n_clusters: int) -> Iterator[Requirement]:
        yield Apart(geometry.far_pairs(X, self.max * (1 + THRESHOLD)))

    def __repr__(self) -> str:
        return f"Diameter(max={self.max})"


class Split(Constraint):
    """No two rows of different clusters are closer than `min`."""

    def __init__(self, min: float) -> None:
        self.min = non_negative(min, "Split min")

    def holds(self, X: Floats, labels: Ints) -> bool:
        return geometry.split(X, labels) >= self.min * (1 - THRESHOLD)

    def requirements(self, X: Floats, n_clusters: int) -> Iterator[Requirement]:
        yield Together(geometry.linking_pairs(X, self.min * (1 - THRESHOLD)))

    def __repr__(self) -> str:
        return f"Split(min={self.min})"
