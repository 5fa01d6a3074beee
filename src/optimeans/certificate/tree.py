"""The walk through a proof's tree. A node costs one pass over the blocks, however deep it lies."""

from collections.abc import Callable, Iterator

import numpy as np

from optimeans.certificate.fields import Fields, require
from optimeans.certificate.statement import Statement
from optimeans.common.arrays import Bools, Ints

LEAF = (-1, -1)
_Undo = Callable[[], None] | None


class Node:
    """The groups that the decisions so far have made, each named after one of its blocks."""

    def __init__(self, statement: Statement) -> None:
        self._block, self._apart = statement.block, statement.apart.copy()
        self._group = np.arange(len(self._apart))
        self._is_name = np.ones(len(self._apart), dtype=bool)
        self.n_groups = len(self._apart)
        self.n_pairs_apart = int(np.count_nonzero(self._apart)) // 2
        self.is_contradictory = bool(self._apart.diagonal().any())

    def group_of_row(self) -> Ints:
        """Numbered from 0, with none left out."""
        number: Ints = self._is_name.cumsum() - 1
        return number[self._group][self._block]

    def apart(self, rows: Ints) -> Bools:
        """Which of these rows may not share a cluster."""
        groups = self._group[self._block[rows]]
        return self._apart[np.ix_(groups, groups)]

    def decide(self, rows: Ints, together: bool) -> _Undo:
        """Returns what takes the decision back, unless it changes nothing."""
        if self.is_contradictory:
            return None
        a, b = self._group[self._block[rows]].tolist()
        if a != b and not self._apart[a, b]:
            return self._join(a, b) if together else self._part(a, b)
        if together == (a == b):
            return None
        self.is_contradictory = True
        return lambda: setattr(self, "is_contradictory", False)

    def _part(self, a: int, b: int) -> _Undo:
        def mark(apart: bool) -> None:
            self._apart[a, b] = self._apart[b, a] = apart
            self.n_pairs_apart += 1 if apart else -1

        mark(True)
        return lambda: mark(False)

    def _join(self, kept: int, merged: int) -> _Undo:
        members, before = self._group == merged, self._apart[kept].copy()
        apart_from_both = int(np.count_nonzero(before & self._apart[merged] & self._is_name))

        def mark(joined: bool) -> None:
            self._group[members], self._is_name[merged] = kept if joined else merged, not joined
            apart = before | self._apart[merged] if joined else before
            self._apart[kept] = self._apart[:, kept] = apart
            self.n_groups -= 1 if joined else -1
            self.n_pairs_apart -= apart_from_both if joined else -apart_from_both

        mark(True)
        return lambda: mark(False)


def leaves(statement: Statement, file: Fields) -> Iterator[tuple[Node, Fields | None]]:
    """Each leaf and its evidence. The node is one object, which changes as the walk goes on.

    Nodes are in preorder. A branch puts two rows together and then apart, so it loses no partition.
    """
    tree = file.integers("tree", (None, 2), -1, len(statement.X) - 1)
    is_leaf, listed = (tree == LEAF).all(axis=1), file.get("leaves", list)
    require((is_leaf | (tree >= 0).all(axis=1)).all(), "the tree branches on a row that is absent")
    # Each branch opens one more case than it closes. The last node, and no other, ends them all.
    still_open = 1 + np.where(is_leaf, -1, 1).cumsum()
    complete = np.flatnonzero(still_open == 0)[:1].tolist() == [len(tree) - 1]
    require(complete and is_leaf.sum() == len(listed), "the leaves do not cover all partitions")

    node, evidence = Node(statement), iter(listed)
    trail: list[_Undo] = []
    waiting: list[tuple[int, int]] = []
    for place, rows in enumerate(tree):
        if not is_leaf[place]:
            waiting.append((place, len(trail)))
            trail.append(node.decide(rows, together=True))
            continue
        given = next(evidence)
        yield node, None if given is None else Fields(given)
        if waiting:
            branch, depth = waiting.pop()
            while len(trail) > depth:
                if undo := trail.pop():
                    undo()
            trail.append(node.decide(tree[branch], together=False))
