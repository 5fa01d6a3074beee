"""Weights, means and sums of squares of groups of rows."""

from typing import NamedTuple, Self

import numpy as np

from optimeans.certificate.arithmetic import allowing_underflow
from optimeans.certificate.fields import require
from optimeans.common.arrays import Floats, Ints


class Groups(NamedTuple):
    """A group's mean is `anchor + offset`, and its anchor is its heaviest row.

    The two are never added. So only differences are rounded, however far out a group lies.
    """

    of_row: Ints
    weight: Floats
    anchor: Floats
    offset: Floats
    wcss: float
    """Underflow may have changed it, if it is below `LEAST_COST`."""

    @classmethod
    @allowing_underflow()
    def of(cls, X: Floats, weight: Floats, labels: Ints) -> Self:
        """The labels must be 0, 1, 2 and so on, with none left out."""
        order = np.lexsort([-weight, labels])
        starts = np.flatnonzero(np.diff(labels[order], prepend=-1))
        total, anchor = np.bincount(labels, weight).astype(float), X[order[starts]]
        share = weight / np.where(total > 0, total, 1)[labels]
        local, offset = X - anchor[labels], np.zeros_like(anchor)
        for _ in range(2):  # the second pass takes up the rounding of the first
            step = np.add.reduceat((share[:, None] * local)[order], starts)
            offset += step
            local -= step[labels]
        # Weighing comes before squaring, so that a weight cannot magnify what underflows.
        wcss = (weight[:, None] * local * local).sum(axis=1).sum()
        return cls(labels, total, anchor, offset, float(wcss))

    def squared_distances(self, chosen: Ints, factor: float) -> Floats:
        """Between the chosen groups' means, once those are multiplied by a power of two."""
        anchor, offset = self.anchor[chosen] * factor, self.offset[chosen] * factor
        squares = np.zeros((len(chosen), len(chosen)))
        height = max(1, 2**15 // anchor.size)
        for first in range(0, len(chosen), height):
            rows, earlier = slice(first, first + height), slice(first + height)
            step = anchor[rows, None] - anchor[earlier]
            step += offset[rows, None] - offset[earlier]
            squares[rows, earlier] = np.einsum("ijk,ijk->ij", step, step)
        require(np.isfinite(squares).all(), "the data are too large to square")
        return np.maximum(squares, squares.T)
