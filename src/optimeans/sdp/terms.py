"""Inequalities on Z, written out term by term."""

from typing import NamedTuple

import numpy as np

from optimeans.arrays import Floats, Ints


class Terms(NamedTuple):
    """For each row, the sum of its `coefficient * Z[i, j]` is at most its `limit`."""

    row: Ints
    i: Ints
    j: Ints
    coefficient: Floats
    limit: Floats
    size: Floats
    """What each row was divided by."""

    def followed_by(self, other: "Terms") -> "Terms":
        if not len(other.limit):
            return self
        other = other._replace(row=other.row + len(self.limit))
        return Terms(*(np.concatenate(parts) for parts in zip(self, other, strict=True)))


NO_TERMS = Terms(*np.empty((3, 0), dtype=np.int64), *np.empty((3, 0)))
