"""The user's own rule."""

import threading
from collections.abc import Callable, Iterator
from typing import Any

from optimeans.common.arrays import Floats, Ints
from optimeans.constraints.base import Check, Constraint, Requirement


class Custom(Constraint):
    """`allows(labels)` is true.

    The function also sees partial labels, where -1 is unassigned, and must return False only if
    no completion can pass. It must not depend on how the clusters are numbered. It is called
    from several threads, but by one at a time.
    """

    def __init__(self, allows: Callable[[Ints], object]) -> None:
        if not callable(allows):
            raise TypeError(f"Custom allows must be a function of the labels, not {allows!r}")
        self.allows = allows

    def holds(self, X: Floats, labels: Ints) -> bool:
        return bool(self.allows(labels.copy()))

    def requirements(self, X: Floats, n_clusters: int) -> Iterator[Requirement]:
        yield Check(OneAtATime(self.allows))

    def __repr__(self) -> str:
        return f"Custom({getattr(self.allows, '__name__', self.allows)})"


class OneAtATime:
    """A check that keeps scratch arrays could else reject wrongly, and so prune the optimum."""

    def __init__(self, allows: Callable[[Ints], object]) -> None:
        self.allows, self._lock = allows, threading.Lock()
        self.__name__ = getattr(allows, "__name__", str(allows))

    def __call__(self, labels: Ints) -> object:
        with self._lock:
            return self.allows(labels)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.allows,)
