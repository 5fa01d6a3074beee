"""Projection on the spectral set: semidefinite matrices of trace k that fix the vector u.

Only the leading eigenpairs survive it, and the matrix changes little between steps. So they are
tracked, one correction at a time, and only now and then found afresh.
"""

from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Ints, Singles
from optimeans.common.jit import helper, kernel, uncounted_kernel
from . import panels
from .blas import a_times_b, a_times_bt, diagonalize


class Spectrum(NamedTuple):
    vectors: Singles
    """Orthonormal rows: u, then the tracked eigenvectors."""
    values: Singles
    """The tracked eigenvalues, falling."""
    shares: Singles
    """What the last projection left of each. Those at or below 0 did not survive."""

    @classmethod
    def resized(cls, vectors: Singles, n_orthonormal: int, size: int) -> "Spectrum":
        """From the first `size` of these vectors, filled up with arbitrary ones."""
        basis = np.zeros((size, vectors.shape[1]), dtype=np.float32)
        basis[: len(vectors)] = vectors[:size]
        _orthonormalize(basis, n_orthonormal)
        return cls(basis, *np.zeros((2, size - 1), dtype=np.float32))


def track(matrix: Singles, row_start: Ints, spectrum: Spectrum) -> None:
    """Improve each vector along its residual, then take the Ritz pairs of their span."""
    stack = np.empty((2 * len(spectrum.values), len(row_start)), dtype=np.float32)
    correct(matrix, row_start, spectrum, stack, 0, len(spectrum.values))
    rotate(spectrum, stack)


@kernel
def correct(
    matrix: Singles, row_start: Ints, spectrum: Spectrum, stack: Singles, first: int, stop: int
) -> None:
    """Improve these of the p vectors. Each goes to its row of `stack`, its image p rows below."""
    basis, p, count, n = spectrum.vectors, len(spectrum.values), stop - first, len(row_start)
    vectors = basis[1 + first : 1 + stop]
    residuals, images = stack[first:stop], stack[p + first : p + stop]
    residual_images = np.empty((count, n), dtype=np.float32)
    overlaps = np.empty((count, p + 1), dtype=np.float32)

    panels.apply(matrix, row_start, vectors, images)
    a_times_bt(images, basis, overlaps, False)
    a_times_b(overlaps, basis, residuals, False)
    for v in range(count):
        for i in range(n):
            residuals[v, i] = images[v, i] - residuals[v, i]
    panels.apply(matrix, row_start, residuals, residual_images)

    for v in range(count):
        # The best vector in the plane of the two. It turns by at most 45 degrees, and never far
        # along a residual that is only rounding, so the vectors stay independent.
        squared = _dot(residuals[v], residuals[v]) + 1e-30
        residual_value = _dot(residuals[v], residual_images[v]) / squared
        half_gap = (overlaps[v, 1 + first + v] - residual_value) / 2
        step = 1 / max(half_gap + np.sqrt(half_gap * half_gap + squared), np.sqrt(squared), 1e-3)
        _add(images[v], np.float32(step), residual_images[v])
        for i in range(n):
            residuals[v, i] = vectors[v, i] + np.float32(step) * residuals[v, i]


@kernel
def rotate(spectrum: Spectrum, stack: Singles) -> None:
    """Replace the spectrum by the Ritz pairs of the corrected vectors."""
    basis, values, _ = spectrum
    u, p = basis[0], len(values)
    vectors, images = stack[:p], stack[p : 2 * p]
    small = np.empty((2 * p + 1, p), dtype=np.float32)
    ritz, gram, rising = small[:p], small[p : 2 * p], small[2 * p]
    a_times_bt(vectors, images, ritz, False)
    a_times_bt(vectors, vectors, gram, False)
    solved = diagonalize(ritz, gram, rising, np.empty(2 * (p + 3) * (p + 3), dtype=np.float32))
    a_times_b(ritz, vectors, images, False)
    for v in range(p):
        values[v] = rising[p - 1 - v] if solved else np.nan
        along = _dot(images[p - 1 - v], u)
        for i in range(len(u)):
            basis[1 + v, i] = images[p - 1 - v, i] - along * u[i]


@kernel
def _orthonormalize(vectors: Singles, first: int) -> None:
    """Gram-Schmidt, from row `first` on. A row that vanishes is replaced."""
    for v in range(first, len(vectors)):
        row = vectors[v]
        for attempt in range(1, 16):
            for earlier in range(v):
                _add(row, -_dot(row, vectors[earlier]), vectors[earlier])
            length = np.sqrt(_dot(row, row))
            for i in range(len(row)):
                row[i] = (
                    row[i] / length if length > 1e-10 else np.sin((i + 1.0) ** 2 * (v + attempt))
                )
            # A pass that cancels most of a row leaves it less than orthogonal.
            if 0.5 < length < 1.001:
                break


@helper
def _dot(a: Singles, b: Singles) -> np.float32:
    total = np.float32(0)
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@helper
def _add(row: Singles, times: np.float32, other: Singles) -> None:
    for i in range(len(row)):
        row[i] += times * other[i]


@uncounted_kernel
def project(
    spectrum: Spectrum, trace: int, exact: bool, margin: float, factor: Singles
) -> tuple[int, float]:
    """Write F such that F'F is the projection, and return how many rows it has.

    The eigenvalues off u are lowered alike until those left positive sum to `trace`, or to at
    most that if it is not `exact`. The leading `trace` of them are lowered by `margin` more, so
    the multipliers settle where those stand clear of the rest. The bound's error is then of
    second order, and single precision is enough for it.
    """
    total, level = 0.0, 0.0
    for v in range(len(spectrum.values)):
        value = spectrum.values[v] - margin * (v < trace)
        total += value
        if value > (total - trace) / (v + 1):
            level = (total - trace) / (v + 1)
    if not exact:
        level = max(level, 0.0)
    rank = 1
    for v in range(len(spectrum.values)):
        spectrum.shares[v] = spectrum.values[v] - margin * (v < trace) - level
        if spectrum.shares[v] > 0:
            rank = v + 2
    for v in range(rank):
        root = np.sqrt(max(spectrum.shares[v - 1], np.float32(0))) if v else np.float32(1)
        for i in range(factor.shape[1]):
            factor[v, i] = root * spectrum.vectors[v, i]
    return rank, level
