"""Cholesky's factorisation within an envelope: row i of the matrix is 0 before `first[i]`.

Blocks are numbered along the data's longest axis, so on a map the envelope is a narrow band.
"""

import numpy as np
from llvmlite import binding
from numba import types
from numba.extending import get_cython_function_address
from numpy.typing import NDArray

from optimeans.common.arrays import Floats, Ints
from optimeans.common.jit import helper, kernel

TILE = 32

# Calling by name rather than by address keeps the callers cacheable.
binding.add_symbol(
    "optimeans_dgemm", get_cython_function_address("scipy.linalg.cython_blas", "dgemm")
)
_dgemm = types.ExternalFunction("optimeans_dgemm", types.void(*[types.intp] * 13))


@kernel
def factorize(matrix: Floats, first: Ints, inverses: Floats) -> float:
    """Overwrite the lower triangle with its factor, and return the operations.

    `first` is the same multiple of `TILE` throughout a tile of rows, and the order is one too.
    `inverses` gets the inverse of each diagonal tile, which turns solving into multiplying.
    """
    integers, reals = np.zeros(7, dtype=np.int32), np.zeros(2)
    tile, operations = np.zeros((TILE, TILE)), 0.0
    for top in range(0, len(matrix), TILE):
        rows = matrix[top : top + TILE]
        for left in range(first[top], top + 1, TILE):
            begin = max(first[top], first[left])
            for i in range(TILE):
                for j in range(TILE):
                    tile[i, j] = rows[i, left + j]
            earlier = matrix[left : left + TILE, begin:left]
            _product(rows[:, begin:left], earlier, tile[:, :TILE], -1.0, 1.0, integers, reals)
            operations += TILE * TILE * (left - begin + 2 * TILE)
            if left < top:
                inverse, out = inverses[left : left + TILE, :TILE], rows[:, left : left + TILE]
                _product(tile[:, :TILE], inverse, out, 1.0, 0.0, integers, reals)
        for i in range(TILE):
            inverses[top + i, i] = rows[i, top + i]
        _invert_factor(tile, inverses[top : top + TILE])
    return operations


@helper
def _product(
    a: Floats,
    b: Floats,
    out: Floats,
    times: float,
    kept: float,
    integers: NDArray[np.int32],
    reals: Floats,
) -> None:
    """`out = times * a @ b.T + kept * out`, for a square tile. Fortran sees each transposed."""
    integers[0], integers[1], integers[2], integers[3] = 84, 78, TILE, a.shape[1]  # "T" and "N"
    integers[4], integers[5] = b.strides[0] // 8, a.strides[0] // 8
    integers[6] = out.strides[0] // 8
    reals[0], reals[1] = times, kept
    at, real = np.intp(integers.ctypes.data), np.intp(reals.ctypes.data)
    left, right, result = np.intp(b.ctypes.data), np.intp(a.ctypes.data), np.intp(out.ctypes.data)
    # fmt: off
    _dgemm(at, at + 4, at + 8, at + 8, at + 12, real, left, at + 16, right, at + 20, real + 8,
           result, at + 24)
    # fmt: on


@helper
def _invert_factor(tile: Floats, inverse: Floats) -> None:
    """On entry, the diagonal of `inverse` is that of the matrix before any elimination.

    A pivot that is lost in rounding marks a dependent row, which is then left out.
    """
    for i in range(TILE):
        for j in range(i + 1):
            entry = tile[i, j]
            for p in range(j):
                entry -= tile[i, p] * tile[j, p]
            if j < i:
                tile[i, j] = entry * tile[j, j]
            else:
                tile[i, i] = 1 / np.sqrt(entry) if entry > 1e-14 * inverse[i, i] else 0.0
        for j in range(TILE):
            inverse[i, j] = tile[i, i] if i == j else 0.0
        for p in range(i):
            factor = tile[i, p] * tile[i, i]
            for j in range(TILE):
                inverse[i, j] -= factor * inverse[p, j]


@helper
def substitute(factor: Floats, first: Ints, inverses: Floats, vector: Floats, part: Floats) -> None:
    """Overwrite `vector` with the solution of the system. `part` is scratch for one tile."""
    for top in range(0, len(factor), TILE):
        known, own = vector[first[top] : top], vector[top : top + TILE]
        for i in range(TILE):
            part[i] = own[i] - _dot(factor[top + i, first[top] : top], known)
        for i in range(TILE):
            own[i] = _dot(inverses[top + i], part)
    for top in range(len(factor) - TILE, -1, -TILE):
        unknown, own = vector[first[top] : top], vector[top : top + TILE]
        for i in range(TILE):
            part[i], own[i] = own[i], 0.0
        for i in range(TILE):
            _add(own, part[i], inverses[top + i])
        for i in range(TILE):
            _add(unknown, -own[i], factor[top + i, first[top] : top])


@helper
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@helper
def _add(row: Floats, times: float, other: Floats) -> None:
    for i in range(len(row)):
        row[i] += times * other[i]
