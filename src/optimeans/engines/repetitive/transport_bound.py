"""A stronger bound for when sizes or capacities limit how heavy a cluster can become.

Let a cluster's decided blocks have centroid m, and the share a of its final weight. Adding the
set T costs exactly a * sum(w |x - m|^2 over T) + (1 - a) * cost(T), and any smaller a gives less.
Over all clusters, the costs of the sets T add up to at least the suffix optimum. The distances
add up to at least the cheapest way to fill the clusters within their bounds. That is a transport
problem, and any prices on the clusters bound it from below.
"""

from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Floats
from optimeans.common.jit import inline
from optimeans.model import Model
from .domains import WORK, Domains
from .lanes import WIDTH, if_equal, if_less, lane_table, load, spread, store, total
from .sum_of_squares import Squares

LOWER, UPPER, NEED, ROOM, SLOPE, PER_WEIGHT = range(6)
PLACE, WEIGHT, VALUE, LOAD, BEFORE, CHOICE = range(6)
_PRICE_STEPS = 3
_ROUNDING = 1e-11


class Transport(NamedTuple):
    """The bound for one total, whose values are positive."""

    blocks: Floats
    """A row each: the block's number, weight and value, its cluster's load once it has joined,
    the total of the values before it, and its cheapest cluster."""
    clusters: Floats
    """A row each: the bounds, what is left of them, the slope of the bound in the price, and the
    inverse of the weight."""
    price: Floats
    """By block and cluster. A node starts from its parent's prices."""
    weight_per_value: float
    """The most weight for each unit of value, or 0 if there is no total worth using."""

    @classmethod
    def of(cls, model: Model) -> Self:
        n, k = model.n_blocks, model.n_clusters
        blocks, clusters = lane_table(6, n + 1), np.zeros((6, k))
        blocks[PLACE, :n], blocks[WEIGHT, :n] = np.arange(n), model.weight
        # A cluster that may take most of the weight leaves too small a share to pay for the bound.
        weight_per_value, heaviest = 0.0, min(0.75, 2 / k) * model.weight.sum()
        for values, lower, upper in zip(model.values.T, *model.widened_bounds, strict=True):
            if values.min() <= 0:
                continue
            least, ratio = lower.clip(min=0), float((model.weight / values).max())
            most = np.minimum(upper, values.sum() - least.sum() + least)
            if ratio * most.mean() < heaviest:
                weight_per_value, heaviest = ratio, ratio * most.mean()
                blocks[VALUE, :n], blocks[BEFORE, 1 : n + 1] = values, values.cumsum()
                clusters[LOWER], clusters[UPPER] = least, upper
        return cls(
            blocks, clusters, np.zeros((n + 1 if weight_per_value else 0, k)), weight_per_value
        )


@inline
def pruned_by_transport(
    transport: Transport, squares: Squares, domains: Domains, first: int, block: int, slack: float
) -> bool:
    """Whether the blocks after `block` cost at least `slack` more than their own optimum."""
    blocks, clusters, price, weight_per_value = transport
    n, k, after = len(squares.weight), len(squares.newest), block + 1
    blocks[LOAD, block] = blocks[LOAD, squares.older[block]] + blocks[VALUE, block]
    outside = blocks[BEFORE, first]
    blur = _ROUNDING * blocks[BEFORE, n]
    spare = outside + blocks[BEFORE, n] - blocks[BEFORE, after] + blur
    for cluster in range(k):
        price[after, cluster] = price[block, cluster] if block > first else 0.0
        held = blocks[LOAD, squares.newest[cluster]]
        clusters[NEED, cluster] = max(clusters[LOWER, cluster] - held, 0.0)
        clusters[ROOM, cluster] = clusters[UPPER, cluster] - held + blur
        spare -= clusters[NEED, cluster]
    share = 1.0
    for cluster in range(k):
        weight = squares.cluster_weight[squares.newest[cluster]]
        room = min(clusters[ROOM, cluster], clusters[NEED, cluster] + spare)
        if room < 0 or weight == 0:
            return False
        clusters[ROOM, cluster], clusters[PER_WEIGHT, cluster] = room, 1 / weight
        share = min(share, weight / (weight + weight_per_value * room))

    if slack == np.inf:
        return False
    target = squares.suffix_optimum[after] + slack / share
    for _ in range(_PRICE_STEPS):
        domains.tally[WORK] += 30 + (n - after) * (k + 2) // 2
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
    n, k = len(squares.weight), len(squares.newest)
    begin = after - after % WIDTH
    offers, column = spread(0.0), begin
    while column < n:
        weight, value = load(blocks, WEIGHT, column), load(blocks, VALUE, column)
        cheapest, choice = spread(np.inf), spread(0.0)
        for cluster in range(k):
            newest = squares.newest[cluster]
            excess = load(squares.pull, newest, column) - squares.cluster_cost[newest]
            offer = excess * clusters[PER_WEIGHT, cluster] * weight + value * price[after, cluster]
            choice = if_less(offer, cheapest, cluster, choice)
            cheapest = if_less(offer, cheapest, offer, cheapest)
        place = load(blocks, PLACE, column)
        offers += if_less(place, after, 0.0, cheapest)
        store(blocks, CHOICE, column, if_less(place, after, -1.0, choice))
        column += WIDTH

    lowest, dearest = 0, 0.0
    for cluster in range(k):
        lowest = cluster if price[after, cluster] < price[after, lowest] else lowest
        dearest = max(dearest, abs(price[after, cluster]))
    bound: float = total(offers) + outside * price[after, lowest]
    for cluster in range(k):
        values, column = spread(0.0), begin
        while column < n:
            choice = load(blocks, CHOICE, column)
            values += if_equal(choice, cluster, load(blocks, VALUE, column), 0.0)
            column += WIDTH
        taken = total(values) + (outside if cluster == lowest else 0.0)
        charge, need, room = price[after, cluster], clusters[NEED, cluster], clusters[ROOM, cluster]
        held = room if charge > 0 else need if charge < 0 else min(max(taken, need), room)
        bound -= charge * held
        clusters[SLOPE, cluster] = taken - held
    rounding: float = _ROUNDING * dearest * blocks[BEFORE, n] * k
    return bound - rounding
