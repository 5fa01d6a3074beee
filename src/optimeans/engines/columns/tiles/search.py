"""Pricing for the clusters whose centroid lies in one tile, where blocks may be divided.

Division makes the best cluster for a given centre a fractional knapsack. So a block that it
takes at every centre in a box, or at none, is settled for the whole box, and only a ring of blocks
is left to look at. That keeps the best cluster of all, which is the best for its own centroid.
The bound on a box is that of `pricing/relaxation.py`.
"""

from typing import Any, NamedTuple

import numpy as np

from optimeans.common.arrays import Bools, Floats, Indices, Ints
from optimeans.common.jit import helper, inline, uncounted_kernel
from ..pricing.knapsack import break_even

_MUCH_BETTER = 1.5
_CELL = 0.6
"""Of a cluster's radius. Each cell of about this width keeps its best column."""
WEIGHT, PRICE, LOAD, AXES = range(4)
"""The fields of a block."""
_SQUARES, _SIZE, _MOMENT = range(3, 6)
"""With the first three, the sums over the blocks that are in, about the box's centre."""

SETTINGS = np.dtype(
    [(name, float) for name in ("least", "most", "play", "place", "threshold", "rounding", "blur")],
    align=True,
)


class Stack(NamedTuple):
    order: Indices
    """The blocks that are in, then the free ones."""
    ranges: Ints
    boxes: Floats
    """Low corner, high corner, and the origin of the sums."""
    sums: Floats


class Harvest(NamedTuple):
    """Slot s holds the column `blocks[extent[s, 0]:extent[s, 1]]`."""

    reduced_cost: Floats
    extent: Ints
    fraction: Floats
    """How much of its last block the column has."""
    blocks: Indices


@uncounted_kernel
def search_tile(
    table: Floats, stack: Stack, scratch: Floats, harvest: Harvest, settings: Any, stop: Bools
) -> tuple[float, float]:
    """Returns a floor under the least reduced cost, if that is in this tile, and the work."""
    given, order, depth, used = settings[0], stack.order, 1, 0
    floor, work, d = given.threshold, 0.0, stack.boxes.shape[2]
    value, low, high, load = scratch[0], scratch[1], scratch[2], scratch[3]
    while depth and not stop[0]:
        depth -= 1
        (n_in, end), box, sums = stack.ranges[depth], stack.boxes[depth], stack.sums[depth]
        radius = _recenter(box, sums, given.blur)
        size = _measure(table, order[n_in:end], box[2], radius, given.rounding, scratch)
        count, need, room = end - n_in, given.least - sums[LOAD], given.most - sums[LOAD]
        rate, goal = break_even(value[:count], load[:count], need, room, scratch[4], scratch[5])
        bound = sums[_SQUARES] - sums[WEIGHT] * radius**2 - sums[PRICE] - given.place + rate * goal
        weight = sums[WEIGHT]
        for p in range(count):
            bound += min(value[p] - rate * load[p], 0.0)
            weight += table[order[n_in + p], WEIGHT] * (value[p] <= rate * load[p])
        size += sums[_SIZE] + sums[WEIGHT] * radius**2 + abs(given.place)
        bound -= given.rounding * (size + 2 * abs(rate) * (sums[LOAD] + abs(goal)))
        work += 100 + count * (12 + 2 * d + 12 * (rate != 0))
        at_center = bound + weight * radius**2
        widest = 0
        for axis in range(d):
            if box[1, axis] - box[0, axis] > box[1, widest] - box[0, widest]:
                widest = axis
        is_last = depth + 2 >= len(stack.sums) or box[1, widest] - box[0, widest] <= 4 * given.blur
        if is_last or bound >= min(given.threshold, _MUCH_BETTER * at_center):
            floor = min(floor, bound)
            if at_center < 0 < weight:
                node = order[:end], n_in, rate, goal
                used = _keep(table, node, box[2], sums, scratch, harvest, at_center, used)
            continue

        less, more = -given.play, given.play
        lowest = break_even(
            low[:count], load[:count], need + less, room + less, scratch[4], scratch[5]
        )[0]
        highest = break_even(
            high[:count], load[:count], need + more, room + more, scratch[4], scratch[5]
        )[0]
        work += count * (6 + 24 * (rate != 0))
        first, kept = n_in, n_in
        for p in range(count):
            block = order[first + p]
            if low[p] <= highest * load[p]:
                order[first + p], order[kept] = order[kept], block
                if high[p] < lowest * load[p]:
                    order[kept], order[n_in] = order[n_in], block
                    _add(table, block, box[2], sums)
                    n_in += 1
                kept += 1
        for child in range(depth, depth + 2):
            stack.ranges[child, 0], stack.ranges[child, 1] = n_in, kept
        for field in range(len(sums)):
            stack.sums[depth + 1, field] = sums[field]
        for corner in range(3):
            for axis in range(d):
                stack.boxes[depth + 1, corner, axis] = box[corner, axis]
        box[0, widest] = stack.boxes[depth + 1, 1, widest] = box[2, widest]
        depth += 2
    return -np.inf if depth else floor, work


@inline
def _recenter(box: Floats, sums: Floats, blur: float) -> float:
    """Move the origin of the sums to the box's centre, and return the box's radius."""
    radius = 0.0
    for axis in range(box.shape[1]):
        center = (box[0, axis] + box[1, axis]) / 2
        step, box[2, axis] = center - box[2, axis], center
        sums[_SQUARES] += step * (sums[WEIGHT] * step - 2 * sums[_MOMENT + axis])
        sums[_SIZE] += abs(step) * (sums[WEIGHT] * abs(step) + 2 * abs(sums[_MOMENT + axis]))
        sums[_MOMENT + axis] -= sums[WEIGHT] * step
        radius += ((box[1, axis] - box[0, axis]) / 2 + blur) ** 2
    return float(np.sqrt(radius))


@inline
def _measure(
    table: Floats, free: Indices, center: Floats, radius: float, rounding: float, scratch: Floats
) -> float:
    """Each free block's part of the bound, and its least and most worth to a centre in the box."""
    size = 0.0
    for p, block in enumerate(free):
        square, weight, price = 0.0, table[block, WEIGHT], table[block, PRICE]
        for axis in range(len(center)):
            square += (table[block, AXES + axis] - center[axis]) ** 2
        distance = np.sqrt(square)
        furthest = weight * (distance + radius) ** 2
        scratch[0, p] = weight * (square - radius**2) - price
        slack = rounding * (furthest + abs(price))
        scratch[1, p] = weight * max(distance - radius, 0.0) ** 2 - price - slack
        scratch[2, p], scratch[3, p] = furthest - price + slack, table[block, LOAD]
        size += furthest + abs(price)
    return size


@inline
def _add(table: Floats, block: int, center: Floats, sums: Floats) -> None:
    weight = table[block, WEIGHT]
    for field in (WEIGHT, PRICE, LOAD):
        sums[field] += table[block, field]
    sums[_SIZE] += abs(table[block, PRICE])
    for axis in range(len(center)):
        step = table[block, AXES + axis] - center[axis]
        sums[_MOMENT + axis] += weight * step
        sums[_SQUARES] += weight * step * step
        sums[_SIZE] += weight * step * step


@helper
def _keep(
    table: Floats,
    node: tuple[Indices, int, float, float],
    center: Floats,
    sums: Floats,
    scratch: Floats,
    harvest: Harvest,
    reduced_cost: float,
    used: int,
) -> int:
    """Store the knapsack's selection if it is the best of its cell. Returns the room used."""
    order, n_in, rate, left = node
    value, load, weight, squares = scratch[0], scratch[3], sums[WEIGHT], sums[_SQUARES]
    for p in range(len(order) - n_in):
        for axis in range(len(center) if value[p] <= rate * load[p] else 0):
            block = order[n_in + p]
            squares += table[block, WEIGHT] * (table[block, AXES + axis] - center[axis]) ** 2
            weight += table[block, WEIGHT] / len(center)
    level = np.floor(np.log2(_CELL * np.sqrt(max(squares / weight, 1e-24))))
    key = int(level)
    for axis in range(len(center)):
        key = (key * 1_000_003 + int(np.floor(center[axis] / 2.0**level))) % 2_147_483_647
    slot = key % len(harvest.reduced_cost)
    if reduced_cost >= harvest.reduced_cost[slot] or used + len(order) > len(harvest.blocks):
        return used
    harvest.reduced_cost[slot], harvest.extent[slot, 0], harvest.fraction[slot] = (
        reduced_cost,
        used,
        1.0,
    )
    for place, block in enumerate(order):
        p = place - n_in
        if p < 0 or (value[p] / load[p] < rate if load[p] > 0 else value[p] < 0):
            harvest.blocks[used] = block
            used, left = used + 1, left - (load[p] if p >= 0 else 0.0)
    for p in range(len(order) - n_in):
        if left > 0 and load[p] > 0 and value[p] / load[p] == rate:
            harvest.blocks[used], harvest.fraction[slot] = order[n_in + p], min(left / load[p], 1.0)
            used, left = used + 1, left - load[p]
    harvest.extent[slot, 1] = used
    return used
