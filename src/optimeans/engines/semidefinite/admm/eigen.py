"""LAPACK's symmetric eigensolver, in place.

NumPy's wrapper copies, and works only in double precision. Both it and SciPy's can hold the
interpreter's lock, which would stop the other threads. This driver always gives every eigenvalue;
those for a subset can lose some that are repeated.
"""

import ctypes
from typing import TypeVar

import numpy as np
from numba.extending import get_cython_function_address
from numpy.typing import NDArray

Real = TypeVar("Real", np.float32, np.float64)

_ROUTINES = {
    np.dtype(precision): ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 11)(
        get_cython_function_address("scipy.linalg.cython_lapack", name)
    )
    for precision, name in ((np.float32, "ssyevd"), (np.float64, "dsyevd"))
}


def eigenvalues(matrix: NDArray[Real], with_vectors: bool = False) -> NDArray[Real]:
    """Rising, or NaN on failure. A contiguous matrix is overwritten, by the vectors as rows."""
    n, matrix = len(matrix), np.ascontiguousarray(matrix)
    values = np.empty(n, dtype=matrix.dtype)
    reals = np.empty(2 * n * (n * with_vectors + 35), dtype=matrix.dtype)
    integers = np.empty(5 * n + 3, dtype=np.int32)
    order, n_reals, n_integers, error = np.array([[n], [len(reals)], [len(integers)], [0]], "i4")
    arrays = order, matrix, order, values, reals, n_reals, integers, n_integers, error
    job = b"V" if with_vectors else b"N"
    _ROUTINES[matrix.dtype](job, b"L", *(array.ctypes.data for array in arrays))
    if error[0]:
        values[:] = np.nan
    return values
