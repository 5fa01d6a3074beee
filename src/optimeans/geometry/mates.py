"""Rows of one cluster that are too far apart, found without a list of all far pairs."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from optimeans.common.arrays import Floats, Ints, runs
from optimeans.geometry.scan import Rows, Scan
from optimeans.geometry.tile import BLUR, exact_lengths, lengths, rounding, within

_FEW_ROWS = 48
"""Clusters with no more outer rows than this are compared all at once."""
_CELLS_AT_ONCE = 2**21


def far_mates(X: Floats, labels: Ints, reach: float, tiles: int = 1) -> Iterator[Ints]:
    """Batches of pairs that share a cluster but are further apart than `reach`.

    Every cluster that is too wide has a pair among them, but a large one has only a sample, from
    at most so many `tiles`. Rows labelled -1 are in no cluster.
    """
    outer = _outer_rows(X, labels, reach)
    sizes = np.bincount(labels[outer])
    ends = sizes.cumsum()
    few = np.flatnonzero(sizes[labels[outer]] <= _FEW_ROWS)
    step = 1 + _CELLS_AT_ONCE // (_FEW_ROWS * X.shape[1])
    for start in range(0, len(few), step):
        places = few[start : start + step]
        later = ends[labels[outer[places]]] - places - 1
        pairs = outer[np.column_stack([places.repeat(later), runs(places + 1, later)])]
        if (far := exact_lengths((X[pairs[:, 0]] - X[pairs[:, 1]]).T) > reach).any():
            yield pairs[far]
    for size, end in zip(sizes[sizes > _FEW_ROWS], ends[sizes > _FEW_ROWS], strict=True):
        members = outer[end - size : end]
        yield from (members[pairs] for pairs in islice(_sampled(X[members], reach), tiles))


def _outer_rows(X: Floats, labels: Ints, reach: float) -> Ints:
    """By cluster, the rows for which the way to some mate through their mean exceeds `reach`."""
    order = labels.argsort(kind="stable")[np.count_nonzero(labels < 0) :]
    if not len(order):
        return order
    first = np.flatnonzero(np.diff(labels[order], prepend=-1))
    sizes = np.diff(first, append=len(order))
    points = X.take(order, axis=0)
    points -= (np.add.reduceat(points, first) / sizes[:, None]).repeat(sizes, axis=0)
    radius = lengths(points.T)
    detour = radius + np.maximum.reduceat(radius, first).repeat(sizes)
    outer: Ints = order[detour + 2 * BLUR > reach * (1 - rounding(points.T))]
    return outer


def _sampled(X: Floats, reach: float) -> Iterator[Ints]:
    """From each tile that has far pairs, about as many of them as it has rows."""
    for first, second in Scan(Rows.of(X), reach, far=True):
        if len(cells := np.flatnonzero(~within(first.points, second.points, reach))):
            i, j = np.divmod(cells[:: 1 + len(cells) // (first.size + second.size)], second.size)
            yield np.column_stack([first.numbers[i], second.numbers[j]])
