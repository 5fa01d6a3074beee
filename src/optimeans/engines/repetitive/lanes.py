"""Eight floats at a time, for kernels.

The search's loops are a few dozen entries long. Loops that the compiler vectorises spend longer
than that on overlap tests and remainders, so rows are padded to whole lanes and stepped by hand.
Arithmetic is lane by lane, and its right side may be a plain number. `if_less(a, b, x, y)` is x
where a < b and y elsewhere.
"""

import operator
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from optimeans.common.arrays import Floats

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)


def padded(length: int) -> int:
    return -(-length // WIDTH) * WIDTH


def lane_table(n_rows: int, length: int) -> Floats:
    """Zeros, in padded rows that start on cache lines."""
    memory = np.zeros(n_rows * padded(length) + WIDTH)
    start = -memory.ctypes.data // memory.itemsize % WIDTH
    return memory[start : start + n_rows * padded(length)].reshape(n_rows, padded(length))


class _LanesType(numba.types.Type):  # type: ignore[misc]
    pass


_LANES = _LanesType("lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _widened(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The arguments as lanes, with each plain number copied to all of them."""
    vectors = []
    for kind, value in zip(signature.args, arguments, strict=True):
        if kind != _LANES:
            number = context.cast(builder, value, kind, numba.float64)
            value = builder.insert_element(_VECTOR(ir.Undefined), number, _INDEX(0))
            value = builder.shuffle_vector(value, value, ir.VectorType(_INDEX, WIDTH)(None))
        vectors.append(value)
    return vectors


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = signature.args[0]
    table = context.make_array(kind)(context, builder, arguments[0])
    row, column = (
        context.cast(builder, arguments[i], signature.args[i], numba.intp) for i in (1, 2)
    )
    if context.enable_boundscheck:
        last = [row, builder.add(column, column.type(WIDTH - 1))]
        cgutils.get_item_pointer(context, builder, kind, table, last, boundscheck=True)
    pointer = cgutils.get_item_pointer(context, builder, kind, table, [row, column])
    return builder.bitcast(pointer, _VECTOR.as_pointer())


@intrinsic  # type: ignore[untyped-decorator]
def load(_: Any, table: Any, row: Any, column: Any) -> Any:
    def generate(context: Any, builder: Any, *call: Any) -> Any:
        return builder.load(_address(context, builder, *call), align=8)

    return _LANES(table, row, column), generate


@intrinsic  # type: ignore[untyped-decorator]
def store(_: Any, table: Any, row: Any, column: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=8)

    return numba.void(table, row, column, lanes), generate


@intrinsic  # type: ignore[untyped-decorator]
def spread(_: Any, number: Any) -> Any:
    return _LANES(number), lambda *call: _widened(*call)[0]


def _choice(comparison: str) -> Any:
    def choose(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
        def generate(context: Any, builder: Any, *call: Any) -> Any:
            left, right, then, otherwise = _widened(context, builder, *call)
            return builder.select(builder.fcmp_ordered(comparison, left, right), then, otherwise)

        return _LANES(left, right, then, otherwise), generate

    return intrinsic(choose)


if_less, if_equal = _choice("<"), _choice("==")


@intrinsic  # type: ignore[untyped-decorator]
def total(_: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = arguments[0]
        for half in (4, 2, 1):
            swap = ir.VectorType(_INDEX, WIDTH)([lane ^ half for lane in range(WIDTH)])
            vector = builder.fadd(vector, builder.shuffle_vector(vector, vector, swap))
        return builder.extract_element(vector, _INDEX(0))

    return numba.float64(lanes), generate


def _define(operation: Any, instruction: str) -> None:
    def generate(context: Any, builder: Any, *call: Any) -> Any:
        return getattr(builder, instruction)(*_widened(context, builder, *call), flags=["contract"])

    type_callable(operation)(lambda _: lambda left, right: _LANES if left == _LANES else None)
    lower_builtin(operation, _LanesType, numba.types.Any)(generate)


_define(operator.add, "fadd")
_define(operator.iadd, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
