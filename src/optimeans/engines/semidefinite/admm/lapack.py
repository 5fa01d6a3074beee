"""LAPACK and BLAS from Python: in place, without the interpreter's lock, and after a checkpoint.

Fortran takes everything by address, and sees each matrix transposed.
"""

import ctypes
from functools import cache
from typing import Any

import numpy as np
from numba.extending import get_cython_function_address

from optimeans.common.threads import checkpoint

_IN_BLAS = ("syr2k", "syrk", "trsm")


def call(name: str, *arguments: Any) -> None:
    checkpoint()
    _routine(name, len(arguments))(*map(_address, arguments))


def solves(name: str, *arguments: Any) -> bool:
    """Call a routine whose last argument reports failure."""
    error = np.zeros(1, dtype=np.int32)
    call(name, *arguments, error)
    return not error[0]


def _address(argument: Any) -> Any:
    if isinstance(argument, np.ndarray):
        return argument.ctypes.data
    return argument if isinstance(argument, bytes) else ctypes.byref(ctypes.c_int(argument))


@cache
def _routine(name: str, n_arguments: int) -> Any:
    library = "blas" if name.endswith(_IN_BLAS) else "lapack"
    address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * n_arguments)(address)
