"""From any labels to feasible ones, by solving ever larger regions around what is broken."""

from collections import Counter

import numpy as np

from optimeans.common.arrays import Ints
from ..descent import CALL, Steps
from ..evolution import Evolution
from ..piece import Piece
from .annealing import relieved
from .patchwork import MOST_CLUSTERS, Patchwork, Region
from .tactics import has_large_clusters

_SIZES = 4, 8, 8, 16, 16, 32, 32, 64, 128
"""The clusters in each try at one broken cluster."""


def mended(piece: Piece, labels: Ints, rng: np.random.Generator) -> Steps[Patchwork]:
    """It gives up, and leaves clusters broken, at the first one that no region puts right."""
    k = len(piece.blocks.lower)
    whole, failures = Patchwork(piece, _filled(labels, k, rng), rng), Counter[int]()
    yield 20 * CALL + 10 * piece.full_size + 500 * k
    if not has_large_clusters(piece):
        yield from _relieve(whole, rng)
    while (pivot := whole.broken_cluster()) is not None and failures[pivot] < len(_SIZES):
        size = _SIZES[failures[pivot]]
        clusters = whole.around(pivot, size)
        if failures[pivot] % 2 == 0 and size > 8:  # perhaps there are too few clusters here
            clusters = np.union1d(clusters, whole.around(whole.cheap_cluster(), size // 2))
        if not (yield from _solve(whole, whole.region(clusters), rng)):
            failures[pivot] += 1 if size < k else len(_SIZES)
    return whole


def _relieve(whole: Patchwork, rng: np.random.Generator) -> Steps[None]:
    """Short paths of moves mend most faults, and at little cost."""
    untried = whole.broken.copy()
    while untried.any():
        whole.focus_on(pivot := int(untried.argmax()))
        region = whole.region(whole.around(pivot, MOST_CLUSTERS))
        yield region.setup
        labels = yield from relieved(region.piece, region.labels, rng)
        whole.rewrite(region, labels, region.piece.broken(labels))
        untried[region.clusters] = False


def _solve(whole: Patchwork, region: Region, rng: np.random.Generator) -> Steps[bool]:
    yield region.setup
    if not region.piece.has_room:
        return False
    evolution = Evolution(region.piece, rng)
    optimum = yield from evolution.descend_from_labels(region.labels)
    if optimum.cost == np.inf:
        optimum = yield from evolution.breed()
    if optimum.cost < np.inf:
        whole.rewrite(region, optimum.labels)
    return optimum.cost < np.inf


def _filled(labels: Ints, k: int, rng: np.random.Generator) -> Ints:
    """Give each empty cluster a block that another can spare."""
    empty = np.flatnonzero(np.bincount(labels, minlength=k) == 0)
    if not len(empty):
        return labels
    spare = np.delete(np.arange(len(labels)), np.unique(labels, return_index=True)[1])
    labels = labels.copy()
    labels[rng.choice(spare, len(empty), replace=False)] = empty
    return labels
