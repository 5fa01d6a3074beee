"""Propagator: the user's own checks, which the kernel calls through function pointers.

A check that is called often is compiled, if Numba can. Compiled code may differ from Python (its
integers overflow, its globals are frozen), so it is only trusted to say "go on": Python confirms
each rejection, and sees each finished partition. A difference can cost time, never an answer.
"""

import ctypes
import inspect
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from optimeans.common.arrays import Ints
from optimeans.common.jit import inline
from optimeans.common.threads import checkpoint
from optimeans.constraints.custom import OneAtATime
from optimeans.model import Model
from .domains import WORK, Domains

COMPILED, PYTHON, COMPILED_WORK, PYTHON_WORK = range(4)
_CALLS_BEFORE_COMPILING = 50_000
_Callback = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)


class Checks:
    """Owns the functions whose addresses are in `entries`. An address of 0 is no function."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._calls = 0
        self._compiled: Any = None
        self._callback = _Callback(self._ask_python)
        self.error: BaseException | None = None
        """Once set, every check fails, so the search unwinds and its outcome means nothing."""
        address = ctypes.cast(self._callback, ctypes.c_void_p).value if model.checks else 0
        n_values = len(model.block_of_row) * len(model.checks)
        self.entries: Ints = np.array([0, address, 100 + 3 * n_values, 8000 + 20 * n_values])

    def compile_if_busy(self) -> None:
        if self._compiled is None and self._calls >= _CALLS_BEFORE_COMPILING:
            self._compiled = False
            try:
                self._compiled = _compile(self._model)
            except Exception:  # Numba rejects most Python, in many ways, and Python still works
                return
            self.entries[COMPILED] = self._compiled.address

    def _ask_python(self, address: int) -> bool:
        if self.error is not None:
            return False
        self._calls += 1
        try:
            checkpoint()
            memory = (ctypes.c_int64 * self._model.n_blocks).from_address(address)
            return self._model.allows(np.frombuffer(memoryview(memory), dtype=np.int64))
        except BaseException as error:  # it cannot cross the kernel, and is raised again after it
            self.error = error
            return False


def _compile(model: Model) -> Any:
    block_of_row, n_blocks = model.block_of_row, model.n_blocks
    allows = numba.njit(lambda labels: True)
    for check in model.checks:
        # Compiled code cannot write to what it closes over, so it needs no lock.
        bare = check.allows if isinstance(check, OneAtATime) else check
        allows = _both(allows, bare, block_of_row)

    def entry(address: Any) -> int:
        try:
            return 1 if allows(numba.carray(address, n_blocks)) else 0
        except Exception:
            return 0

    return numba.cfunc("int64(CPointer(int64))")(entry)


def _both(others: Any, check: Callable[[Ints], object], block_of_row: Ints) -> Any:
    function = check.py_func if numba.extending.is_jitted(check) else check  # type: ignore[attr-defined]
    if not inspect.isfunction(function):
        raise TypeError("only plain functions can be compiled")
    compiled = numba.njit(boundscheck=True)(function)
    return numba.njit(lambda labels: others(labels) and bool(compiled(labels[block_of_row])))


@intrinsic  # type: ignore[untyped-decorator]
def _call(_: Any, function: Any, argument: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = ir.IntType(64)
        pointer = builder.inttoptr(arguments[0], ir.FunctionType(word, [word]).as_pointer())
        return builder.call(pointer, [arguments[1]])

    return numba.int64(function, argument), generate


@inline
def passes_checks(entries: Ints, domains: Domains) -> bool:
    if entries[COMPILED]:
        domains.tally[WORK] += entries[COMPILED_WORK]
        if _call(entries[COMPILED], domains.label.ctypes.data):
            return True
    domains.tally[WORK] += entries[PYTHON_WORK]
    accepted: bool = _call(entries[PYTHON], domains.label.ctypes.data) != 0
    return accepted
