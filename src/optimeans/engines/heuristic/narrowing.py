"""A diameter without its list: far pairs become cannot-links only once they share a cluster."""

from dataclasses import replace

import numpy as np

from optimeans.common.arrays import distinct_pairs
from .descent import CALL, Descent, Optimum, Steps
from .piece import Piece

_ROUNDS = 24
_TILES = 16


def narrowed(piece: Piece, optimum: Optimum, rng: np.random.Generator) -> Steps[Optimum]:
    """A local optimum near this one whose clusters are narrow enough, or an infinite cost."""
    n = len(optimum.labels)
    for _ in range(_ROUNDS):
        if optimum.cost == np.inf:
            break
        far = piece.extent.far_pairs(optimum.labels, _TILES)
        yield 12 * CALL + 20 * piece.size + 400 * len(far)
        if not len(far):
            return optimum
        if (far[:, 0] == far[:, 1]).any():  # a block is too wide by itself
            break
        pairs = np.concatenate([piece.apart, far])
        piece = replace(piece, apart=distinct_pairs(pairs, n))
        descent = Descent(piece.blocks, piece.rules, rng)
        yield 20 * CALL + 50 * len(pairs)
        optimum = yield from descent.run(optimum.labels, optimum.price, 16, 10)
    return optimum._replace(cost=np.inf)
