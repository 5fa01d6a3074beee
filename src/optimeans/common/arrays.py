"""Names for the array types in signatures, and helpers for arrays of indices."""

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Singles = NDArray[np.float32]
Indices = NDArray[np.uint32]
"""Unsigned, which spares kernels a test for a negative index at each use."""


def runs(first: Ints, lengths: Ints) -> Ints:
    """The ranges that begin at `first` and have these lengths, one after another."""
    ends = lengths.cumsum()
    shifts: Ints = (first - ends + lengths).repeat(lengths)
    return shifts + np.arange(len(shifts))


def grouped(keys: Ints, n_keys: int = 0) -> tuple[Ints, Ints]:
    """`start` and `order`, such that key i is at the places `order[start[i]:start[i + 1]]`."""
    start = np.append(0, np.bincount(keys, minlength=n_keys).cumsum())
    return start, keys.argsort(kind="stable")


def distinct_pairs(pairs: Ints, limit: int) -> Ints:
    """Sorted, and each with its lesser number first. All numbers are below the limit."""
    if not len(pairs):
        return np.empty((0, 2), dtype=np.int64)
    keys = np.sort(np.minimum(*pairs.T) * limit + np.maximum(*pairs.T))
    return np.column_stack(np.divmod(keys[np.diff(keys, prepend=-1) > 0], limit))
