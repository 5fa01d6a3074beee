"""Local search for columns, from those in use. It proves nothing, and is much quicker."""

from typing import Any

import numpy as np

from optimeans.common.arrays import Indices
from optimeans.common.jit import inline, uncounted_kernel
from ..cuts.cuts import coefficient
from ..master.matrix import Bits
from .found import keep, squared_distance
from .state import Found, Items, Scratch, Terms

_MOST_MOVES = 12
_LEAVERS = 5
"""Only so many members, the cheapest to drop, are tried in swaps."""


@uncounted_kernel
def descend(
    items: Items,
    terms: Terms,
    scratch: Scratch,
    found: Found,
    states: Any,
    starts: Bits,
    band: tuple[float, float],
) -> None:
    """From each start, add, drop or swap items. One move may be for the worse."""
    state, order, change = states[0], scratch.order, scratch.value
    for start in starts:
        size = 0
        for item in range(len(items.weight)):
            block, order[item] = items.blocks[items.first_block[item]], item
            if start[block >> 3] & (128 >> (block & 7)):
                order[item], order[size] = order[size], item
                size += 1
        end, best, setbacks = 0, np.inf, 0
        for move in range(_MOST_MOVES):
            penalty, load, cut_load = _penalty(items, terms, scratch, order[:size], state)
            cost, weight, _ = keep(items, found, order[:size], penalty, scratch.center, state)
            setbacks += cost >= best
            best = min(best, cost)
            if setbacks > 1 or cost == np.inf:
                break
            if not move:
                end = _gather_candidates(items, scratch, size, state)
            for place in range(end):
                sign = -1.0 if place < size else 1.0
                change[order[place]] = (
                    np.inf
                    if scratch.chosen[order[place]]
                    else _change(items, terms, scratch, order[place], sign, weight, cut_load, state)
                )
            leaver, joiner = _best_move(
                items, scratch, size, end, weight, band[0] - load, band[1] - load
            )
            state.work += end * (12 + 8 * len(scratch.center)) + 100
            if joiner >= 0:
                scratch.chosen[order[joiner]] = True
                order[joiner], order[size] = order[size], order[joiner]
                size += 1
            if leaver >= 0:
                scratch.chosen[order[leaver]] = True
                size -= 1
                order[leaver], order[size] = order[size], order[leaver]
            if max(leaver, joiner) < 0:
                break


@inline
def _gather_candidates(items: Items, scratch: Scratch, size: int, state: Any) -> int:
    """Bring about twice as many items as there are members next to them. Returns where they end."""
    order, distance, n = scratch.order, scratch.worth, len(items.weight)
    end, wanted = n, min(n, 2 * size + 12)
    for item in range(n):
        distance[item] = squared_distance(items.point, item, scratch.center)
        scratch.chosen[item] = False
    first = size
    while end > wanted + 4 and first < wanted:
        pivot, near = distance[order[(first + end) // 2]], first
        for place in range(first, end):
            item = order[place]
            order[place], order[near] = order[near], item
            near += distance[item] < pivot
        first, end = (first, near) if near >= wanted else (max(near, first + 1), end)
    state.work += n * (8 + len(scratch.center))
    return end


@inline
def _penalty(
    items: Items, terms: Terms, scratch: Scratch, members: Indices, state: Any
) -> tuple[float, float, float]:
    """The terms' penalties, and the two loads. Each touched term's sum is left in `fixed`."""
    start, term, value = terms.incidence
    for t in scratch.touched[: state.n_terms]:
        scratch.terms[t].fixed, scratch.terms[t].seen = 0.0, 0
    state.n_terms, load, cut_load, penalty = 0, 0.0, 0.0, 0.0
    for item in members:
        load += items.load[item]
        cut_load += items.cut_load[item]
        for entry in range(start[item], start[item + 1]):
            own = scratch.terms[term[entry]]
            own.fixed += value[entry]
            if not own.seen:
                own.seen, scratch.touched[state.n_terms] = 1, term[entry]
                state.n_terms += 1
    for t in scratch.touched[: state.n_terms]:
        due = coefficient(terms.kind[t], terms.knee[t], scratch.terms[t].fixed, cut_load)
        penalty += terms.penalty[t] * due if due > 0 else 0.0
    return penalty, load, cut_load


@inline
def _change(
    items: Items,
    terms: Terms,
    scratch: Scratch,
    item: int,
    sign: float,
    weight: float,
    cut_load: float,
    state: Any,
) -> float:
    """About what it costs for this item alone to join (+1) or leave (-1)."""
    start, term, value = terms.incidence
    own, change = items.weight[item], -sign * items.price[item]
    if weight + sign * own > 1e-9 * weight:
        distance = squared_distance(items.point, item, scratch.center)
        change += sign * own * weight / (weight + sign * own) * distance
    for entry in range(start[item], start[item + 1]):
        t = term[entry]
        kind, knee, inside = terms.kind[t], terms.knee[t], scratch.terms[t].fixed
        after = coefficient(kind, knee, inside + sign * value[entry], cut_load)
        if terms.penalty[t] < np.inf:
            change += terms.penalty[t] * (after - coefficient(kind, knee, inside, cut_load))
    state.work += 5 * (start[item + 1] - start[item])
    return float(change)


@inline
def _best_move(
    items: Items, scratch: Scratch, size: int, end: int, weight: float, need: float, room: float
) -> tuple[int, int]:
    """The places of the items that leave and join, or -1. Each item moves only once."""
    order, change, center = scratch.order, scratch.value, scratch.center
    best, least, previous = (-1, -1), np.inf, -np.inf
    for turn in range(min(size, _LEAVERS) + 1):
        leaver, cheapest = -1, np.inf
        for place in range(size if turn else 0):
            if previous < change[order[place]] < cheapest:
                leaver, cheapest = place, change[order[place]]
        if turn and leaver < 0:
            break
        item = order[max(leaver, 0)]
        previous, base, freed = (
            (cheapest, cheapest, items.load[item]) if turn else (previous, 0.0, 0.0)
        )
        if turn and size > 1 and need <= -freed and base < least:
            best, least = (leaver, -1), base
        for place in range(size, end):
            other = order[place]
            if need <= items.load[other] - freed <= room:
                cross = 0.0
                for axis in range(len(center) if turn and weight > 0 else 0):
                    step = items.point[other, axis] - center[axis]
                    cross += (items.point[item, axis] - center[axis]) * step / weight
                total = base + change[other] + 2 * items.weight[item] * items.weight[other] * cross
                if total < least and not _is_barred(items, order[:size], other, leaver):
                    best, least = (leaver, place), total
    return best


@inline
def _is_barred(items: Items, members: Indices, item: int, leaver: int) -> bool:
    barred = False
    for place in range(len(members) if items.linked[item] else 0):
        barred |= items.apart[item, members[place]] and place != leaver
    return barred
