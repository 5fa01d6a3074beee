"""Load or compile the kernels that a search by regions needs, on a tiny piece of the same kind."""

from collections import deque
from functools import cache

import numpy as np

from ..evolution import Evolution
from ..partition import Blocks
from ..piece import Piece
from .annealing import annealed
from .crossover import crossed
from .jumps import jumped


@cache
def rehearse_regions(free: bool) -> None:
    rng, n_totals = np.random.default_rng(0), int(not free)
    bounds = np.full((2, 3, n_totals), 4.0)
    piece = Piece.unlinked(
        Blocks(rng.random((12, 2)), np.ones(12), np.ones((12, n_totals)), *bounds)
    )
    labels = np.arange(12) % 3
    crossed(piece.blocks, labels, np.ones(3), labels, np.ones(3))
    deque(Evolution(piece, rng).breed())
    deque(annealed(piece, labels, 0.0, 0.0, rng))
    if free:
        deque(jumped(piece, labels, 0.0, 0.0, rng))
