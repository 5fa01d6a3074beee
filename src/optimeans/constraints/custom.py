"""The user's own rule."""

from collections.abc import Callable, Iterator

from optimeans.common.arrays import Floats, Ints
from optimeans.constraints.base import Check, Constraint, Requirement


class Custom(Constraint):
    """`allows(labels)` is true.

    The function also sees partial labels, where -1 is unassigned, and must return False only if
    no completion can pass. It must not depend on how the clusters are numbered.
    """

    def __init__(self, allows: Callable[[Ints], object]) -> None:
        if not callable(allows):
            raise TypeError(f"Custom allows must be a function of the labels, not {allows!r}")
        self.allows = allows

    def holds(self, X: Floats, labels: Ints) -> bool:
        return bool(self.allows(labels.copy()))

    def requirements(self, X: Floats, n_clusters: int) -> Iterator[Requirement]:
        yield Check(self.allows)

    def __repr__(self) -> str:
        return f"Custom({getattr(self.allows, '__name__', self.allows)})"
