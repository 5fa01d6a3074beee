"""Clusters that are contiguous regions of a map."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from optimeans.common.arguments import real_array, row_pairs
from optimeans.common.arrays import Floats, Ints
from optimeans.common.graphs import edges, patches
from optimeans.constraints.base import Constraint, Contiguous, Requirement

_NAME = "Connected neighbors"


class Connected(Constraint):
    """Any two rows of a cluster are joined by a chain of neighbours within that cluster.

    `neighbors` is pairs of 0-based rows, a dict from each row to its neighbours, or an adjacency
    matrix: sparse, dense, or libpysal's weights. An entry other than 0 joins its rows both ways.
    """

    def __init__(self, neighbors: Any) -> None:
        pairs, self._n_rows = _pairs_and_size(neighbors)
        self._last_row = int(pairs.max(initial=-1))
        self.pairs: Ints = edges(pairs)
        """Each pair of neighbours once, the lower row first."""
        self.pairs.flags.writeable = False

    def validate(self, n_rows: int, n_clusters: int) -> None:
        if self._n_rows not in (None, n_rows):
            raise ValueError(
                f"{_NAME} is a matrix for {self._n_rows} rows, but the data has {n_rows} rows"
            )
        if self._last_row >= n_rows:
            raise ValueError(f"{_NAME} has row {self._last_row}: the rows are 0 to {n_rows - 1}")

    def holds(self, X: Floats, labels: Ints) -> bool:
        return bool(patches(labels, self.pairs).max() + 1 == len(np.unique(labels)))

    def requirements(self, X: Floats, n_clusters: int) -> Iterator[Requirement]:
        yield Contiguous(self.pairs)

    def __repr__(self) -> str:
        count = len(self.pairs)
        return f"Connected({count:,} pair{'s' * (count != 1)} of neighbours)"


def _pairs_and_size(neighbors: Any) -> tuple[Ints, int | None]:
    """Only a matrix says how many rows it is for."""
    if hasattr(getattr(neighbors, "sparse", None), "tocoo"):  # libpysal's W and Graph
        neighbors = neighbors.sparse
    if hasattr(neighbors, "tocoo"):
        matrix = neighbors.tocoo()
        return _entries(matrix.shape, np.column_stack([matrix.row, matrix.col]), matrix.data)
    if isinstance(neighbors, Mapping):
        if not all(isinstance(others, Iterable) for others in neighbors.values()):
            raise TypeError(f"{_NAME} must map each row to a list of rows, such as {{0: [1, 2]}}")
        neighbors = [(row, other) for row, others in neighbors.items() for other in others]
    if not isinstance(neighbors, Iterable) or isinstance(neighbors, str):
        raise TypeError(
            f"{_NAME} must be pairs such as [(0, 1)] or an adjacency matrix, not {neighbors!r}"
        )
    listed = neighbors if hasattr(neighbors, "shape") else list(neighbors)
    table = real_array(listed, _NAME)
    # A 2 x 2 table is two pairs, unless it holds booleans.
    is_square = table.ndim == 2 and table.shape[0] == table.shape[1]
    if is_square and (len(table) != 2 or np.asarray(listed).dtype == bool):
        return _entries(table.shape, np.argwhere(table), table[table != 0])
    return row_pairs(table, _NAME), None


def _entries(shape: tuple[int, ...], cells: Ints, values: Floats) -> tuple[Ints, int]:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(f"{_NAME} must be a square matrix, but its shape is {shape}")
    if (missing := np.isnan(values)).any():
        row, column = cells[missing][0]
        raise ValueError(f"{_NAME} holds NaN at row {row}, column {column}")
    return cells[values != 0].astype(np.int64), shape[0]
