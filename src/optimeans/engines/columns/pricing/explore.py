"""Depth-first branch and bound over clusters: on boxes or bands while they matter, then on items.

Whenever it pauses, no cluster's reduced cost is below the least of `proven`, the floors of its
items and the open nodes' bounds. Near a column that it has found, it seeks only much better ones.
"""

from typing import Any

import numpy as np

from optimeans.common.arrays import Floats
from optimeans.common.jit import inline, signed, uncounted_kernel
from ..cuts.cuts import OUTSIDE, TRIPLE, coefficient
from .connection import cost_of_joining, drop_unreachable, is_connected
from .found import centroid, keep
from .relaxation import gather_terms, measure, relax
from .state import Found, Items, Scratch, Stack, Terms

_MUCH_BETTER = 1.5
_LEAST_STEPS, _MOST_STEPS = 3, 12
_BOX_SHARE, _TERM_SHARE = 0.4, 0.3
"""The box, or the terms, get attention while they may explain this share of what a bound lacks."""
_BOX_SHARE_AT_A_BRIDGE = 1.3
_WIDEST_BAND = 1.1


@uncounted_kernel
def explore(
    items: Items,
    terms: Terms,
    scratch: Scratch,
    stack: Stack,
    found: Found,
    states: Any,
    budget: float,
) -> None:
    state = states[0]
    while state.depth and state.work < budget:
        state.depth -= 1
        state.nodes += 1
        node, box = stack.nodes[state.depth], stack.boxes[state.depth]
        if not _narrow(items, scratch, node, box, state):
            continue
        if not drop_unreachable(scratch.graph, scratch.order, node, state):
            continue
        measure(items, scratch, node, box, state)
        if not gather_terms(items, terms, scratch, node, state):
            continue
        cutoff, bound, weight, error, culprit = state.threshold, -np.inf, 0.0, 0.0, -1
        steps, stride = min(_LEAST_STEPS + (node.end - node.n_in) // 24, _MOST_STEPS), 1.2
        for attempt in range(steps):
            before, bound = bound, relax(items, terms, scratch, node, state)
            bound += cost_of_joining(
                scratch.graph, items.load, scratch, node, state, cutoff - bound
            )
            stride *= 0.5 if bound <= before else 1.0
            if bound >= cutoff:
                break
            exact, weight, error, culprit, best = _try(
                items, terms, scratch, node, found, state, cutoff - bound
            )
            if node.n_in or not items.nearest.size:
                cutoff = min(cutoff, _MUCH_BETTER * best)
            bound = exact if node.n_in == node.end else bound
            if bound >= cutoff or node.n_in == node.end:
                break
            last = attempt == steps - 1 or error < _TERM_SHARE * (cutoff - bound)
            if not _turn_slopes(scratch, state, stride * (cutoff - bound)) or last:
                break
        if bound >= cutoff or node.n_in == node.end:
            _set_aside(found, scratch, node, state, bound)
            continue
        _set_aside(found, scratch, node, state, cutoff)
        node.bound = max(node.bound, bound)
        lack = cutoff - bound
        _fix(items, scratch, node, state, lack)
        _branch(items, terms, scratch, stack, state, weight * state.radius, error, lack, culprit)


@inline
def _set_aside(found: Found, scratch: Scratch, node: Any, state: Any, bound: float) -> None:
    """Only one cluster of a partition has a given item, so a floor for that item is paid once."""
    if node.n_in:
        found.floor[scratch.order[0]] = min(found.floor[scratch.order[0]], bound)
    else:
        state.proven = min(state.proven, bound)


@inline
def _narrow(items: Items, scratch: Scratch, node: Any, box: Floats, state: Any) -> bool:
    """Carry out the node's decision, and what follows from it. False if nothing is left."""
    order = scratch.order
    if node.item >= 0:
        place = node.n_in
        while order[place] != node.item:
            place += 1
        if node.joins:
            order[place], order[node.n_in] = order[node.n_in], order[place]
            node.n_in += 1
        else:
            node.end -= 1
            order[place], order[node.end] = order[node.end], order[place]
    held = 0.0
    for item in order[: node.n_in]:
        held += items.load[item]
    state.held = held
    if max(held, node.least) > node.most or node.end == 0:
        return False
    if node.n_checked == node.n_in:
        return True
    for newest in range(node.n_checked, node.n_in):
        item = order[newest]
        if items.linked[item] or newest == node.n_in - 1:
            for place in range(node.end - 1, -1, -1):
                other = order[place]
                barred = items.linked[item] and items.apart[item, other]
                if barred and place < node.n_in:
                    return False
                if place >= node.n_in and (barred or held + items.load[other] > node.most):
                    node.end -= 1
                    order[place], order[node.end] = order[node.end], other
    node.n_checked = node.n_in
    return items.nearest.size > 0 or _shrink_box(items, scratch, node, box, state)


@inline
def _shrink_box(items: Items, scratch: Scratch, node: Any, box: Floats, state: Any) -> bool:
    """The free items can pull the centroid only so far from that of those that are in."""
    center, free, extra = scratch.center, scratch.order[node.n_in : node.end], 0.0
    weight = centroid(items.point, items.weight, scratch.order[: node.n_in], center)
    for item in free:
        extra += items.weight[item]
    if state.weight_per_load < np.inf:
        room = node.most - state.held + state.rounding * node.most
        extra = min(extra, room * state.weight_per_load)
    pull = (1 + state.rounding) * extra / (weight + extra) if weight > 0 else 1.0
    for axis in range(len(center)):
        low = high = 0.0
        for item in free:
            step = items.point[item, axis] - center[axis]
            low, high = min(low, step), max(high, step)
        box[0, axis] = max(box[0, axis], center[axis] + pull * low - state.blur)
        box[1, axis] = min(box[1, axis], center[axis] + pull * high + state.blur)
        if box[0, axis] > box[1, axis]:
            return False
    state.work += 2 * node.end * len(center)
    return True


@inline
def _try(
    items: Items, terms: Terms, scratch: Scratch, node: Any, found: Found, state: Any, lack: float
) -> tuple[float, float, float, int, float]:
    """Cost the selection, and keep it if it is a good column.

    Returns its reduced cost, its weight, how far the terms' lines are below their penalties, a free
    item that breaks a cannot-link, and the best reduced cost known nearby.
    """
    start, term, value = terms.incidence
    count, load, cut_load, culprit = 0, 0.0, 0.0, -1
    for t in scratch.touched[: state.n_terms]:
        scratch.terms[t].chosen = scratch.terms[t].fixed
    for place in range(node.end):
        item = scratch.order[place]
        if place < node.n_in or scratch.chosen[item]:
            load += items.load[item]
            cut_load += items.cut_load[item]
            if place >= node.n_in:
                for entry in range(start[item], start[item + 1]):
                    scratch.terms[term[entry]].chosen += value[entry]
                for earlier in range(node.n_in, count if items.linked[item] else 0):
                    culprit = signed(item) if items.apart[item, found.listed[earlier]] else culprit
            found.listed[count] = item
            count += 1
    feasible = culprit < 0 and node.least <= load <= node.most
    penalty = error = 0.0
    for t in scratch.touched[: state.n_terms]:
        own, kind, knee = scratch.terms[t], terms.kind[t], terms.knee[t]
        own.excess = knee - (cut_load - own.chosen) if kind == OUTSIDE else own.chosen - knee
        due = coefficient(kind, knee, own.chosen, cut_load)
        if due > 0 and terms.penalty[t] == np.inf:
            feasible, due = False, own.slope * due + lack
        elif due > 0:
            due *= terms.penalty[t]
            blur = terms.penalty[t] * state.rounding * (1 if kind == TRIPLE else cut_load + knee)
            penalty += due - blur
        own.error = due - own.slope * own.excess if own.steepest > 0 else 0.0
        error += own.error
    state.work += 30 + 3 * node.end + 12 * state.n_terms + count * (10 + 3 * len(scratch.center))
    if not count:
        return np.inf, 0.0, error, culprit, 0.0

    feasible = feasible and is_connected(scratch.graph, found.listed[:count])
    penalty = penalty if feasible else np.inf
    cost, weight, nearby = keep(items, found, found.listed[:count], penalty, scratch.center, state)
    return cost, weight, error, culprit, nearby


@inline
def _turn_slopes(scratch: Scratch, state: Any, lack: float) -> bool:
    """Polyak's step, towards the bound that would prune. False if no slope can move."""
    steepness = 0.0
    for t in scratch.touched[: state.n_terms]:
        own = scratch.terms[t]
        if own.slope < own.steepest if own.excess > 0 else own.slope > own.flattest:
            steepness += own.excess**2
    if steepness < 1e-6:
        return False
    for t in scratch.touched[: state.n_terms]:
        own = scratch.terms[t]
        slope = own.slope + lack / steepness * own.excess
        own.slope = min(max(slope, own.flattest), own.steepest)
    return True


@inline
def _fix(items: Items, scratch: Scratch, node: Any, state: Any, lack: float) -> None:
    """Decide each item whose other choice would lift the bound by all that it lacks."""
    order, place = scratch.order, node.n_in
    while place < node.end:
        item = order[place]
        value, load = scratch.value[item], items.load[item]
        enough = lack + state.rounding * abs(value)
        if value - state.price_out * load >= enough:
            node.end -= 1
            order[place], order[node.end] = order[node.end], item
            continue
        if state.price_in * load - value >= enough:
            order[place], order[node.n_in] = order[node.n_in], item
            node.n_in += 1
        place += 1


@inline
def _branch(
    items: Items,
    terms: Terms,
    scratch: Scratch,
    stack: Stack,
    state: Any,
    box_error: float,
    term_error: float,
    lack: float,
    culprit: int,
) -> None:
    """Replace the top node by its children. The second is searched first."""
    first, second = stack.nodes[state.depth], stack.nodes[state.depth + 1]
    box, other_box = stack.boxes[state.depth], stack.boxes[state.depth + 1]
    first.item, n_free = -1, first.end - first.n_in
    state.depth += 1
    if not n_free:
        return
    stack.nodes[state.depth] = first
    state.depth += 1
    widest = 0
    for axis in range(box.shape[1]):
        other_box[0, axis], other_box[1, axis] = box[0, axis], box[1, axis]
        if box[1, axis] - box[0, axis] > box[1, widest] - box[0, widest]:
            widest = axis
    # Room is kept on the stack for a branch on every free item.
    may_halve = state.depth + n_free + 2 < len(stack.nodes)
    box_share = _BOX_SHARE_AT_A_BRIDGE if state.bridging else _BOX_SHARE
    if items.nearest.size:
        exact = state.whole and first.most < 24 * state.unit
        wide = first.most > first.least * (1.0 if exact else _WIDEST_BAND) + 0.5 * state.unit
        if may_halve and wide:
            middle = np.sqrt(max(first.least, state.unit / 2) * first.most)
            if state.whole:
                second.most = np.floor(middle / state.unit) * state.unit
                first.least = second.most + state.unit
            else:  # the bands overlap, so that rounding cannot drop a cluster between them
                second.most, first.least = (
                    middle * (1 + state.rounding),
                    middle * (1 - state.rounding),
                )
            return
    elif may_halve and n_free > 2 and box_error > box_share * lack:
        middle = (box[0, widest] + box[1, widest]) / 2
        if middle - box[0, widest] > 2 * state.blur:
            box[1, widest] = other_box[0, widest] = middle
            return
    by_terms = term_error > _TERM_SHARE * lack
    first.item = second.item = _item(items, terms, scratch, first, state, by_terms, culprit)
    first.joins, second.joins = False, True


@inline
def _item(
    items: Items,
    terms: Terms,
    scratch: Scratch,
    node: Any,
    state: Any,
    by_terms: bool,
    culprit: int,
) -> int:
    start, term, _ = terms.incidence
    by_rows, chosen, highest = items.nearest.size > 0, -1, -np.inf
    for item in scratch.order[node.n_in : node.end]:
        if item == culprit or (item == state.split and not (by_terms or by_rows)):
            return signed(item)
        margin = state.price_out * items.load[item] - scratch.value[item]
        score = margin if by_rows else 1e-3 * margin
        for entry in range(start[item], start[item + 1] if by_terms else 0):
            score += scratch.terms[term[entry]].error * (1.0 if scratch.chosen[item] else 0.5)
        if score > highest or chosen < 0:
            chosen, highest = signed(item), score
    return chosen
