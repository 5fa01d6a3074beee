"""Blocks in their order along a map of chains, and the least cost of each prefix in segments."""

from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Bools, Floats, Ints
from optimeans.common.jit import kernel, strict_kernel
from optimeans.model import Graph, Model


class Chain(NamedTuple):
    anchor: Floats
    offset: Floats
    weight: Floats
    values: Floats
    lower: Floats
    upper: Floats
    """The loosest bounds of any cluster."""
    follows: Bools
    """The block is a neighbour of the one before it."""

    @classmethod
    def of(cls, model: Model, order: Ints, follows: Bools) -> Self:
        lower, upper = model.widened_bounds
        blocks = model.anchor[order], model.offset[order], model.weight[order], model.values[order]
        return cls(*blocks, lower.min(axis=1), upper.max(axis=1), follows)


def along_chains(graph: Graph) -> tuple[Ints, Bools] | None:
    """The blocks from end to end of each chain, and which follow a neighbour. None if the map has a
    fork, a ring, or a block in pieces."""
    degree, n = np.diff(graph.start), len(graph.block)
    if degree.max() > 2 or graph.block.max() + 1 < n:
        return None
    follows: dict[int, bool] = {}
    start, neighbor = graph.start.tolist(), graph.neighbor.tolist()
    for end in np.flatnonzero(degree < 2).tolist():
        ahead = [] if end in follows else [end]
        while ahead:
            area = ahead[0]
            follows[area] = area != end
            ahead = [a for a in neighbor[start[area] : start[area + 1]] if a not in follows]
    return (graph.block[[*follows]], np.array([*follows.values()])) if len(follows) == n else None


@strict_kernel
def cost_segments(chain: Chain, end: int, cost: Floats) -> int:
    """Set `cost[first]` for each segment `first:end`, infinite if it breaks a bound. Returns the
    first block of the chain.

    The mean is kept relative to the segment's heaviest block, so its square is at most n times the
    cost of each unit of weight. A cost therefore errs by less than `2 n^1.5` roundings of itself.
    """
    mean, total = np.zeros(chain.anchor.shape[1]), np.zeros(len(chain.lower))
    heaviest, weight, scatter = end - 1, 0.0, 0.0
    for first in range(end - 1, -1, -1):
        own, squares = chain.weight[first], 0.0
        takes_over = own > chain.weight[heaviest]
        share, rest = (own / (weight + own), weight / (weight + own)) if own > 0 else (0.0, 1.0)
        for axis in range(len(mean)):
            place = chain.anchor[first, axis] - chain.anchor[heaviest, axis]
            place += chain.offset[first, axis] - chain.offset[heaviest, axis]
            step = place - mean[axis]
            squares += step * step
            mean[axis] = -rest * step if takes_over else mean[axis] + share * step
        heaviest = first if takes_over else heaviest
        scatter, weight = scatter + weight * share * squares, weight + own
        cost[first] = scatter
        for kind in range(len(total)):
            total[kind] += chain.values[first, kind]
            if not chain.lower[kind] <= total[kind] <= chain.upper[kind]:
                cost[first] = np.inf
        if not chain.follows[first]:
            return first
    return 0


@kernel
def extend(chain: Chain, least: Floats, begin: int, stop: int, cost: Floats) -> None:
    """Fill in `least[end, count]`, the least cost of the first `end` blocks in so many segments."""
    for end in range(begin, stop):
        for first in range(cost_segments(chain, end, cost), end):
            own, before, after = cost[first], least[first], least[end]
            for count in range(len(after) - 1 if own < np.inf else 0):
                after[count + 1] = min(after[count + 1], before[count] + own)
