"""Costing a cluster, and keeping it if it is a good column."""

from typing import Any

import numpy as np

from optimeans.common.arrays import Floats, Indices
from optimeans.common.jit import helper, inline
from .state import Found, Items


@inline
def squared_distance(point: Floats, item: int, center: Floats) -> float:
    total = 0.0
    for axis in range(len(center)):
        total += (point[item, axis] - center[axis]) ** 2
    return total


@helper
def centroid(point: Floats, weight: Floats, members: Indices, center: Floats) -> float:
    """Returns the weight. Only differences are added up, so the error is that of one rounding."""
    total = 0.0
    for item in members:
        total += weight[item]
    for axis in range(len(center)):
        origin, moment = point[members[0], axis], 0.0
        for item in members:
            moment += weight[item] * (point[item, axis] - origin)
        center[axis] = origin + moment / total if total > 0 else origin
    return total


@helper
def keep(
    items: Items, found: Found, members: Indices, penalty: float, center: Floats, state: Any
) -> tuple[float, float, float]:
    """Returns the reduced cost, the weight, and the least reduced cost that is known nearby.

    An infinite penalty marks a cluster that is not feasible. The centroid is left in `center`.
    """
    cost = penalty - state.target - state.rounding * abs(state.target)
    weight = centroid(items.point, items.weight, members, center)
    least, anchor, key = np.inf, members[0], 0
    for item in members:
        distance = squared_distance(items.point, item, center)
        cost += (1 - state.rounding) * items.weight[item] * distance - items.price[item]
        key ^= items.key[item]
        if distance < least and not items.nearest.size:
            least, anchor = distance, item
    found.around[anchor] = min(found.around[anchor], cost)
    slot = (anchor * state.spread + key % state.spread) % len(found.reduced_cost)
    if cost < found.reduced_cost[slot]:
        found.reduced_cost[slot] = cost
        for byte in range(found.bits.shape[1]):
            found.bits[slot, byte] = 0
        for item in members:
            for block in items.blocks[items.first_block[item] : items.first_block[item + 1]]:
                found.bits[slot, block >> 3] |= 128 >> (block & 7)
    return cost, weight, found.around[anchor]
