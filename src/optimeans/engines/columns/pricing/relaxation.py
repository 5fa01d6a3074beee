"""A lower bound on the reduced cost of the clusters at one node of the pricing search.

A node has some items in, some free and the rest out, a band that holds the cluster's load, and
perhaps a box that holds its centroid. The bound is linear in the free items, so it is least at a
selection that a fractional knapsack finds.

- By boxes: a cluster whose centroid is within r of y costs at least `sum(w * (|x - y|^2 - r^2))`.
- Row by row, the load is the weight. Let the items that are in have the centroid y and the share a
  of the final weight W. Adding the set T costs `a * sum(w * |x - y|^2)`, plus its own pairs'
  `w * w * d^2 / W`, of which each item has at least half of those with its nearest neighbours.
- Two free items that are apart may both be charged any amount, which the bound refunds once.
- A cut's penalty is at least a line through its knee, of any slope up to a limit. A total that
  is not the load is a cut with an infinite penalty.

Each part is lowered by `rounding` times its size, which is more than any of these sums can lose.
"""

from typing import Any

import numpy as np

from optimeans.common.arrays import Floats, Indices
from optimeans.common.jit import inline, signed
from ..cuts.cuts import OUTSIDE, TRIPLE
from .found import centroid, squared_distance
from .knapsack import break_even
from .state import Items, Scratch, Terms


@inline
def measure(items: Items, scratch: Scratch, node: Any, box: Floats, state: Any) -> None:
    """The geometric part of the bound."""
    order, center, low = scratch.order, scratch.center, 1 - state.rounding
    by_rows, radius, share, held_weight = items.nearest.size > 0, 0.0, 1.0, 0.0
    if not by_rows:
        for axis in range(len(center)):
            center[axis] = (box[0, axis] + box[1, axis]) / 2
            radius += ((box[1, axis] - box[0, axis]) / 2 + state.blur) ** 2
        radius *= 1 + state.rounding
    elif node.n_in:
        held_weight = centroid(items.point, items.weight, order[: node.n_in], center)
    if by_rows:
        share = held_weight / node.most if held_weight > 0 else 0.0
    base = -state.target
    for place in range(node.n_in):
        item = order[place]
        distance = squared_distance(items.point, item, center)
        base += items.weight[item] * (low * distance - radius) - items.price[item]
    for place in range(node.n_in, node.end):
        item = order[place]
        each = share * squared_distance(items.point, item, center) if share else 0.0
        if by_rows:
            others = (node.least - held_weight - items.weight[item]) / state.unit
            if others >= 1:
                others = min(others, items.nearest.shape[1] - 1)
                each += items.nearest[item, int(others)] / (2 * node.most)
        scratch.worth[item] = items.weight[item] * (low * each - radius) - items.price[item]
    state.base, state.radius = base, radius
    state.work += 40 + node.end * (6 + len(center))


@inline
def gather_terms(items: Items, terms: Terms, scratch: Scratch, node: Any, state: Any) -> bool:
    """List the terms that the node's items touch, and limit their slopes. False if infeasible."""
    start, term, value = terms.incidence
    n_terms, n_entries, held, free = 0, 0, 0.0, 0.0
    for place in range(node.end if len(term) else 0):
        item, is_in = scratch.order[place], place < node.n_in
        held += items.cut_load[item] * is_in
        free += items.cut_load[item] * (not is_in)
        for entry in range(start[item], start[item + 1]):
            own = scratch.terms[term[entry]]
            if own.seen != state.nodes:
                own.seen, own.fixed, own.rise, own.fall = state.nodes, 0.0, 0.0, 0.0
                scratch.touched[n_terms] = term[entry]
                n_terms += 1
            if is_in:
                own.fixed += value[entry]
            else:
                own.rise += max(value[entry], 0.0)
                own.fall += min(value[entry], 0.0)
        n_entries += signed(start[item + 1] - start[item])
    state.n_terms, state.n_entries, state.held_cut_load = n_terms, n_entries, held
    state.work += 4 * n_entries + 10 * n_terms
    for t in scratch.touched[:n_terms]:
        own, knee, steepest = scratch.terms[t], terms.knee[t], terms.penalty[t]
        lowest, highest = own.fixed + own.fall - knee, own.fixed + own.rise - knee
        if terms.kind[t] == OUTSIDE:
            highest = knee - (held - own.fixed)
            lowest = highest - (free - own.rise)
        elif terms.kind[t] == TRIPLE:
            state.base += steepest * (1 - state.rounding) * (lowest > 0)
            steepest = steepest / highest if lowest <= 0 < highest else 0.0
        if steepest == np.inf and lowest > 0:
            return False
        own.steepest = steepest if highest > 0 else 0.0
        own.flattest = own.steepest if lowest >= 0 and steepest < np.inf else 0.0
        own.slope = min(max(own.slope, own.flattest), own.steepest)
    return True


@inline
def relax(items: Items, terms: Terms, scratch: Scratch, node: Any, state: Any) -> float:
    """The bound at the present slopes. It leaves the selection in `chosen`."""
    start, term, value = terms.incidence
    bound, size, on_load = state.base, 0.0, 0.0
    for t in scratch.touched[: state.n_terms]:
        own = scratch.terms[t]
        if terms.kind[t] == OUTSIDE:
            bound += own.slope * (terms.knee[t] + own.fixed - state.held_cut_load)
            size += own.slope * state.held_cut_load
            on_load += own.slope
        else:
            bound += own.slope * (own.fixed - terms.knee[t])
        size += own.slope * (abs(terms.knee[t]) + abs(own.fixed) + own.rise - own.fall)
    on_load *= 1 + state.rounding
    free, available = scratch.order[node.n_in : node.end], 0.0
    values, loads = scratch.knapsack[0, : len(free)], scratch.knapsack[1, : len(free)]
    for place, item in enumerate(free):
        worth = scratch.worth[item] - on_load * items.cut_load[item]
        for entry in range(start[item], start[item + 1]):
            worth += scratch.terms[term[entry]].slope * value[entry]
        scratch.value[item] = values[place] = worth
        loads[place] = items.load[item]
        available += items.load[item]
    state.work += 22 * len(free) + 2 * state.n_entries + 4 * state.n_terms
    need, room = node.least - state.held, node.most - state.held
    if available < need:
        return np.inf
    price, goal = break_even(values, loads, need, room, scratch.knapsack[2], scratch.knapsack[3])
    charged = _charge_links(items, scratch, free, price, state)
    if charged > 0:
        bound, size = bound - charged, size + 4 * charged
        price, goal = break_even(
            values, loads, need, room, scratch.knapsack[2], scratch.knapsack[3]
        )

    left, next_ratio, state.split = goal, np.inf, -1
    for item in scratch.order[node.n_in : node.end]:
        load, worth = items.load[item], scratch.value[item]
        bound += min(worth - price * load, 0.0)
        scratch.chosen[item] = worth / load < price if load > 0 else worth < 0
        left -= load * scratch.chosen[item]
    for item in scratch.order[node.n_in : node.end if price else 0]:
        load = items.load[item]
        if load > 0 and not scratch.chosen[item]:
            ratio = scratch.value[item] / load
            if ratio <= price and left > 0:
                scratch.chosen[item] = load <= left or goal - left < need
                state.split = signed(item) if load > left else -1
                left -= load
            else:
                next_ratio = min(next_ratio, ratio)
    state.price_out = state.price_in = price
    if price and left == 0 and next_ratio < np.inf:  # the bound is the same up to that ratio
        state.price_in = next_ratio if goal == need else min(next_ratio, 0.0)
    size += max(abs(price), abs(state.price_in)) * (state.held + goal) + abs(state.target)
    return float(bound + price * goal - state.rounding * size)


@inline
def _charge_links(items: Items, scratch: Scratch, free: Indices, price: float, state: Any) -> float:
    """Charge both of two wanted items that are apart, until one is not wanted. Returns the sum.

    A cluster has at most one of them, so it pays each charge at most once.
    """
    charged, excess = 0.0, scratch.excess
    for item in free[: len(free) if len(items.partners) else 0]:
        excess[item] = max(price * items.load[item] - scratch.value[item], 0.0) * (1 + 1e-9)
    for item in free[: len(free) if len(items.partners) else 0]:
        for entry in range(items.first_partner[item], items.first_partner[item + 1]):
            if excess[item] <= 0:
                break
            other = items.partners[entry]
            charge = min(excess[item], excess[other])
            for end in (signed(item), other):
                excess[end] -= charge
                scratch.value[end] += charge
            charged += charge
            state.work += 4
    for place, item in enumerate(free[: len(free) if len(items.partners) else 0]):
        excess[item], scratch.knapsack[0, place] = 0.0, scratch.value[item]
    return charged
