"""Every pair of rows that may be near, or far, in tiles. The others are never looked at.

It is a dual k-d tree search that builds no tree: two sets of rows drop the members that cannot
matter to the other, and the larger is then halved, until the two fit in one tile.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Bools, Floats, Ints
from optimeans.common.threads import checkpoint
from optimeans.geometry.bounds import may_be_far, may_be_near, outer_points

_TILE = 2**18


class Rows(NamedTuple):
    numbers: Ints
    points: Floats

    @classmethod
    def of(cls, X: Floats) -> Self:
        return cls(np.arange(len(X)), np.ascontiguousarray(X.T, dtype=np.float64))

    @property
    def size(self) -> int:
        return len(self.numbers)

    def where(self, keep: Bools) -> "Rows":
        return self if keep.all() else Rows(self.numbers[keep], self.points.compress(keep, axis=1))


class Scan:
    """Yields tiles `(first, second)` that hold each pair of interest once.

    Where `first is second`, it stands for the pairs within one set. Between tiles the caller may
    narrow `reach`, and merge groups. Pairs within a group are of no interest.
    """

    def __init__(
        self,
        rows: Rows,
        reach: float,
        *,
        far: bool = False,
        groups: Callable[[Ints], Ints] | None = None,
        watch: Callable[[float, float], None] | None = None,
    ) -> None:
        """`watch` is told the nominal seconds spent, and the share of pairs that is settled."""
        self.reach = reach
        self._far, self._groups, self._watch = far, groups, watch
        self._stack = [(rows, rows)]
        self._n_pairs = rows.size**2

    def __iter__(self) -> Iterator[tuple[Rows, Rows]]:
        effort = 0.0
        while self._stack:
            checkpoint()
            first, second = self._stack.pop()
            n_columns = len(first.points)
            if first.size * second.size > _TILE:
                effort += 2e-4 + (first.size + second.size) * (n_columns + 4) * 1e-8
                first, second = self._narrowed(first, second)
            if first.size * second.size > _TILE:
                self._stack += self._divided(first, second)
            elif first.size and second.size:
                effort += 1e-4 + first.size * second.size * (n_columns + 50) * 5e-11
                yield first, second
            if self._watch:
                waiting = sum(a.size * b.size * (1 if a is b else 2) for a, b in self._stack)
                self._watch(effort, 1 - waiting / self._n_pairs)

    def _narrowed(self, first: Rows, second: Rows) -> tuple[Rows, Rows]:
        if first is second:
            first = self._outside_group_of(first, first)
            if self._far:
                first = first.where(outer_points(first.points, self.reach))
            return first, first
        first = self._outside_group_of(second, first)
        if first.size:
            second = self._outside_group_of(first, second)
        if not (first.size and second.size):
            return first, second
        keep = (may_be_far if self._far else may_be_near)(first.points, second.points, self.reach)
        return first.where(keep[0]), second.where(keep[1])

    def _outside_group_of(self, these: Rows, rows: Rows) -> Rows:
        """If `these` are all of one group, drop that group from `rows`."""
        if self._groups is None:
            return rows
        group = self._groups(these.numbers)
        if (group != group[0]).any():
            return rows
        return rows.where(self._groups(rows.numbers) != group[0])

    def _divided(self, first: Rows, second: Rows) -> list[tuple[Rows, Rows]]:
        if first is second:
            left, right = self._halves(first)
            return [(left, left), (right, right), (left, right)]
        if first.size < second.size:
            first, second = second, first
        return [(half, second) for half in self._halves(first)]

    def _halves(self, rows: Rows) -> tuple[Rows, Rows]:
        """Set a dominant group apart, or else cut at the median of the widest coordinate."""
        if self._groups is not None:
            group = self._groups(rows.numbers)
            dominant = group == np.partition(group, rows.size // 2)[rows.size // 2]
            if rows.size // 2 < np.count_nonzero(dominant) < rows.size:
                return rows.where(dominant), rows.where(~dominant)
        widest = rows.points[:, :: 1 + rows.size // 128].var(axis=1).argmax()
        left = np.zeros(rows.size, dtype=bool)
        left[rows.points[widest].argpartition(rows.size // 2)[: rows.size // 2]] = True
        return rows.where(left), rows.where(~left)
