"""First divisions of a map: join up the areas of each block, and merge by Ward's rule."""

from collections.abc import Generator

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.graphs import components, edges
from optimeans.common.jit import kernel
from optimeans.common.threads import checkpoint
from optimeans.model import Graph
from .regions import MOMENT, WEIGHT, Areas

_MERGED_IN_A_ROUND = 0.07
_TRIES = 6


def corridors(graph: Graph, rng: np.random.Generator) -> Ints:
    """Connected groups of areas, such that each block lies within one if the map allows it."""
    counts = np.bincount(graph.block)
    if counts.max() == 1:
        return np.arange(len(counts))
    owner = np.where(counts[graph.block] > 1, graph.block, -1)
    tries = (_corridors(graph, owner.copy(), rng) for _ in range(_TRIES))
    return max(tries, key=lambda group: len(np.unique(group[owner >= 0])))


def _corridors(graph: Graph, owner: Ints, rng: np.random.Generator) -> Ints:
    """Where corridors cross, their blocks end up in one group."""
    checkpoint()
    n_areas, sources = len(owner), rng.permutation(np.flatnonzero(owner >= 0))
    tail = np.arange(n_areas).repeat(np.diff(graph.start))
    shuffled = graph._replace(neighbor=graph.neighbor[np.argsort(tail + rng.random(len(tail)) / 2)])
    steps = np.empty((2 * len(graph.neighbor) + n_areas, 2), dtype=np.int64)
    return components(n_areas, steps[: _route(shuffled, owner, sources, steps)])


@kernel
def _route(graph: Graph, owner: Ints, sources: Ints, steps: Ints) -> int:
    """Lead each source by a shortest path to what its block already has, around those of other
    blocks if it can. Returns how many steps that took, as far as there is room to list them."""
    n = len(owner)
    queue, before, seen = np.empty(n, np.int64), np.empty(n, np.int64), np.full(n, -1)
    settled, begun, n_steps = np.full(n, -1), np.full(n, -1), 0
    for source in sources:
        block, end = graph.block[source], -1
        if begun[block] < 0 or settled[source] == block:
            begun[block] = settled[source] = block
            continue
        for trespass in range(2):
            mark, done, n_queued = 2 * source + trespass, 0, 1
            queue[0], seen[source] = source, mark
            while done < n_queued and end < 0:
                area = queue[done]
                done += 1
                for other in graph.neighbor[graph.start[area] : graph.start[area + 1]]:
                    if seen[other] != mark and (trespass or owner[other] in (-1, block)):
                        seen[other], before[other], queue[n_queued] = mark, area, other
                        n_queued += 1
                        end = other if settled[other] == block else end
        while end >= 0 and end != source and n_steps < len(steps):
            steps[n_steps, 0], steps[n_steps, 1] = end, before[end]
            n_steps, end = n_steps + 1, before[end]
            if owner[end] in (-1, block):
                owner[end] = settled[end] = block
    return n_steps


def ward(
    areas: Areas, pairs: Ints, group: Ints, noise: float, rng: np.random.Generator
) -> Generator[float, None, Ints]:
    """Merge neighbouring groups until there are no more than regions. Yields nominal nanoseconds.

    Each round takes the cheapest of the groups' own best merges, which form a forest.
    """
    sums, merged, links = areas.traits, group, areas.links
    group, tails = np.arange(len(group)), np.arange(len(group)).repeat(np.diff(links.start))
    apart = np.column_stack([tails, links.other])[links.worth < 0]
    while True:
        n, group, apart = int(merged.max()) + 1, merged[group], merged[apart]
        sums = np.column_stack([np.bincount(merged, trait) for trait in sums.T])
        pairs = edges(merged[pairs])
        if n <= len(areas.lower) or not len(pairs):
            return group
        cost = _ward_costs(areas, sums, pairs) * np.exp(noise * rng.normal(size=len(pairs)))
        too_much = sums[pairs, areas.first_total :].sum(axis=1) > areas.upper.max(axis=0)
        barred = np.isin(pairs @ [n, 1], apart @ [n, 1]) if len(apart) else False
        rank = np.lexsort([rng.random(len(cost)), cost, too_much.any(axis=1) | barred])
        cheapest = np.unique(np.unique(pairs[rank], return_index=True)[1] // 2)
        count = min(max(1, int(_MERGED_IN_A_ROUND * n)), n - len(areas.lower))
        merged = components(n, pairs[rank[cheapest[:count]]])
        yield 3e5 + len(pairs) * (600 + 20 * sums.shape[1]) + 3 * len(group)


def _ward_costs(areas: Areas, sums: Floats, pairs: Ints) -> Floats:
    weight = np.maximum(sums[:, WEIGHT], 1e-100)
    center, (one, other) = sums[:, MOMENT : areas.first_total] / weight[:, None], pairs.T
    squares = ((center[one] - center[other]) ** 2).sum(axis=1)
    costs: Floats = squares / (1 / weight[one] + 1 / weight[other])
    return costs
