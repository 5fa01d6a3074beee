"""Which first partitions to try, and in what order."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Ints
from ..descent import CALL, Steps
from ..piece import Piece
from .bisection import bisected
from .covering import Cover
from .dealing import dealt_in_turn, packed

_DENSE_LINKS = 50
"""So many cannot-links for each block are most likely a diameter's far pairs."""


class Starts(NamedTuple):
    compact: Ints
    """Its clusters lie together, so whatever it breaks can be mended nearby."""
    feasible: Ints | None
    """The same if it breaks nothing, or else one that may cost far more. Custom checks aside."""


def constructed(piece: Piece, rng: np.random.Generator) -> Steps[Starts]:
    compact = yield from bisected(piece.blocks)
    fewest = yield from _count_broken(piece, compact)
    if not fewest:
        return Starts(compact, compact)
    if piece.has_extent or len(piece.apart) > _DENSE_LINKS * len(compact):
        cover = Cover(piece.blocks, rng)
        for steps in (1, 4, 15, 40):
            labels = yield from cover.tightened(steps)
            if not (broken := (yield from _count_broken(piece, labels))):
                return Starts(labels, labels)
            if broken < fewest:
                compact, fewest = labels, broken
        return Starts(compact, None)
    for deal in _deals(piece):
        labels = yield from deal
        if not (yield from _count_broken(piece, labels)):
            return Starts(compact, labels)
    return Starts(compact, None)


def _deals(piece: Piece) -> Iterator[Steps[Ints]]:
    if not len(piece.density.owner):  # dealing parts neighbours
        yield dealt_in_turn(piece.blocks)
        yield packed(piece)


def _count_broken(piece: Piece, labels: Ints) -> Steps[int]:
    yield 5 * CALL + 2 * piece.full_size + 20 * piece.size * piece.has_extent
    return int(piece.broken(labels).sum())
