"""The projection on the spectral set, to first order around the last tracked eigenpairs.

It needs no eigensolver, which is most of a step when many vectors are tracked. A change of the
matrix between eigenvectors a and b moves the projection by `(f[a] - f[b]) / (value[a] - value[b])`
times as much, where f is what survives of each value (Daleckii and Krein).
"""

import numpy as np

from optimeans.common.arrays import Ints, Singles
from optimeans.common.jit import kernel, uncounted_kernel
from . import panels
from .blas import a_times_b, a_times_bt
from .spectrum import Spectrum


@kernel
def follow(
    matrix: Singles,
    row_start: Ints,
    spectrum: Spectrum,
    level: float,
    stack: Singles,
    first: int,
    stop: int,
) -> float:
    """Work out A for these of the surviving vectors, and return how far their values rose."""
    basis, values, shares = spectrum
    rank, n = len(stack) // 3, len(row_start)
    halves = stack[rank + 1 + first : rank + 1 + stop]
    mix = np.empty((stop - first, len(basis)), dtype=np.float32)
    panels.apply(matrix, row_start, basis[1 + first : 1 + stop], halves)
    a_times_bt(halves, basis, mix, False)

    rise = 0.0
    for a in range(first, stop):
        row, half, share = mix[a - first], halves[a - first], max(shares[a], np.float32(1e-20))
        # Eigenvalues that are not tracked are taken to lie at half the level.
        outward = share / (share + np.float32(abs(level) / 2))
        row[0] *= -outward
        own = row[1 + a]
        for b in range(len(values)):
            lower_share = min(shares[b], np.float32(0))
            slope = np.float32(0.5) if b < rank - 1 else share / (share - lower_share)
            row[1 + b] *= slope - outward
        row[1 + a] = (share + own - values[a]) / 2 - outward * own
        rise += own - values[a]
        for i in range(n):
            half[i] *= outward
    a_times_b(mix, basis, halves, True)
    return rise


@uncounted_kernel
def finish(spectrum: Spectrum, rise: float, stack: Singles) -> None:
    """Leave V, A and V again in `stack`, such that the projection is `V'A + A'V`.

    V is u and the vectors that survived. The level takes up their rise, which keeps the trace.
    """
    basis, rank = spectrum.vectors, len(stack) // 3
    shift = np.float32(rise / (2 * max(rank - 1, 1)))
    for v in range(rank):
        for i in range(basis.shape[1]):
            stack[v, i] = stack[2 * rank + v, i] = basis[v, i]
            stack[rank + v, i] = stack[rank + v, i] - shift * basis[v, i] if v else basis[v, i] / 2
