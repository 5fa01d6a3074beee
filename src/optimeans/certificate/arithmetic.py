"""Overflow, underflow and NaN reject a certificate, unless an allowance covers them."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from optimeans.common.arrays import Floats

EPSILON = float(np.finfo(float).eps)
TINY = float(np.finfo(float).tiny)
"""A product that underflows is off by less than `EPSILON * TINY`. A sum is never off for that."""
LEAST_COST = 1e-300
"""Above this, all that underflows in a sum of squares is less than its rounding."""


@contextmanager
def strict_arithmetic() -> Iterator[None]:
    """`bincount`, `einsum`, BLAS and Python's own floats raise nothing: test what they return."""
    try:
        with np.errstate(all="raise"):
            yield
    except FloatingPointError as error:
        raise ValueError(f"the certificate has numbers too large or too small: {error}") from None


def allowing_underflow() -> np.errstate:
    """For code that says what covers it. Data in range may hold 1e-200 beside 1."""
    return np.errstate(under="ignore")


def flushed(costs: Floats) -> Floats:
    """Underflow can round a cost up. 0 is a lower bound that does not depend on it."""
    return np.where(costs < LEAST_COST, 0.0, costs)


def power_of_two_near(size: float) -> float:
    """A change of unit that rounds nothing."""
    return float(np.ldexp(1.0, np.frexp(size)[1]))
