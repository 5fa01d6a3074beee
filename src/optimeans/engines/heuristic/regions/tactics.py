"""Ways to solve a region anew. Each gives the region, and feasible labels for it or None."""

from collections.abc import Callable
from functools import partial

import numpy as np

from optimeans.common.arrays import Ints
from ..descent import Steps
from ..evolution import Evolution
from ..piece import Piece
from .annealing import annealed
from .jumps import jumped
from .patchwork import MOST_CLUSTERS, Patchwork, Region

Attempt = Steps[tuple[Region, Ints | None]]
Tactic = Callable[[Patchwork, float, np.random.Generator], Attempt]
"""It is told the operations that the search has spent so far."""

_LARGE_CLUSTER = 150
_GENERATIONS = 3
_MOST_MELTED = 128


def has_large_clusters(piece: Piece) -> bool:
    """Then a swap has too many partners to look at, and descents do better than annealing."""
    return len(piece.blocks.point) > _LARGE_CLUSTER * len(piece.blocks.lower)


def tactics_for(piece: Piece, free: bool) -> list[tuple[Tactic, float]]:
    """Those that suit the piece, each with its weight. The quickest to gain come first."""
    k, large = len(piece.blocks.lower), has_large_clusters(piece)
    tactics: list[tuple[Tactic, float]] = []
    if not large or piece.has_extent:
        sizes = [size for size in (MOST_CLUSTERS, 64) if size < 4 * k]
        tactics += [(partial(anneal, size), 1) for size in [*sizes, 16]]
    if not (free or large) and k <= _MOST_MELTED:
        # It pays where clusters are small, as their migration then takes few moves.
        tactics.append((melt, 3 * min(1, 8 * k / len(piece.blocks.point))))
    if free and not large:
        tactics += [(partial(jump, size), 6) for size in (128, 24) if size == 128 or size < k]
    tactics += [(partial(rebreed, size), 1) for size in (8, 20) if size < k]
    if not (piece.blocks.upper <= piece.blocks.lower).any():
        tactics += [(partial(relocate, size), 1) for size in (7, 14) if 2 * size < k]
    return tactics


def anneal(size: int, whole: Patchwork, spent: float, rng: np.random.Generator) -> Attempt:
    region = whole.region(whole.around(whole.neediest(), size))
    yield region.setup
    heat, operations = 2 ** rng.uniform(-1.5, 1.3), _duration(whole, region, spent, rng)
    return region, (yield from annealed(region.piece, region.labels, heat, operations, rng))


def melt(whole: Patchwork, spent: float, rng: np.random.Generator) -> Attempt:
    """Anneal everything from so hot that clusters migrate, since none can jump."""
    region = whole.everything()
    yield region.setup
    heat, operations = 2 ** rng.uniform(1, 3), _duration(whole, region, spent, rng)
    return region, (yield from annealed(region.piece, region.labels, heat, operations, rng))


def jump(size: int, whole: Patchwork, spent: float, rng: np.random.Generator) -> Attempt:
    region = whole.region(whole.around(whole.neediest(), size))
    yield region.setup
    heat, operations = 2 ** rng.uniform(-7, -3), _duration(whole, region, spent, rng)
    return region, (yield from jumped(region.piece, region.labels, heat, 4 * operations, rng))


def rebreed(size: int, whole: Patchwork, spent: float, rng: np.random.Generator) -> Attempt:
    """A few generations of the genetic search, from the region's own clusters."""
    region = whole.region(whole.around(whole.neediest(), size))
    evolution, least, best = Evolution(region.piece, rng), np.inf, None
    evolution.enrol(whole.cost[region.clusters].sum(), whole.center[region.clusters], region.labels)
    yield region.setup
    for _ in range(_GENERATIONS):
        optimum = yield from evolution.vary()
        if optimum.cost < least:
            least, best = optimum.cost, optimum.labels
    return region, best


def relocate(size: int, whole: Patchwork, spent: float, rng: np.random.Generator) -> Attempt:
    """Move the centre of a cheap cluster into a needy one, however far apart they are."""
    needy, cheap = whole.neediest(), whole.cheap_cluster()
    region = whole.region(np.union1d(whole.around(needy, size), whole.around(cheap, size)))
    centers = whole.center[region.clusters]
    inside = np.flatnonzero(region.clusters[region.labels] == needy)
    centers[region.clusters == cheap] = region.piece.blocks.point[inside[rng.integers(len(inside))]]
    yield region.setup
    optimum = yield from Evolution(region.piece, rng).descend_from_centers(centers)
    return region, optimum.labels if optimum.cost < np.inf else None


def _duration(whole: Patchwork, region: Region, spent: float, rng: np.random.Generator) -> float:
    """The longer the search has run, the slower the cooling."""
    share = len(region.members) / len(whole.labels)
    return float(share * spent * 2 ** rng.uniform(-6, -2) + 200 * region.piece.size)
