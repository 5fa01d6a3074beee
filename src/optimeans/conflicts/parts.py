"""Constraints taken apart. A part is one link, one known label, or any other whole constraint."""

from dataclasses import replace

import numpy as np

from optimeans.common.arrays import Bools, Ints
from optimeans.constraints import CannotLink, Constraint, Labels, MustLink
from optimeans.constraints.base import Together
from optimeans.model import Problem


def known_rows(labels: Labels, problem: Problem) -> Ints:
    """Each known row is tied to the first with its label, if only to itself."""
    asked = labels.requirements(problem.X, problem.n_clusters)
    return np.unique(next(r.pairs for r in asked if isinstance(r, Together)))


def only_rows(labels: Labels, rows: Ints) -> Labels:
    y = [None] * len(labels.y)
    for row in rows.tolist():
        y[row] = labels.y[row]
    return Labels(y)


class Parts:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._items = [self._items_of(constraint) for constraint in problem.constraints]
        self.owner = np.repeat(np.arange(len(self._items)), [len(items) for items in self._items])
        """For each part, the position of its constraint."""

    def problem_with(self, kept: Bools) -> Problem:
        constraints = []
        for position in np.unique(self.owner[kept]).tolist():
            constraint, items = self._problem.constraints[position], self._items[position]
            chosen = items[kept[self.owner == position]]
            if len(chosen) < len(items) and isinstance(constraint, MustLink | CannotLink):
                constraint = type(constraint)(chosen)
            elif len(chosen) < len(items) and isinstance(constraint, Labels):
                constraint = only_rows(constraint, chosen)
            constraints.append(constraint)
        return replace(self._problem, constraints=tuple(constraints))

    def _items_of(self, constraint: Constraint) -> Ints:
        if isinstance(constraint, MustLink | CannotLink):
            return constraint.pairs
        if isinstance(constraint, Labels):
            return known_rows(constraint, self._problem)
        return np.zeros(1, dtype=np.int64)
