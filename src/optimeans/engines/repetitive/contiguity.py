"""Propagator: each cluster is connected on a map."""

from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Ints
from optimeans.common.jit import helper
from optimeans.model import Model
from .domains import WORK, Domains, can_join, remove


class Contiguity(NamedTuple):
    """The first of the model's graphs, if any. `Model.admit` tests the others."""

    block: Ints
    start: Ints
    neighbor: Ints
    queue: Ints
    reached: Ints

    @classmethod
    def of(cls, model: Model) -> Self:
        if not model.graphs:
            return cls(*np.zeros((5, 0), dtype=np.int64))
        block, _, start, neighbor = model.graphs[0]
        return cls(block, start, neighbor, np.zeros_like(block), np.zeros_like(block))


@helper
def propagate_contiguity(graph: Contiguity, domains: Domains) -> bool:
    """Close each cluster to the areas that one of its own cannot reach through those it may get."""
    block, queue, reached = graph.block, graph.queue, graph.reached
    for cluster in range(len(domains.newest)):
        n_reached = done = 0
        for area in range(len(block)):
            reached[area] = n_reached == 0 and domains.label[block[area]] == cluster
            if reached[area]:
                queue[0], n_reached = area, 1
        while done < n_reached:
            area = queue[done]
            done += 1
            for entry in range(graph.start[area], graph.start[area + 1]):
                other = graph.neighbor[entry]
                if not reached[other] and can_join(domains, block[other], cluster):
                    reached[other], queue[n_reached] = 1, other
                    n_reached += 1
        domains.tally[WORK] += 3 * len(block) + 15 * n_reached
        for area in range(len(block) if n_reached else 0):
            if not (reached[area] or remove(domains, block[area], cluster)):
                return False
    return True
