"""Bounds on what each cluster adds up to."""

from functools import cached_property

import numpy as np

from optimeans.certificate.arithmetic import EPSILON, allowing_underflow
from optimeans.common.arrays import Floats
from optimeans.common.supported import check_supported_capacity

THRESHOLD = 1e-9
"""A distance or total this close to a threshold meets it. The format fixes this value."""
_BEYOND_EVERY_TOTAL = 1e304
"""A bound that is further out means the same as this, of which 5,000 can still be added."""


class Total:
    """Cluster c's sum of `values` lies between `lower[c]` and `upper[c]`, tolerance included.

    Only tolerances can underflow here, and the supported range leaves them eight digits.
    """

    def __init__(self, values: Floats, k: int) -> None:
        check_supported_capacity(values)
        self.values, self.lower, self.upper = values, np.full(k, -np.inf), np.full(k, np.inf)
        self._size = np.abs(values).sum()
        self._whole_numbers = (values == np.floor(values)).all()
        self._can_cancel = values.min() < 0 < values.max()

    @allowing_underflow()
    def narrow(self, low: Floats, high: Floats) -> None:
        self.lower = np.maximum(self.lower, -self._widened(-low))
        self.upper = np.minimum(self.upper, self._widened(high))

    def _widened(self, most: Floats) -> Floats:
        most = np.where(most < np.inf, most.clip(-_BEYOND_EVERY_TOTAL, _BEYOND_EVERY_TOTAL), most)
        most += THRESHOLD * np.abs(most) + 1e-15 * self._size * self._can_cancel
        return np.floor(most) if self._whole_numbers else most

    @cached_property
    @allowing_underflow()
    def limits(self) -> tuple[float, float]:
        """The least and the most that any cluster can total, given the others' bounds."""
        exact = self._whole_numbers and self._size < 2**53
        rounding = 0 if exact else (1e-13 + EPSILON * len(self.lower)) * self._size
        least = self.values.sum() - rounding - _sums_of_the_others(self.upper)
        most = self.values.sum() + rounding - _sums_of_the_others(self.lower)
        return np.maximum(self.lower, least).min(), np.minimum(self.upper, most).max()


def _sums_of_the_others(bounds: Floats) -> Floats:
    """Those before and those after, since an infinite bound cannot be taken from the whole sum."""
    others = np.zeros_like(bounds)
    others[1:] += bounds[:-1].cumsum()
    others[:-1] += bounds[:0:-1].cumsum()[::-1]
    return others
