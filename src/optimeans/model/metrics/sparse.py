"""Sparse rows. They become the columns that are in use, or if those are many, their distances."""

from typing import Any

import numpy as np

from optimeans.common.arguments import finite_array
from optimeans.common.arrays import Floats, Ints
from optimeans.common.supported import check_supported
from optimeans.geometry import DistanceTable
from optimeans.model.metrics.coordinates import Embedding, Metric
from optimeans.model.metrics.table import MOST_ROWS, Precomputed

_MOST_CELLS = 50_000_000
_FEW_COLUMNS = 256
_CELLS_AT_ONCE = 2**21
_CANCELLATION = 16
"""A squared distance this many times below the two norms is not taken from inner products."""


class Sparse(Metric):
    name = "a sparse X"

    def __init__(self, rows: Any, used: Ints, n_columns: int, reduced: Metric) -> None:
        """`rows` has only the columns that are `used`. X is what `reduced` measures."""
        self._rows, self._used, self._n_columns, self._reduced = rows, used, n_columns, reduced

    def embedding(self, X: Floats, weight: Floats) -> Embedding:
        points, shift, blur = self._reduced.embedding(X, weight)
        if isinstance(X, DistanceTable):
            # Each of its squares is right to this share, and no cost is above the whole scatter.
            terms = np.diff(self._rows.indptr).max() + 4
            error = 2 * _CANCELLATION * terms * float(np.finfo(float).eps)
            blur += error * (blur + float(weight @ np.einsum("ij,ij->i", points, points)))
        return Embedding(points, shift, blur)

    def drawn(self, X: Floats, weight: Floats) -> tuple[Floats, list[str] | None]:
        points, names = self._reduced.drawn(X, weight)
        return points, names or [f"column {column}" for column in self._used]

    def shape(self, X: Floats) -> tuple[int, ...]:
        return len(X), self._n_columns

    def centers_and_wcss(
        self, X: Floats, weight: Floats, labels: Ints, n_clusters: int
    ) -> tuple[Floats | None, float]:
        means, wcss = self._reduced.centers_and_wcss(X, weight, labels, n_clusters)
        centers = np.zeros((n_clusters, self._n_columns))
        centers[:, self._used] = self._means(weight, labels, n_clusters) if means is None else means
        return centers, wcss

    def remoteness(self, X: Floats, weight: Floats, labels: Ints) -> Floats:
        return self._reduced.remoteness(X, weight, labels)

    def checked_centers(self, X: Floats, centers: Any) -> Floats:
        dense = centers.toarray() if hasattr(centers, "toarray") else centers
        return super().checked_centers(X, dense)

    def squares_to(self, X: Floats, centers: Floats) -> Floats:
        within, squares = centers[:, self._used], np.empty((len(X), len(centers)))
        height = 1 + _CELLS_AT_ONCE // len(self._used)
        for first in range(0, len(X), height):
            rows = slice(first, first + height)
            squares[rows] = super().squares_to(self._rows[rows].toarray(), within)
        squares += np.square(np.delete(centers, self._used, axis=1)).sum(axis=1)
        return squares

    def _means(self, weight: Floats, labels: Ints, n_clusters: int) -> Floats:
        from scipy.sparse import csr_array

        share = np.where(np.bincount(labels, weight)[labels] > 0, weight, 1.0)
        share /= np.bincount(labels, share)[labels]
        members = csr_array((share, (labels, np.arange(len(labels)))), (n_clusters, len(labels)))
        return np.asarray((members @ self._rows).toarray())


def checked_sparse(X: Any) -> tuple[Floats, Metric]:
    from scipy.sparse import csr_array

    if len(X.shape) != 2 or 0 in X.shape:
        raise ValueError(f"X must be a table of rows and columns, but its shape is {X.shape}")
    if X.dtype.kind == "c":
        raise TypeError(f"X must hold real numbers, but it has the type {X.dtype}")
    whole = csr_array(X, dtype=np.float64, copy=True)
    whole.sum_duplicates()
    whole.eliminate_zeros()
    if not (finite := np.isfinite(whole.data)).all():
        entry = int(finite.argmin())
        row = whole.indptr.searchsorted(entry, side="right") - 1
        found = "NaN" if np.isnan(whole.data[entry]) else "an infinity"
        raise ValueError(f"X holds {found} at row {row}, column {whole.indices[entry]}")
    used, column = np.unique(whole.indices.astype(np.int64), return_inverse=True)
    used = used if len(used) else np.zeros(1, dtype=np.int64)
    n_rows, n_columns = whole.shape
    rows = csr_array((whole.data, column, whole.indptr), (n_rows, len(used)))
    if len(used) <= max(n_rows, _FEW_COLUMNS) and n_rows * len(used) <= _MOST_CELLS:
        return finite_array(rows.toarray(), "X", ndim=2), Sparse(rows, used, n_columns, Metric())
    if n_rows > MOST_ROWS:
        raise ValueError(
            f"X is sparse, with {n_rows:,} rows and {len(used):,} columns in use, which is too "
            f"large to reduce without loss. Cluster at most {MOST_ROWS:,} of its rows, or reduce "
            "it first: sklearn.decomposition.TruncatedSVD("
            f"{min(100, max(1, _MOST_CELLS // n_rows))}).fit_transform(X)"
        )
    check_supported(np.append(whole.data, 0.0)[:, None], np.ones(whole.nnz + 1))
    return _distances(rows).view(DistanceTable), Sparse(rows, used, n_columns, Precomputed())


def _distances(rows: Any) -> Floats:
    n, norm = rows.shape[0], np.asarray((rows * rows).sum(axis=1)).ravel()
    squares = (rows @ rows.T).toarray()
    pairs_at_once = 1 + _CELLS_AT_ONCE * n // (1 + rows.nnz)
    norms = np.add.outer(norm, norm)
    squares *= -2
    squares += norms
    close = np.argwhere(np.triu(_CANCELLATION * squares < norms, 1))
    for first in range(0, len(close), pairs_at_once):
        i, j = close[first : first + pairs_at_once].T
        steps = rows[i] - rows[j]
        squares[i, j] = squares[j, i] = np.asarray((steps * steps).sum(axis=1)).ravel()
    np.fill_diagonal(squares, 0)
    distances: Floats = np.sqrt(squares, out=squares)
    distances.flags.writeable = False
    return distances
