"""Traces what an argument uses back to the constraints that asked for it."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from optimeans.common.arrays import Ints
from optimeans.conflicts.parts import only_rows
from optimeans.conflicts.words import Words
from optimeans.constraints import CannotLink, Constraint, Labels, MustLink
from optimeans.constraints.base import Apart, Together
from optimeans.model import Problem

_NO_PAIRS = np.empty((0, 2), dtype=np.int64)


class Argument(NamedTuple):
    problem: Problem
    """With only the constraints that the argument uses."""
    reason: Words


class Edges(NamedTuple):
    pairs: Ints
    source: Ints
    """For each pair, the position of the constraint that it comes from."""


class Evidence:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._used: dict[int, list[Ints]] = defaultdict(list)

    @cached_property
    def together(self) -> Edges:
        return self._edges(Together)

    @cached_property
    def apart(self) -> Edges:
        return self._edges(Apart)

    @cached_property
    def ties(self) -> Any:
        """The graph of rows held together. An entry is 1 + the place of its pair in `together`."""
        from scipy.sparse import csr_array

        n_rows, pairs = len(self._problem.X), np.sort(self.together.pairs, axis=1)
        places = np.unique(pairs[:, 0] * n_rows + pairs[:, 1], return_index=True)[1]
        places = places[pairs[places, 0] != pairs[places, 1]]
        ends = pairs[places].T.astype(np.int32)  # SciPy 1.14 spans no tree over wider indices
        upper = csr_array((places + 1, ends), shape=(n_rows, n_rows))
        return upper + upper.T

    def search(self, start: int) -> tuple[Ints, Ints]:
        """The rows tied to this one, nearest first, and for each row the step back towards it."""
        from scipy.sparse.csgraph import breadth_first_order

        order, before = breadth_first_order(self.ties, start)
        return order.astype(np.int64), before.astype(np.int64)

    def chain(self, start: int, end: int) -> Ints:
        """A shortest chain of ties between two rows of a block."""
        rows = [start]
        if start != end:
            before = self.search(end)[1]
            while rows[-1] != end:
                rows.append(int(before[rows[-1]]))
        return np.array(rows)

    def use_ties(self, first: Ints, second: Ints) -> None:
        if len(first):
            self.use_edges(self.together, self.ties[first, second] - 1)

    def use_edges(self, edges: Edges, places: Ints) -> None:
        for source in np.unique(edges.source[places]).tolist():
            self.use(source, edges.pairs[places[edges.source[places] == source]])

    def use(self, position: int, pairs: Ints = _NO_PAIRS) -> None:
        self._used[position].append(pairs)

    def argument(self, *reason: str | int) -> Argument:
        constraints = tuple(map(self._cut_down, sorted(self._used)))
        return Argument(replace(self._problem, constraints=constraints), reason)

    def _cut_down(self, position: int) -> Constraint:
        constraint, pairs = self._problem.constraints[position], np.vstack(self._used[position])
        if isinstance(constraint, MustLink | CannotLink):
            pairs = np.unique(pairs, axis=0)
            return constraint if len(pairs) == len(constraint.pairs) else type(constraint)(pairs)
        if isinstance(constraint, Labels):
            return only_rows(constraint, np.unique(pairs))
        return constraint

    def _edges(self, kind: type[Together | Apart]) -> Edges:
        pairs, sources = [_NO_PAIRS], [0]
        for position, constraint in enumerate(self._problem.constraints):
            for requirement in constraint.requirements(self._problem.X, self._problem.n_clusters):
                if isinstance(requirement, kind):
                    pairs.append(requirement.pairs)
                    sources.append(position)
        return Edges(np.vstack(pairs), np.repeat(sources, list(map(len, pairs))))
