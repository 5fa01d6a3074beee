"""Rows whose distances are not those between their coordinates: a table, or places on Earth.

Both are arrays of the user's own numbers, which is what constraints are shown. Each answers the
questions of this package itself, in a method of the same name. A table lists all its far pairs, so
it is never asked for `spread_rows`.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, wraps
from typing import Any, TypeVar, cast

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.geometry import extremes, globe, pairs, spread
from optimeans.geometry.forest import Forest

_CELLS_AT_ONCE = 2**20

Question = TypeVar("Question", bound=Callable[..., Any])


class DistanceTable(np.ndarray[Any, Any]):
    """Of a pair's two directions, a split takes the lesser, and the rest take the greater."""

    def far_pairs(self, distance: float) -> Ints:
        far = np.asarray(self) > distance
        return np.argwhere(np.triu(far | far.T, 1))

    def linking_pairs(self, distance: float) -> Ints:
        forest = Forest(len(self))
        for rows, band in self._bands():
            first, second = np.nonzero(band < distance)
            forest.join(first + rows.start, second)
        return forest.pairs

    def neighbor_graph(self, radius: float) -> Any:
        from scipy.sparse import csr_array

        near = np.asarray(self) <= radius
        np.fill_diagonal(near, False)
        return csr_array(near & near.T, dtype=np.int64)

    def split(self, labels: Ints) -> float:
        return min(
            float(band.min(where=labels[rows, None] != labels, initial=np.inf))
            for rows, band in self._bands()
        )

    def next_split(self, distance: float) -> float:
        forest = Forest(len(self))
        forest.join(*self.linking_pairs(distance).T)
        return self.split(forest.roots(np.arange(len(self))))

    def diameter(self, labels: Ints) -> float:
        return max(
            float(band.max(where=(labels[rows, None] == labels) & (labels >= 0), initial=0))
            for rows, band in self._bands()
        )

    def is_wider(self, labels: Ints, distance: float) -> bool:
        return self.diameter(labels) > distance

    def _bands(self) -> Iterator[tuple[slice, Floats]]:
        height = 1 + _CELLS_AT_ONCE // len(self)
        for first in range(0, len(self), height):
            rows = slice(first, first + height)
            yield rows, np.asarray(self)[rows]


class Places(np.ndarray[Any, Any]):
    """Latitudes and longitudes, with distances in km along the surface."""

    @cached_property
    def points(self) -> Floats:
        points = globe.points_of(np.asarray(self))
        points.flags.writeable = False
        return points

    def far_pairs(self, distance: float) -> Ints:
        return pairs.far_pairs(self.points, globe.chord(distance))

    def linking_pairs(self, distance: float) -> Ints:
        return pairs.linking_pairs(self.points, globe.chord(distance))

    def neighbor_graph(self, radius: float) -> Any:
        return pairs.neighbor_graph(self.points, globe.chord(radius))

    def split(self, labels: Ints) -> float:
        return globe.arc(extremes.split(self.points, labels))

    def next_split(self, distance: float) -> float:
        # Near the antipode a longer arc may have the same chord.
        split = globe.arc(extremes.next_split(self.points, globe.chord(distance)))
        return split if split >= distance * (1 - 1e-12) else math.inf

    def diameter(self, labels: Ints) -> float:
        return globe.arc(extremes.diameter(self.points, labels))

    def is_wider(self, labels: Ints, distance: float) -> bool:
        return extremes.is_wider(self.points, labels, globe.chord(distance))

    def spread_rows(self, count: int) -> tuple[Ints, float]:
        rows, spacing = spread.spread_rows(self.points, count)
        return rows, globe.arc(spacing)


def in_space(X: Floats, distance: float) -> tuple[Floats, float]:
    """Rows and a distance between them, as points and the length of a straight line."""
    return (X.points, globe.chord(distance)) if isinstance(X, Places) else (X, distance)


def for_any_rows(question: Question) -> Question:
    """The same question, which rows that measure themselves answer in their own way."""

    @wraps(question)
    def ask(X: Floats, *arguments: Any) -> Any:
        if isinstance(X, DistanceTable | Places):
            return getattr(X, question.__name__)(*arguments)
        return question(X, *arguments)

    return cast("Question", ask)
