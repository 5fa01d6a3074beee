"""The projection on the spectral set, to first order around the last tracked eigenpairs.

It needs no eigensolver, which is most of a step when many vectors are tracked. A change of the
matrix between eigenvectors a and b moves the projection by `(f[a] - f[b]) / (value[a] - value[b])`
times as much, where f is what survives of each value (Daleckii and Krein).
"""

import numpy as np

from optimeans.arrays import Ints, Singles
from optimeans.jit import kernel
from optimeans.sdp import panels
from optimeans.sdp.blas import a_times_b, a_times_bt
from optimeans.sdp.spectrum import Spectrum


@kernel
def project(
    matrix: Singles, row_start: Ints, spectrum: Spectrum, level: float, stack: Singles
) -> None:
    """Write V, A and V again to `stack`, such that the projection is `V'A + A'V`.

    V is u and the vectors that survived, so `stack` has three rows for each of those.
    """
    basis, values, shares = spectrum
    rank, n = len(stack) // 3, len(row_start)
    images, halves = stack[2 * rank + 1 :], stack[rank + 1 : 2 * rank]
    mix = np.empty((rank - 1, len(basis)), dtype=np.float32)
    panels.apply(matrix, row_start, basis[1:rank], images)
    a_times_bt(images, basis, mix, False)

    rise = np.float32(0)  # of the level, which keeps the trace
    for a in range(rank - 1):
        rise += (mix[a, 1 + a] - values[a]) / np.float32(rank - 1)
    for a in range(rank - 1):
        row, share = mix[a], max(shares[a], np.float32(1e-20))
        # Eigenvalues that are not tracked are taken to lie at half the level.
        outward = share / (share + np.float32(abs(level) / 2))
        row[0] *= -outward
        own = row[1 + a]
        for b in range(len(values)):
            slope = (
                np.float32(0.5) if b < rank - 1 else share / (share - min(shares[b], np.float32(0)))
            )
            row[1 + b] *= slope - outward
        row[1 + a] = (share + own - values[a] - rise) / 2 - outward * own
        for i in range(n):
            halves[a, i] = outward * images[a, i]
    a_times_b(mix, basis, halves, True)

    for v in range(rank):
        for i in range(n):
            stack[v, i] = stack[2 * rank + v, i] = basis[v, i]
    for i in range(n):
        stack[rank, i] = basis[0, i] / 2
