"""Single-precision BLAS and LAPACK from inside kernels.

Unlike Numba's own wrappers, these take views, add in place, allocate nothing, and cost no
time to compile. Rows must be contiguous. Fortran sees each matrix transposed.
"""

from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

# Calling by name rather than by address keeps the callers cacheable.
for _library, _name in (("blas", "sgemm"), ("lapack", "ssygvd")):
    _address = get_cython_function_address(f"scipy.linalg.cython_{_library}", _name)
    binding.add_symbol(f"optimeans_{_name}", _address)

_INT, _FLOAT = ir.IntType(32), ir.FloatType()


class _Array:
    """An array argument, as Fortran wants it described."""

    def __init__(self, context: Any, builder: Any, kind: Any, value: Any) -> None:
        array = context.make_array(kind)(context, builder, value)
        self.data = array.data
        self.shape = [builder.trunc(n, _INT) for n in cgutils.unpack_tuple(builder, array.shape)]
        row_bytes = builder.extract_value(array.strides, 0)
        self.pitch = builder.trunc(builder.sdiv(row_bytes, array.itemsize), _INT)


def _call(builder: Any, name: str, *arguments: Any) -> None:
    """Call a routine, passing scalars by address."""
    pointers = [
        builder.bitcast(
            a if isinstance(a.type, ir.PointerType) else cgutils.alloca_once_value(builder, a),
            cgutils.voidptr_t,
        )
        for a in arguments
    ]
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(pointers))
    builder.call(
        cgutils.get_or_insert_function(builder.module, kind, f"optimeans_{name}"), pointers
    )


def _letter(letter: str) -> Any:
    return ir.IntType(8)(ord(letter))


def _product(flip_a: bool, flip_b: bool) -> Any:
    def typed(_: Any, a: Any, b: Any, out: Any, add: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
            a, b, out = (_Array(context, builder, signature.args[i], values[i]) for i in range(3))
            flips = (_letter("T" if flip else "N") for flip in (flip_b, flip_a))
            sizes = out.shape[1], out.shape[0], a.shape[0 if flip_a else 1]
            factors = _FLOAT(1), b.data, b.pitch, a.data, a.pitch
            kept = builder.uitofp(values[3], _FLOAT)
            _call(builder, "sgemm", *flips, *sizes, *factors, kept, out.data, out.pitch)

        return types.void(a, b, out, types.boolean), generate

    return intrinsic(typed)


# Each takes `(a, b, out, add)`, and writes the product to `out`, or adds it.
a_times_b = _product(flip_a=False, flip_b=False)
a_times_bt = _product(flip_a=False, flip_b=True)
at_times_b = _product(flip_a=True, flip_b=False)


def _diagonalize(_: Any, matrix: Any, gram: Any, eigenvalues: Any, scratch: Any) -> Any:
    """Solve `matrix v = value * gram v` by rising value. The vectors replace the rows of `matrix`.

    For order p, `scratch` holds `2 * (p + 3) ** 2` numbers. Returns whether all went well.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b, out, work = (
            _Array(context, builder, *pair) for pair in zip(signature.args, values, strict=True)
        )
        n_integers = builder.add(builder.mul(a.shape[0], _INT(5)), _INT(3))
        integers, reals = work.data, builder.gep(work.data, [n_integers])
        spaces = reals, builder.sub(work.shape[0], n_integers), integers, n_integers
        task = _INT(1), _letter("V"), _letter("U"), a.shape[0]
        error = cgutils.alloca_once_value(builder, _INT(0))
        _call(builder, "ssygvd", *task, a.data, a.pitch, b.data, b.pitch, out.data, *spaces, error)
        return builder.icmp_signed("==", builder.load(error), _INT(0))

    return types.boolean(matrix, gram, eigenvalues, scratch), generate


diagonalize = intrinsic(_diagonalize)
