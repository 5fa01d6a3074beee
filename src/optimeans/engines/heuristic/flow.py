"""The exact assignment under bounds on sizes: a min-cost flow on the graph of clusters.

Among blocks with equal values, an arc from one cluster to another is the cheapest block to move
that way. An assignment to fixed centres is optimal when no cycle of arcs has a negative cost.
One more node closes paths, from clusters that have room to those that have a block to spare.
"""

from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Bools, Floats, Ints
from optimeans.common.jit import helper, kernel
from .partition import NOISE, Blocks, Partition, move, squared_distance
from .rules import Rules


class Network(NamedTuple):
    table: Floats
    """What each of the movable blocks costs in each cluster."""
    arc_cost: Floats
    distance: Floats
    arc_block: Ints
    """A row of the table."""
    previous: Ints
    stale: Bools

    @classmethod
    def blank(cls, n_movable: int, k: int) -> Self:
        arcs, nodes = np.zeros((k + 1, k + 1)), np.zeros(k + 1)
        whole = arcs.astype(np.int64), nodes.astype(np.int64)
        return cls(np.zeros((n_movable, k)), arcs, nodes, *whole, nodes.astype(bool))


@kernel
def cancel_cycles(
    blocks: Blocks,
    rules: Rules,
    partition: Partition,
    movable: Ints,
    network: Network,
    budget: float,
) -> tuple[float, float]:
    """One Lloyd step on a feasible partition, which stays feasible. Returns the gain and the work.

    The movable blocks have equal values. One whose move breaks a rule is left where it is.
    """
    table, arc_block, previous = network.table, network.arc_block, network.previous
    k, scale = len(partition.mass), 0.0
    for row in range(len(movable)):
        block = movable[row]
        for cluster in range(k):
            distance = squared_distance(blocks.point, block, partition.center, cluster)
            table[row, cluster] = blocks.weight[block] * distance
        scale += table[row, partition.labels[block]] / len(movable)
    for node in range(k + 1):
        network.distance[node], network.stale[node] = 0.0, True
    gain, work = 0.0, len(movable) * k * (1 + 0.4 * blocks.point.shape[1])
    budget += work
    while work < budget:
        work += _find_arcs(blocks, partition, movable, network)
        entry, passes = _negative_cycle(network, NOISE * scale)
        work += passes * k * k + 100
        if entry < 0:
            break
        node, shortfall, cost, culprit = entry, 0, 0.0, -1
        for _ in range(k + 1):
            source = previous[node]
            cost += network.arc_cost[source, node]
            network.stale[node] = True
            if source < k and node < k:
                change = move(blocks, rules, partition, movable[arc_block[source, node]], node)
                shortfall += change
                culprit = node if change > 0 else culprit
            node = source
            if node == entry:
                break
        if shortfall <= 0:
            gain -= cost
            continue
        table[arc_block[previous[culprit], culprit], culprit] = np.inf
        for _ in range(k + 1):
            source = previous[node]
            if source < k and node < k:
                move(blocks, rules, partition, movable[arc_block[source, node]], source)
            node = source
            if node == entry:
                break
    return gain, work


@helper
def _find_arcs(blocks: Blocks, partition: Partition, movable: Ints, network: Network) -> int:
    """Renew the arcs of the stale clusters, and return the work."""
    table, arc_cost, k = network.table, network.arc_cost, len(partition.mass)
    work = len(movable)
    for source in range(k):
        if network.stale[source]:
            for target in range(k):
                arc_cost[source, target] = np.inf
            room, spare = True, partition.members[source] > 1
            for t in range(blocks.values.shape[1]):
                total, value = partition.total[source, t], blocks.values[movable[0], t]
                room &= blocks.lower[source, t] <= total + value <= blocks.upper[source, t]
                spare &= blocks.lower[source, t] <= total - value <= blocks.upper[source, t]
            arc_cost[source, k] = 0.0 if room else np.inf
            arc_cost[k, source] = 0.0 if spare else np.inf
    for row in range(len(movable)):
        source = partition.labels[movable[row]]
        if network.stale[source]:
            work += 2 * k
            for target in range(k):
                cost = table[row, target] - table[row, source]
                if cost < arc_cost[source, target]:
                    arc_cost[source, target], network.arc_block[source, target] = cost, row
    for node in range(k + 1):
        network.stale[node] = False
    return work


@helper
def _negative_cycle(network: Network, tolerance: float) -> tuple[int, int]:
    """Bellman-Ford, from the last distances. Returns a node on a cycle, or -1, and the passes."""
    distance, previous, n_nodes = network.distance, network.previous, len(network.distance)
    for node in range(n_nodes):
        previous[node] = -1
    for passes in range(1, 2 * n_nodes):
        last = -1
        for source in range(n_nodes):
            for target in range(n_nodes):
                through = distance[source] + network.arc_cost[source, target]
                if through < distance[target] - tolerance + NOISE * through and source != target:
                    distance[target], previous[target], last = through, source, target
        if last < 0:
            return -1, passes
        for _ in range(n_nodes):
            last = previous[last] if last >= 0 else last
        if last >= 0:
            return last, passes
    return -1, 2 * n_nodes
