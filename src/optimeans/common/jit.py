"""How kernels are compiled."""

import hashlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from optimeans.common.kernel_cache import KernelCache
from optimeans.common.threads import in_halves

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
    function.__qualname__ += "_" + _digest(_home(Path(inspect.getfile(function))))
    compiled: Any = _compile(function, **options)
    with suppress(RuntimeError):  # no folder is writable
        compiled._cache = KernelCache(function)
    return cast("Function", compiled)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call.

    It counts no references, which would triple a hot loop, so it cannot allocate arrays.
    """
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def inline(function: Function) -> Function:
    """A helper for hot loops. A real call copies each bundle of arrays word by word."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def divisible(function: Callable[..., Any]) -> Callable[[tuple[Any, ...], int, int], Any]:
    """`call(arguments, middle, stop)` runs the kernel `function(*arguments, 0, stop)`.

    Called from Python, it leaves the range from `middle` to an idle thread, and adds up the
    results. So a loop over such calls is written once, and runs either compiled or shared.
    """

    def call(arguments: tuple[Any, ...], middle: int, stop: int) -> Any:
        first, second = in_halves(partial(function, *arguments), middle, stop)
        return None if first is None else first + second

    def whole(arguments, middle, stop):  # type: ignore[no-untyped-def]
        # A literal 0 would have the kernel compiled once more, for that value.
        return function(*arguments, signed(0), stop)

    numba.extending.overload(call)(lambda arguments, middle, stop: whole)
    return call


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


def _home(source: Path) -> Path:
    """The folder of the source's engine, or else its own."""
    engine = (folder for folder in source.parents[:3] if folder.parent.name == "engines")
    return next(engine, source.parent)


@cache
def _digest(folder: Path) -> str:
    """Digest a folder's kernel sources. Kernels never call out of their home."""
    sources = (path.read_bytes() for path in [Path(__file__), *sorted(folder.rglob("*.py"))])
    kernels = b"".join(source for source in sources if b"numba" in source or b".jit " in source)
    return hashlib.sha256(kernels + repr(numba.config.BOUNDSCHECK).encode()).hexdigest()[:10]
