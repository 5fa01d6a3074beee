"""The inverse of a Cholesky factor, in pieces between which it can stop."""

import numpy as np

from optimeans.common.arrays import Floats
from .lapack import call, solves

PANEL = 128


def inverse_factor(matrix: Floats) -> Floats | None:
    """With `matrix = L L'`, row i solves `L y = e_i`. None unless the matrix is positive definite.

    The rows come by substitution, so each is backward stable. The matrix is overwritten.
    """
    n, one, minus_one = len(matrix), np.ones(1), -np.ones(1)
    for i in range(0, n, PANEL):
        j = min(i + PANEL, n)
        corner, below = matrix[i, i:], matrix[i, j:]
        if not solves("dpotrf", b"L", j - i, corner, n):
            return None
        if j < n:
            call("dtrsm", b"R", b"L", b"T", b"N", n - j, j - i, one, corner, n, below, n)
            call("dsyrk", b"L", b"N", n - j, j - i, minus_one, below, n, one, matrix[j, j:], n)
    inverse = np.eye(n)
    for i in range(0, n, PANEL):
        shape = n - i, min(PANEL, n - i)
        call("dtrsm", b"L", b"L", b"N", b"N", *shape, one, matrix[i, i:], n, inverse[i, i:], n)
    return inverse
