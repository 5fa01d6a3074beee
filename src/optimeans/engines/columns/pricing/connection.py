"""Pricing on a map, where a column must be connected.

An item that is cut off from the root is chosen only if some item on the border around it is too.
So any amount may be added to its value and taken from that of each item on the border, and the
bound stays valid. Dual ascent (Wong, 1984) does so until every item that is worth having is joined
to the root by items that cost nothing. With no map, each entry point compiles to nothing.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Floats, Indices, Ints
from optimeans.common.jit import helper, inline
from optimeans.model import Graph

_ROOTED = 2**62
"""In `seen`, where other marks are the numbers of floods."""


class Map(NamedTuple):
    """A graph of areas, each of which belongs to an item, and the scratch of one search."""

    item: Indices
    start: Indices
    neighbor: Indices
    area: Ints
    """One for each item."""
    residual: Floats
    """By item: what it adds to the bound. Minus infinity if it is in, and infinity if out."""
    own: Floats
    """The same, before dual ascent."""
    bordered: Ints
    seen: Ints
    border: Indices
    queue: Indices
    parent: Indices
    branch: Floats
    """By area: the value of the best subtree that hangs from it."""

    @classmethod
    def of(cls, graph: Graph, item_of_block: Ints) -> Self:
        item = item_of_block[graph.block]
        area, n = np.unique(item, return_index=True)[1], len(item)
        return cls(
            item=item.astype(np.uint32),
            start=graph.start.astype(np.uint32),
            neighbor=graph.neighbor.astype(np.uint32),
            area=area,
            residual=np.zeros(len(area)),
            own=np.zeros(len(area)),
            bordered=np.zeros(n, dtype=np.int64),
            seen=np.zeros(n, dtype=np.int64),
            border=np.zeros(n, dtype=np.uint32),
            queue=np.zeros(n, dtype=np.uint32),
            parent=np.zeros(n, dtype=np.uint32),
            branch=np.zeros(n),
        )


@inline
def drop_unreachable(graph: Map | None, order: Any, node: Any, state: Any) -> bool:
    """Put out the free items that cannot reach those that are in. False if those are parted."""
    return True if graph is None else _drop_unreachable(graph, order, node, state)


@inline
def cost_of_joining(
    graph: Map | None, load: Floats, scratch: Any, node: Any, state: Any, lack: float
) -> float:
    """What connection adds to the bound, which lacks so much. Values and the selection follow."""
    return 0.0 if graph is None else _cost_of_joining(graph, load, scratch, node, state, lack)


@inline
def is_connected(graph: Map | None, members: Any) -> bool:
    return True if graph is None else _is_connected(graph, members)


@inline
def _flood(graph: Map, source: int, mark: int) -> tuple[int, int, bool]:
    """Queue the areas that the source reaches for nothing, and list the items that border them.

    Returns both counts, and whether it met the root's areas.
    """
    graph.queue[0], graph.seen[source] = source, mark
    done, n_areas, n_border, rooted = 0, 1, 0, False
    while done < n_areas:
        area = graph.queue[done]
        done += 1
        for entry in range(graph.start[area], graph.start[area + 1]):
            other = graph.neighbor[entry]
            item = graph.item[other]
            if graph.residual[item] > 0:
                if graph.bordered[item] != mark:
                    graph.bordered[item], graph.border[n_border] = mark, item
                    n_border += 1
            elif graph.seen[other] < mark:
                graph.seen[other], graph.queue[n_areas] = mark, other
                n_areas += 1
            elif graph.seen[other] == _ROOTED:
                rooted = True
    return n_areas, n_border, rooted


@inline
def _clear(graph: Map) -> None:
    for area in range(len(graph.item)):
        graph.seen[area] = graph.bordered[area] = 0
        graph.residual[graph.item[area]] = np.inf


@helper
def _is_connected(graph: Map, members: Any) -> bool:
    """It leaves an infinite residual for each member that has an area cut off from the first."""
    _clear(graph)
    for item in members:
        graph.residual[item] = 0.0
    _flood(graph, graph.area[members[0]], _ROOTED)
    connected = True
    for area in range(len(graph.item)):
        if not graph.seen[area] and graph.residual[graph.item[area]] == 0:
            graph.residual[graph.item[area]], connected = np.inf, False
    return connected


@helper
def _drop_unreachable(graph: Map, order: Any, node: Any, state: Any) -> bool:
    state.work += 3 * len(graph.item) + 20 * node.end if node.n_in else 0
    if not node.n_in or _is_connected(graph, order[: node.end]):
        return True
    for place in range(node.end - 1, -1, -1):
        if graph.residual[order[place]] > 0:
            if place < node.n_in:
                return False
            node.end -= 1
            order[place], order[node.end] = order[node.end], order[place]
    return True


@helper
def _cost_of_joining(
    graph: Map, load: Floats, scratch: Any, node: Any, state: Any, lack: float
) -> float:
    free, price = scratch.order[node.n_in : node.end], state.price_out
    state.bridging = False
    if lack <= 0 or not len(free):
        return 0.0
    _clear(graph)
    root = scratch.order[0]
    for item in scratch.order[: node.n_in]:
        graph.residual[item] = -np.inf
    for item in free:
        graph.residual[item] = graph.own[item] = scratch.value[item] - price * load[item]
        if graph.residual[item] < graph.residual[root]:
            root = item
    # A residual matters only while it is below the gain, and is rounded once in each step.
    low = 1 - state.rounding * (len(graph.item) + 1)
    gain = low * _ascend(graph, graph.area[root], lack / low, state) if node.n_in else 0.0
    if gain >= lack:
        return float(gain)
    if gain > 0:
        state.price_in = price
        for item in free:
            scratch.value[item] = graph.residual[item] + price * load[item]
    if gain > 0 or not price:
        _select_tree(graph, graph.area[root], scratch, node, state)
    return float(gain)


@helper
def _ascend(graph: Map, root: int, enough: float, state: Any) -> float:
    """Each patch that is worth something pays for one step outward in turn. Returns the total."""
    residual = graph.residual
    _flood(graph, root, _ROOTED)
    gain, mark, moving = 0.0, 0, True
    while moving and gain < enough:
        first_mark, moving = mark + 1, False
        state.work += 2 * len(graph.item)
        for source in range(len(graph.item)):
            if graph.seen[source] >= first_mark or residual[graph.item[source]] >= 0:
                continue
            mark += 1
            n_areas, n_border, rooted = _flood(graph, source, mark)
            state.work += 20 + 25 * n_areas + 5 * n_border
            payer, step = graph.item[source], np.inf
            for area in graph.queue[:n_areas]:
                graph.seen[area] = _ROOTED if rooted else mark
                if residual[graph.item[area]] < residual[payer]:
                    payer = graph.item[area]
            if rooted:
                continue
            for item in graph.border[:n_border]:
                step = min(step, residual[item])
            step, moving = min(step, -residual[payer]), True
            if step == np.inf:
                return np.inf
            gain += step
            residual[payer] += step
            for item in graph.border[:n_border]:
                residual[item] -= step
    return gain


@helper
def _select_tree(graph: Map, root: int, scratch: Any, node: Any, state: Any) -> None:
    """Select a good connected set: span what the root reaches for nothing, and prune the tree.

    Items with a cost of their own are spanned last. The dearest one that is kept is
    the one to branch on.
    """
    queue, waiting, own = graph.queue, graph.border, graph.own
    for item in scratch.order[: node.n_in]:
        own[item] = -np.inf
    for area in range(len(graph.item)):
        graph.seen[area] = 0
    queue[0], graph.seen[root] = root, 1
    done, n_areas, n_waiting = 0, 1, 0
    while done < n_areas:
        area = queue[done]
        done += 1
        graph.branch[area] = own[graph.item[area]]
        for entry in range(graph.start[area], graph.start[area + 1]):
            other = graph.neighbor[entry]
            if not graph.seen[other] and graph.residual[graph.item[other]] <= 0:
                graph.seen[other], graph.parent[other] = 1, area
                if own[graph.item[other]] <= 0:
                    queue[n_areas] = other
                    n_areas += 1
                else:
                    waiting[n_waiting] = other
                    n_waiting += 1
        if done == n_areas and n_waiting:
            n_waiting -= 1
            queue[n_areas] = waiting[n_waiting]
            for place in range(n_waiting):
                if own[graph.item[waiting[place]]] < own[graph.item[queue[n_areas]]]:
                    queue[n_areas], waiting[place] = waiting[place], queue[n_areas]
            n_areas += 1
    for place in range(n_areas - 1, 0, -1):
        graph.branch[graph.parent[queue[place]]] += min(graph.branch[queue[place]], 0.0)
    for item in scratch.order[node.n_in : node.end]:
        scratch.chosen[item] = False
    dearest = 0.0
    for area in queue[:n_areas]:
        item = graph.item[area]
        if area == root or (graph.branch[area] < 0 and graph.seen[graph.parent[area]]):
            scratch.chosen[item] = True
            if own[item] > dearest:
                dearest, state.split, state.bridging = own[item], item, node.n_in > 0
        else:
            graph.seen[area] = 0
    state.work += 6 * len(graph.item) + 50 * n_areas
