"""Ways to make calls cheap, for a search whose state is dozens of arrays."""

from collections.abc import Callable
from typing import Any, cast

import numba
import numpy as np

from optimeans.jit import Function, helper, kernel

signed = cast("Callable[[Any], int]", np.int64)
"""Converts an unsigned index, so that a helper is not compiled again for that type."""


def inline(function: Function) -> Function:
    """A real call would copy each bundle of arrays word by word, at every node of the search."""
    return _with_options(helper(function), forceinline=True)


def uncounted_kernel(function: Function) -> Function:
    """A kernel that counts no references, like a helper, so it cannot allocate arrays."""
    return _with_options(kernel(function), _nrt=False)


def _with_options(function: Function, **options: bool) -> Function:
    dispatcher: Any = function
    dispatcher.targetoptions.update(options)
    return function


def compiled_for(function: Function, *arguments: object) -> Function:
    """The kernel's code for arguments like these. It does not check the types that it is given."""
    dispatcher: Any = function
    return cast("Function", dispatcher.compile(tuple(map(numba.typeof, arguments))))
