"""Constraints on pairs of rows."""

from collections.abc import Iterable, Iterator
from typing import Any

from optimeans.common.arguments import row_pairs
from optimeans.common.arrays import Floats, Ints
from optimeans.constraints.base import Apart, Constraint, Requirement, Together


class _Links(Constraint):
    def __init__(self, pairs: Iterable[Any]) -> None:
        name = f"{type(self).__name__} pairs"
        if not isinstance(pairs, Iterable):
            raise TypeError(f"{name} must be a list such as [(0, 1)], not {pairs!r}")
        self.pairs: Ints = row_pairs(pairs if hasattr(pairs, "shape") else list(pairs), name)
        self.pairs.flags.writeable = False

    def validate(self, n_rows: int, n_clusters: int) -> None:
        outside = self.pairs[(self.pairs >= n_rows).any(axis=1)]
        if len(outside):
            raise ValueError(
                f"{type(self).__name__} pair {tuple(outside[0].tolist())} is out of range: "
                f"the rows are 0 to {n_rows - 1}"
            )

    def __repr__(self) -> str:
        shown = [str(tuple(pair)) for pair in self.pairs[:6].tolist()]
        if len(self.pairs) > len(shown):
            shown.append(f"... {len(self.pairs) - len(shown)} more")
        return f"{type(self).__name__}([{', '.join(shown)}])"


class MustLink(_Links):
    """Each pair of 0-based rows shares a cluster."""

    def holds(self, X: Floats, labels: Ints) -> bool:
        return bool((labels[self.pairs[:, 0]] == labels[self.pairs[:, 1]]).all())

    def requirements(self, X: Floats, n_clusters: int) -> Iterator[Requirement]:
        yield Together(self.pairs)


class CannotLink(_Links):
    """No pair of 0-based rows shares a cluster."""

    def holds(self, X: Floats, labels: Ints) -> bool:
        return bool((labels[self.pairs[:, 0]] != labels[self.pairs[:, 1]]).all())

    def requirements(self, X: Floats, n_clusters: int) -> Iterator[Requirement]:
        yield Apart(self.pairs)
