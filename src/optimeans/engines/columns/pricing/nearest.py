"""What an item must pay to share a cluster with others of a given weight."""

import numpy as np

from optimeans.common.arrays import Bools, Floats
from optimeans.common.jit import kernel
from optimeans.common.threads import checkpoint

_MOST_CELLS = 2**22
_ROWS_AT_ONCE = 128


def nearest_table(point: Floats, weight: Floats, apart: Bools, unit: float, most: float) -> Floats:
    """Entry (i, t) is at most `sum(w * d^2)` from item i to any others that weigh t units."""
    n = len(weight)
    table = np.zeros((n, int(min(most / unit + 1, _MOST_CELLS / n, 2 * n))))
    count = min(n - 1, table.shape[1] + int((weight < unit).sum()))
    for first in range(0, n, _ROWS_AT_ONCE):
        checkpoint()
        rows = slice(first, first + _ROWS_AT_ONCE)
        distance = np.empty((len(table[rows]), n))
        _distances(point, first, distance)
        distance[apart[rows]] = np.inf
        others = distance.argpartition(count - 1, axis=1)[:, :count]
        near = np.take_along_axis(distance, others, axis=1)
        others = np.take_along_axis(others, near.argsort(axis=1), axis=1)
        _accumulate(np.sort(near, axis=1), weight[others], unit, table[rows])
    return table


@kernel
def _distances(point: Floats, first: int, distance: Floats) -> None:
    for row in range(len(distance)):
        for other in range(len(point)):
            total = 0.0
            for axis in range(point.shape[1]):
                total += (point[first + row, axis] - point[other, axis]) ** 2
            distance[row, other] = total
        distance[row, first + row] = np.inf


@kernel
def _accumulate(distance: Floats, weight: Floats, unit: float, table: Floats) -> None:
    """Take weight from each item's neighbours, nearest first, for as long as they last."""
    for item in range(len(table)):
        neighbor, taken, total = 0, 0.0, 0.0
        for units in range(1, table.shape[1]):
            rest = 0.0
            while neighbor < distance.shape[1] and distance[item, neighbor] < np.inf:
                if taken + weight[item, neighbor] > units * unit:
                    rest = (units * unit - taken) * distance[item, neighbor]
                    break
                taken += weight[item, neighbor]
                total += weight[item, neighbor] * distance[item, neighbor]
                neighbor += 1
            table[item, units] = total + rest
