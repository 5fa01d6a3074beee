"""Checks on arguments. Each error names the argument and the cause."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np

from optimeans.common.arrays import Floats, Ints


def whole_number(value: object, name: str, minimum: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if int(value) < minimum:
        raise ValueError(f"{name} must be at least {minimum}, not {value}")
    return int(value)


def non_negative(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if math.isnan(value) or value < 0:
        raise ValueError(f"{name} must be 0 or more, not {value}")
    return float(value)


def one_of(value: object, name: str, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        kind = ValueError if isinstance(value, str) else TypeError
        raise kind(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def real_array(values: Any, name: str) -> Floats:
    """Return a read-only copy in double precision."""
    if hasattr(values, "toarray"):
        raise TypeError(f"{name} is sparse; pass {name}.toarray()")
    try:
        array = np.asarray(values)
        if array.dtype.kind in "cmM":
            raise TypeError(f"it has the type {array.dtype}")
        array = np.array(array, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"{name} must hold real numbers, in rows of equal length: {error}") from None
    if np.ma.isMaskedArray(values):
        array[np.ma.getmaskarray(values)] = np.nan
    array.flags.writeable = False
    return array


def finite_array(values: Any, name: str, ndim: int) -> Floats:
    array = real_array(values, name)
    if array.size == 0:
        raise ValueError(f"{name} is empty: its shape is {array.shape}")
    if array.ndim != ndim:
        expected = "one number for each row" if ndim == 1 else "a table of rows and columns"
        advice = f". For one column, pass np.reshape({name}, (-1, 1))" if array.ndim == 1 else ""
        raise ValueError(f"{name} must be {expected}, but its shape is {array.shape}{advice}")
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0]
        found = "NaN" if np.isnan(array[tuple(place)]) else "an infinity"
        where = ", ".join(f"{axis} {i}" for axis, i in zip(("row", "column"), place, strict=False))
        raise ValueError(f"{name} holds {found} at {where}")
    return array


def row_pairs(pairs: Any, name: str) -> Ints:
    rows = real_array(pairs, name)
    if rows.size and (rows.ndim != 2 or rows.shape[1] != 2):
        raise ValueError(f"{name} must be a list such as [(0, 1)], not of shape {rows.shape}")
    rows = rows.reshape(-1, 2)
    wrong = ~((rows >= 0) & (rows < 2.0**62) & (rows == np.floor(rows))).all(axis=1)
    if wrong.any():
        first, second = rows[wrong][0]
        raise ValueError(f"{name} must be row numbers from 0, not ({first:g}, {second:g})")
    return rows.astype(np.int64)


def one_per_row(values: Any, name: str, n_rows: int) -> None:
    if len(values) != n_rows:
        raise ValueError(f"{name} has {len(values)} entries, but the data has {n_rows} rows")
