"""LAPACK's symmetric eigensolver, in place, and in pieces between which it can stop.

NumPy's wrapper copies, and works only in double precision. Both it and SciPy's can hold the
interpreter's lock, which would stop the other threads, and take seconds over a large matrix.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from optimeans.common.arrays import Singles
from .lapack import call, solves

Real = TypeVar("Real", np.float32, np.float64)

_PANEL = 32
_IN_ONE_CALL = 256
"""Up to this order, a call takes a few milliseconds."""
_ALL_VECTORS = 700


def eigenvalues(matrix: NDArray[Real]) -> NDArray[Real]:
    """All of them, since routines for a subset can lose some that are repeated.

    They are rising, or NaN on failure. A contiguous matrix is overwritten.
    """
    diagonal, beside, _ = _tridiagonalize(np.ascontiguousarray(matrix))
    return _tridiagonal_values(diagonal, beside)


def leading_vectors(matrix: Singles, how_many: Callable[[Singles], int]) -> Singles | None:
    """The first `how_many(eigenvalues)` eigenvectors, as rows by falling value. None on failure.

    A contiguous matrix is overwritten.
    """
    n, matrix = len(matrix), np.ascontiguousarray(matrix)
    if n <= _ALL_VECTORS:
        values = np.empty(n, dtype=np.float32)
        spaces = _spaces(2 * n * (n + 35), np.float32, 5 * n + 3)
        solved = solves("ssyevd", b"V", b"L", n, matrix, n, values, *spaces)
        return matrix[::-1][: how_many(values)] if solved else None

    diagonal, beside, scales = _tridiagonalize(matrix)
    count = min(how_many(_tridiagonal_values(diagonal.copy(), beside.copy())), n)
    found, vectors = np.zeros(1, dtype=np.int32), np.empty((count, n))
    problem = n, diagonal.astype(np.float64), beside.astype(np.float64)
    wanted = np.zeros(1), np.zeros(1), n - count + 1, n
    answer = found, np.empty(n), vectors, n, count, np.empty(2 * n, dtype=np.int32)
    spaces = _spaces(18 * n, np.float64, 10 * n)
    if not solves("dstemr", b"V", b"I", *problem, *wanted, *answer, 0, *spaces) or found < count:
        return None
    leading, work = vectors[::-1].astype(np.float32), np.empty(2**14, dtype=np.float32)
    for rows in np.split(leading, range(4 * _PANEL, count, 4 * _PANEL)):
        reflections = matrix, n, scales
        solves("sormtr", b"L", b"L", b"N", n, len(rows), *reflections, rows, n, work, len(work))
    return leading


def _tridiagonalize(matrix: NDArray[Real]) -> tuple[NDArray[Real], NDArray[Real], NDArray[Real]]:
    """The loop of `sytrd`, which is nearly all the work. The matrix keeps the reflections.

    Returns the diagonal, the entries beside it, and the reflections' scales.
    """
    n, kind = len(matrix), _letter(matrix)
    diagonal, beside, scales = np.zeros((3, n), dtype=matrix.dtype)
    work, signs = np.empty(_PANEL * n, dtype=matrix.dtype), np.array([-1, 1], dtype=matrix.dtype)
    i = 0
    while n - i > _IN_ONE_CALL:
        j = i + _PANEL
        reflections = matrix[i, i:], n, beside[i:], scales[i:]
        call(kind + "latrd", b"L", n - i, _PANEL, *reflections, work, n)
        factors = signs, matrix[i, j:], n, work[_PANEL:], n
        call(kind + "syr2k", b"L", b"N", n - j, _PANEL, *factors, signs[1:], matrix[j, j:], n)
        diagonal[i:j] = matrix.diagonal()[i:j]
        i = j
    rest = diagonal[i:], beside[i:], scales[i:]
    solves(kind + "sytrd", b"L", n - i, matrix[i, i:], n, *rest, work, len(work))
    return diagonal, beside, scales


def _tridiagonal_values(diagonal: NDArray[Real], beside: NDArray[Real]) -> NDArray[Real]:
    if not solves(_letter(diagonal) + "sterf", len(diagonal), diagonal, beside):
        diagonal[:] = np.nan
    return diagonal


def _letter(array: NDArray[Real]) -> str:
    return "s" if array.dtype == np.float32 else "d"


def _spaces(n_reals: int, precision: type, n_integers: int) -> tuple[object, ...]:
    return np.empty(n_reals, precision), n_reals, np.empty(n_integers, np.int32), n_integers
