"""How kernels are compiled."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

signed = cast("Callable[[Any], int]", np.int64)
"""Converts an unsigned index, so that a helper is not compiled again for that type."""


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is compiled on first use, and cached on disk."""
    return _cached(function)


def strict_kernel(function: Function) -> Function:
    """A kernel whose arithmetic is done as written, for sums whose order matters."""
    return _cached(function, fastmath=False)


def uncounted_kernel(function: Function) -> Function:
    """A kernel that counts no references, like a helper, so it cannot allocate arrays."""
    return _cached(function, _nrt=False)


def _cached(function: Function, **options: bool) -> Function:
    # Numba's cache misses edits to a callee in another file. Its file names come from the
    # qualified name, so a digest of the kernels that this one may call goes there.
    function.__qualname__ += "_" + _digest(Path(inspect.getfile(function)).parent)
    try:
        return _compile(function, cache=True, **options)
    except RuntimeError:  # no folder is writable
        return _compile(function, **options)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call.

    It counts no references, which would triple a hot loop, so it cannot allocate arrays.
    """
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def inline(function: Function) -> Function:
    """A helper for hot loops. A real call copies each bundle of arrays word by word."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def compiled_for(function: Function, *arguments: object) -> Function:
    """The kernel's code for arguments like these. It does not check the types that it is given."""
    dispatcher: Any = function
    return cast("Function", dispatcher.compile(tuple(map(numba.typeof, arguments))))


def _compile(function: Function, **options: bool) -> Function:
    # Full fastmath would break tests for infinity. These two flags are enough to vectorise.
    compile_ = numba.njit(
        nogil=True,
        error_model="numpy",
        no_cfunc_wrapper=True,
        **{"fastmath": {"reassoc", "contract"}, **options},
    )
    return cast("Function", compile_(function))


@cache
def _digest(folder: Path) -> str:
    """Digest a folder's kernel sources. Kernels never call into another folder."""
    sources = (path.read_bytes() for path in [Path(__file__), *sorted(folder.glob("*.py"))])
    kernels = b"".join(source for source in sources if b"numba" in source or b".jit " in source)
    return hashlib.sha256(kernels + repr(numba.config.BOUNDSCHECK).encode()).hexdigest()[:10]
