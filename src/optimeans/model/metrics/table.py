"""A table of distances, which need be neither Euclidean nor symmetric."""

from collections.abc import Callable
from typing import Any

import numpy as np

from optimeans.common.arguments import real_array
from optimeans.common.arrays import Floats, Ints
from optimeans.geometry import DistanceTable
from optimeans.model.metrics.coordinates import Embedding, Metric
from optimeans.model.metrics.embedding import embed, leading_coordinates

MOST_ROWS = 5000
_LARGEST = 1e100
_NEGLIGIBLE_DIAGONAL = 1e-6
"""Of the greatest distance. A distance that comes from inner products is no more exact."""
_BAND = 256


class Precomputed(Metric):
    """A cluster of weight W costs the sum over its pairs of `w[i] * w[j] * d[i, j]**2 / W`."""

    name = 'metric="precomputed"'

    def __init__(self) -> None:
        self._embedding: Embedding | None = None

    def embedding(self, X: Floats, weight: Floats) -> Embedding:
        """It is made once: an instance serves one table and one set of weights."""
        if self._embedding is None:
            squares = np.square(np.asarray(X))
            self._embedding = embed((squares + squares.T) / 2, weight)
        return self._embedding

    def drawn(self, X: Floats, weight: Floats) -> tuple[Floats, list[str] | None]:
        squares = np.square(np.asarray(X))
        return leading_coordinates(squares + squares.T) / 2**0.5, ["coordinate 1", "coordinate 2"]

    def centers_and_wcss(
        self, X: Floats, weight: Floats, labels: Ints, n_clusters: int
    ) -> tuple[Floats | None, float]:
        mass = np.bincount(labels, weight)[labels]
        share = weight / np.where(mass > 0, mass, 1)
        return None, float(share @ self.remoteness(X, weight, labels)) / 2

    def remoteness(self, X: Floats, weight: Floats, labels: Ints) -> Floats:
        sums = np.zeros(len(X))
        for first in range(0, len(X), _BAND):
            rows = slice(first, first + _BAND)
            squares = np.square(np.asarray(X)[rows]) * (labels[rows, None] == labels)
            sums[rows] += squares @ weight
            sums += weight[rows] @ squares
        return sums / 2

    def checked_centers(self, X: Floats, centers: Any) -> Floats:
        rows = real_array(centers, "centers")
        if rows.ndim != 1 or not len(rows) or not np.isin(rows, np.arange(len(X))).all():
            raise ValueError(
                f'with metric="precomputed", centers must list rows of X, from 0 to {len(X) - 1}'
            )
        return rows

    def squares_to(self, X: Floats, centers: Floats) -> Floats:
        table, rows = np.asarray(X), centers.astype(np.int64)
        return np.ascontiguousarray((table[:, rows] ** 2 + table[rows].T ** 2) / 2)


def checked_table(X: Any) -> tuple[Floats, Metric]:
    if hasattr(X, "tocsr"):
        raise TypeError(
            'with metric="precomputed", X must hold every distance, but it is sparse. For a road '
            "network, pass scipy.sparse.csgraph.shortest_path(X)"
        )
    table = real_array(X, "X")
    if table.ndim != 2 or table.shape[0] != table.shape[1] or not table.size:
        advice = ". For pdist's list, pass squareform(X)" if table.ndim == 1 else ""
        if table.ndim == 2 and table.size:
            side, lacking = ("column", "row") if len(table) < len(table.T) else ("row", "column")
            advice = f": {side} {min(table.shape)} has no {lacking} to match it"
        raise ValueError(
            'with metric="precomputed", X must be a square table of distances, but its shape is '
            f"{table.shape}{advice}"
        )
    check_distances(table, lambda row, column: f"X at row {row}, column {column}")
    if table.diagonal().any():
        table = table.copy()
        np.fill_diagonal(table, 0)
        table.flags.writeable = False
    return table.view(DistanceTable), Precomputed()


def check_distances(table: Floats, cell: Callable[[int, int], str]) -> None:
    """Raise `ValueError` for the first cell of a square table that is no distance."""
    if len(table) > MOST_ROWS:
        raise ValueError(
            f"a table of distances is limited to {MOST_ROWS:,} rows, and there are "
            f"{len(table):,}: cluster a sample of them, or give coordinates"
        )
    wrong = ~((table == 0) | ((table >= 1 / _LARGEST) & (table <= _LARGEST)))
    if not wrong.any():
        np.fill_diagonal(wrong, table.diagonal() > _NEGLIGIBLE_DIAGONAL * table.max())
    if wrong.any():
        row, column = divmod(int(wrong.argmax()), len(table))
        raise ValueError(f"{cell(row, column)}: {_fault(table[row, column])}")


def _fault(distance: float) -> str:
    if np.isnan(distance):
        return "the distance is missing"
    if distance < 0:
        return f"the distance {distance:g} is negative"
    if distance == np.inf:
        return "the distance is infinite. Give a large one, or keep the two rows apart with a link"
    if 1 / _LARGEST <= distance <= _LARGEST:
        return f"a row's distance to itself must be 0, not {distance:g}. Are these similarities?"
    return f"{distance:g} is outside the supported range, {1 / _LARGEST:g} to {_LARGEST:g}"
