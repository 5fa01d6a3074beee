"""A stronger bound for when sizes or capacities limit how heavy a cluster can become.

Let a cluster's decided blocks have centroid m, and the share a of its final weight. Adding the
set T costs exactly a * sum(w |x - m|^2 over T) + (1 - a) * cost(T), and any smaller a gives less.
Over all clusters, the costs of the sets T add up to at least the suffix optimum. The distances
add up to at least the cheapest way to fill the clusters within their bounds. That is a transport
problem, and any prices on the clusters bound it from below.
"""

from typing import NamedTuple, Self

import numpy as np

from optimeans.arrays import Floats
from optimeans.cp.domains import WORK, Domains
from optimeans.cp.inline import inline
from optimeans.cp.sum_of_squares import Squares
from optimeans.cp.totals import widened_bounds
from optimeans.model import Model

LOWER, UPPER, NEED, ROOM, SLOPE = range(5)
VALUE, LOAD, BEFORE, CHEAPEST, CHOICE = range(5)
_PRICE_STEPS = 3
_ROUNDING = 1e-11


class Transport(NamedTuple):
    """The bound for one total, whose values are positive."""

    blocks: Floats
    """A row each: the value, its cluster's load once it has joined, the total of the values
    before it, and the cost and number of its cheapest cluster."""
    clusters: Floats
    """A row each: the bounds, what is left of them, and the slope of the bound in the price."""
    price: Floats
    """By block and cluster. A node starts from its parent's prices."""
    density: float
    """The most weight for each unit of value, or 0 if there is no total worth using."""

    @classmethod
    def of(cls, model: Model) -> Self:
        n, k = model.n_blocks, model.n_clusters
        blocks, clusters = np.zeros((5, n + 1)), np.zeros((5, k))
        # A cluster that may take most of the weight leaves too small a share to pay for the bound.
        density, heaviest = 0.0, min(0.75, 2 / k) * model.weight.sum()
        for values, lower, upper in zip(model.values.T, *widened_bounds(model), strict=True):
            if values.min() <= 0:
                continue
            least, ratio = lower.clip(min=0), float((model.weight / values).max())
            most = np.minimum(upper, values.sum() - least.sum() + least)
            if ratio * most.mean() < heaviest:
                density, heaviest = ratio, ratio * most.mean()
                blocks[VALUE, :-1], blocks[BEFORE, 1:] = values, values.cumsum()
                clusters[LOWER], clusters[UPPER] = least, upper
        return cls(blocks, clusters, np.zeros((n + 1 if density else 0, k)), density)


@inline
def transport_costs(
    transport: Transport, squares: Squares, domains: Domains, first: int, block: int, slack: float
) -> bool:
    """Whether the blocks after `block` cost at least `slack` more than their own optimum."""
    blocks, clusters, price, density = transport
    n, k, after = len(squares.weight), len(squares.newest), block + 1
    blocks[LOAD, block] = blocks[LOAD, squares.older[block]] + blocks[VALUE, block]
    outside = blocks[BEFORE, first]
    blur = _ROUNDING * blocks[BEFORE, n]
    spare = outside + blocks[BEFORE, n] - blocks[BEFORE, after] + blur
    for cluster in range(k):
        price[after, cluster] = price[block, cluster] if block > first else 0.0
        load = blocks[LOAD, squares.newest[cluster]]
        clusters[NEED, cluster] = max(clusters[LOWER, cluster] - load, 0.0)
        clusters[ROOM, cluster] = clusters[UPPER, cluster] - load + blur
        spare -= clusters[NEED, cluster]
    share = 1.0
    for cluster in range(k):
        weight = squares.cluster_weight[squares.newest[cluster]]
        room = min(clusters[ROOM, cluster], clusters[NEED, cluster] + spare)
        if room < 0 or weight == 0:
            return False
        clusters[ROOM, cluster] = room
        share = min(share, weight / (weight + density * room))

    if slack == np.inf:
        return False
    target = squares.suffix_optimum[after] + slack / share
    for _ in range(_PRICE_STEPS):
        domains.count[WORK] += 30 + (n - after) * (k + 2) // 2
        bound = _priced_bound(transport, squares, after, outside)
        if bound >= target:
            return True
        steepness = 0.0
        for cluster in range(k):
            steepness += clusters[SLOPE, cluster] ** 2
        if steepness <= 1e6 * blur * blur:
            break
        for cluster in range(k):  # Polyak's step, towards the bound that would prune
            price[after, cluster] += (target - bound) / steepness * clusters[SLOPE, cluster]
    return False


@inline
def _priced_bound(transport: Transport, squares: Squares, after: int, outside: float) -> float:
    """The Lagrangian bound, less its rounding. Values outside the step go anywhere for free."""
    blocks, clusters, price, _ = transport
    begin, end = np.uint64(after), np.uint64(len(squares.weight))
    lowest, dearest = 0, 0.0
    for cluster in range(len(squares.newest)):
        newest, charge = squares.newest[cluster], price[after, cluster]
        cost, per_weight = squares.cluster_cost[newest], 1 / squares.cluster_weight[newest]
        for other in range(begin, end):
            distance = (squares.pull[newest, other] - cost) * per_weight
            offer = squares.weight[other] * distance + charge * blocks[VALUE, other]
            better = (cluster == 0) | (offer < blocks[CHEAPEST, other])
            blocks[CHEAPEST, other] = offer if better else blocks[CHEAPEST, other]
            blocks[CHOICE, other] = cluster if better else blocks[CHOICE, other]
        lowest = cluster if charge < price[after, lowest] else lowest
        dearest = max(dearest, abs(charge))
    bound: float = outside * price[after, lowest]
    for other in range(begin, end):
        bound += blocks[CHEAPEST, other]
    for cluster in range(len(squares.newest)):
        taken = outside if cluster == lowest else 0.0
        for other in range(begin, end):
            taken += blocks[VALUE, other] * (blocks[CHOICE, other] == cluster)
        charge, need, room = price[after, cluster], clusters[NEED, cluster], clusters[ROOM, cluster]
        held = room if charge > 0 else need if charge < 0 else min(max(taken, need), room)
        bound -= charge * held
        clusters[SLOPE, cluster] = taken - held
    rounding: float = _ROUNDING * dearest * blocks[BEFORE, end] * len(squares.newest)
    return bound - rounding
