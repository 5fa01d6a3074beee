"""Symmetric matrices, stored as their upper triangle in panels that BLAS can multiply.

A panel is `HEIGHT` rows, from the column of its first row to the end. Panels follow one another
in one flat array. The few cells below the diagonal hold 0.
"""

import numpy as np

from optimeans.common.arrays import Ints, Singles
from optimeans.common.jit import helper, kernel
from .blas import a_times_b, a_times_bt

HEIGHT = 16


def row_starts(n: int) -> Ints:
    """Entry (i, j) with `i <= j` is at `row_starts[i] + j`."""
    first = np.arange(n) // HEIGHT * HEIGHT
    return np.cumsum(n - first) - n


@kernel
def pack(matrix: Singles, row_start: Ints) -> Singles:
    n = len(row_start)
    packed = np.zeros(row_start[-1] + n, dtype=np.float32)
    for i in range(n):
        for j in range(i, n):
            packed[row_start[i] + j] = matrix[i, j]
    return packed


@kernel
def unpack(packed: Singles, row_start: Ints, scale: Singles) -> Singles:
    """The whole matrix, with its rows and columns scaled."""
    n = len(row_start)
    matrix = np.empty((n, n), dtype=np.float32)
    for first in range(0, n, HEIGHT):
        stop = min(first + HEIGHT, n)
        for i in range(first, stop):
            source, target, column_scale = packed[row_start[i] + i :], matrix[i, i:], scale[i:]
            for j in range(n - i):
                target[j] = source[j] * scale[i] * column_scale[j]
        for j in range(first, n):
            for i in range(first, min(stop, j)):
                matrix[j, i] = matrix[i, j]
    return matrix


@kernel
def quadratic(packed: Singles, row_start: Ints, vector: Singles) -> float:
    """`vector @ matrix @ vector`."""
    total = 0.0
    for i in range(len(vector)):
        row, tail, part = packed[row_start[i] + i :], vector[i:], np.float32(0)
        for j in range(len(tail)):
            part += row[j] * tail[j]
        total += vector[i] * (2.0 * part - row[0] * vector[i])
    return total


@helper
def apply(packed: Singles, row_start: Ints, vectors: Singles, out: Singles) -> None:
    """`out = vectors @ matrix`."""
    n = len(row_start)
    # The panels and their transposes count the diagonal twice.
    for i in range(n):
        for v in range(len(out)):
            out[v, i] = -packed[row_start[i] + i] * vectors[v, i]
    for first in range(0, n, HEIGHT):
        height, width, start = min(HEIGHT, n - first), n - first, row_start[first] + first
        rows = packed[start : start + height * width].reshape(height, width)
        a_times_bt(vectors[:, first:], rows, out[:, first : first + HEIGHT], True)
        a_times_b(vectors[:, first : first + HEIGHT], rows, out[:, first:], True)


@kernel
def merge(
    packed: Singles, row_start: Ints, group: Ints, share: Singles, new_start: Ints
) -> Singles:
    """`P' matrix P`, where row i of P holds `share[i]` in column `group[i]`."""
    merged = np.zeros(new_start[-1] + len(new_start), dtype=np.float32)
    for i in range(len(row_start)):
        for j in range(i, len(row_start)):
            a, b = min(group[i], group[j]), max(group[i], group[j])
            copies = 2 if a == b and i != j else 1
            merged[new_start[a] + b] += copies * share[i] * share[j] * packed[row_start[i] + j]
    return merged
