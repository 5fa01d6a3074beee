"""A search over all clusters, which confirms that none has a reduced cost below a target.

A node has some groups in, some free and the rest out. It also has a box that holds the cluster's
centroid, or else a band that holds its weight. Its bound is linear in the free groups. Every
multiplier below gives a valid bound, so only the bound and the branching need to be trusted.
"""

from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Bools, Floats, Ints
from optimeans.common.jit import helper, kernel

_EPSILON = float(np.finfo(float).eps)
_OUT, _FREE, _IN = range(3)
_SLICE = 1e8


class Items(NamedTuple):
    point: Floats
    weight: Floats
    price: Floats
    load: Floats
    apart: Bools
    nearest: Floats
    """Empty if the search is by boxes."""
    unit: float
    grain: float
    """Every sum of loads is an exact multiple of this, unless it is 0."""
    blur: float


class Terms(NamedTuple):
    """A cluster pays `penalty * max(sum(values) - knee, 0)`, or for a triple at most `penalty`."""

    values: Floats
    knee: Floats
    penalty: Floats
    is_triple: Bools


class _Stack(NamedTuple):
    item: Ints
    role: Ints
    """By node: the items that are not out, and whether each is in. Then the terms that matter."""
    term: Ints
    counts: Ints
    box: Floats
    """Low and high corners. The last axis is the band of the load."""


def reaches_target(
    items: Items, terms: Terms, band: tuple[float, float], target: float, budget: float
) -> tuple[bool, float]:
    """Whether every cluster reaches the target, and what is left of the budget of operations."""
    (n, d), m = items.point.shape, len(terms.knee)
    axes = 0 if items.nearest.size else d
    height = n + 60 * axes + 64
    item, role, term, counts = (np.zeros((height, size), dtype=np.int64) for size in (n, n, m, 2))
    stack = _Stack(item, role, term, counts, np.zeros((height, 2, axes + 1)))
    stack.item[0], stack.role[0], stack.term[0], stack.counts[0] = range(n), _FREE, range(m), (n, m)
    stack.box[0, 0] = *items.point[:, :axes].min(axis=0), band[0]
    stack.box[0, 1] = *items.point[:, :axes].max(axis=0), band[1]
    depth, by_item, by_term, center = 1, np.zeros((3, n)), np.zeros((6, m)), np.zeros(d)
    while depth > 0 and budget > 0:
        depth, work = _search(items, terms, stack, depth, target, by_item, by_term, center)
        budget -= work
    return depth == 0, budget


@kernel
def _search(
    items: Items,
    terms: Terms,
    stack: _Stack,
    depth: int,
    target: float,
    by_item: Floats,
    by_term: Floats,
    center: Floats,
) -> tuple[int, float]:
    """Go on for a while. Returns the open nodes, or -1 if a cluster is too cheap, and the work."""
    work, worth, margin, load = 0.0, by_item[0], by_item[1], by_item[2]
    fixed, rise, fall, steepest, excess, slope = (
        by_term[0], by_term[1], by_term[2], by_term[3], by_term[4], by_term[5],
    )  # fmt: skip
    rounding = 2 * _EPSILON * (len(worth) + len(slope) + 4 * len(center) + 32)
    while depth > 0 and work < _SLICE:
        depth -= 1
        item, role, box = stack.item[depth], stack.role[depth], stack.box[depth]
        n, n_in, held = _tidy(items, item, role, stack.counts[depth, 0])
        live = stack.term[depth, : stack.counts[depth, 1]]
        work += 50 + n * (8 + len(center) + 4 * len(live))
        if items.grain:
            box[0, -1] = np.ceil(box[0, -1] / items.grain) * items.grain
            box[1, -1] = np.floor(box[1, -1] / items.grain) * items.grain
        need, room = box[0, -1] - held, box[1, -1] - held
        if n == 0 or room < max(need, 0.0):
            continue
        base, size, error = _geometry(items, item[:n], n_in, box, center, worth)
        base, size, m = base - target, size + abs(target) + 1e-280, 0

        # A penalty is at least a line through its knee, of any slope up to `steepest`.
        for t in live:
            fixed[t], rise[t], fall[t] = -terms.knee[t], 0.0, 0.0
            for p in range(n):
                value = terms.values[item[p], t]
                fixed[t] += value if p < n_in else 0.0
                rise[t] += max(value, 0.0) if p >= n_in else 0.0
                fall[t] += min(value, 0.0) if p >= n_in else 0.0
            if fixed[t] + rise[t] <= 0:
                continue
            live[m], m, steepest[t] = t, m + 1, terms.penalty[t]
            if terms.is_triple[t]:
                base += terms.penalty[t] * (1 - rounding) * (fixed[t] > 0)
                steepest[t] = 0.0 if fixed[t] > 0 else terms.penalty[t] / (fixed[t] + rise[t])
            elif steepest[t] == np.inf and fixed[t] + fall[t] > 0:
                base = np.inf
            sure = fixed[t] + fall[t] >= 0 and steepest[t] < np.inf
            slope[t] = steepest[t] if sure else min(slope[t], steepest[t])
        available = 0.0
        for p in range(n_in, n):
            load[p] = items.load[item[p]]
            available += load[p]
        if base == np.inf or available < need:
            continue

        bound = -np.inf
        for _ in range(3):
            bound, sizes = base, size
            for p in range(n_in, n):
                margin[p] = worth[p]
                for t in live[:m]:
                    margin[p] += slope[t] * terms.values[item[p], t]
            rate = _break_even(margin[n_in:n], load[n_in:n], need, room)
            charged = _charge_links(items, item[n_in:n], margin[n_in:n], rate)
            if charged > 0:
                bound, sizes = bound - charged, sizes + 4 * charged
                rate = _break_even(margin[n_in:n], load[n_in:n], need, room)
            bound += rate * (need if rate > 0 else room)
            sizes += abs(rate) * (held + available + abs(need if rate > 0 else room))
            for p in range(n_in, n):
                margin[p] -= rate * load[p]
                bound += min(margin[p], 0.0)
            for t in live[:m]:
                bound += slope[t] * fixed[t]
                sizes += slope[t] * (abs(fixed[t]) + 2 * abs(terms.knee[t]) + rise[t] - fall[t])
            bound -= rounding * sizes
            if bound >= 0 or not _turn(
                terms, item[:n], n_in, live[:m], by_item, by_term, rate, bound
            ):
                break
        if bound >= 0:
            continue
        if n == n_in or not bound > -np.inf:
            return -1, work

        # An item whose other choice would lift the bound to 0 is decided.
        pick, n_free, highest = -1, 0, -np.inf
        for p in range(n_in, n):
            if abs(margin[p]) >= -bound:
                role[p] = _IN if margin[p] < 0 else _OUT
                continue
            n_free += 1
            score = -margin[p] if items.nearest.size else -1e-3 * abs(margin[p])
            for t in live[: m if n_in or not items.nearest.size else 0]:
                if terms.values[item[p], t] > 0 and excess[t] != 0:
                    score += min(steepest[t], -bound) / max(rise[t], 1.0)
            for q in range(n_in, p if margin[p] <= 0 else n_in):
                score += -bound if margin[q] <= 0 and items.apart[item[p], item[q]] else 0.0
            if pick < 0 or score > highest:
                pick, highest = p, score
        stack.counts[depth, 0], stack.counts[depth, 1] = n, m
        depth += 1
        if n_free:
            may_halve = depth + n_free + 2 < len(stack.box) and n_free > 2
            _branch(items, stack, depth, pick, may_halve and error > -0.4 * bound)
            depth += 1
    return depth, work


@helper
def _tidy(items: Items, item: Ints, role: Ints, count: int) -> tuple[int, int, float]:
    """Put the items that are in first, and drop those that are out or apart from one that is in."""
    n, n_in, held = 0, 0, 0.0
    for p in range(count):
        if role[p] == _IN:
            item[p], item[n_in], role[p], role[n_in] = item[n_in], item[p], role[n_in], _IN
            held += items.load[item[n_in]]
            n_in += 1
    for p in range(count):
        kept = role[p] != _OUT
        for q in range(min(n_in, p) if kept else 0):
            kept &= not items.apart[item[p], item[q]]
        if not kept and p < n_in:
            return 0, 0, 0.0
        item[n], role[n] = item[p], role[p]
        n += kept
    return n, n_in, held


@helper
def _geometry(
    items: Items, item: Ints, n_in: int, box: Floats, center: Floats, worth: Floats
) -> tuple[float, float, float]:
    """Bound the cost less the prices by a base, plus the `worth` of each free item that joins.

    Returns the base, the size of all that was added up, and about what a smaller box could gain.

    If the centroid is within r of y, a cluster costs at least `sum(w * (|x - y|^2 - r^2))`. If the
    items that are in have the centroid y and the share a of the final weight W, the others add
    `a * sum(w * |x - y|^2)` and their own pairs' `w * w * d^2 / W`.
    """
    by_box, radius, mass = not items.nearest.size and n_in < len(item), 0.0, 0.0
    for p in range(n_in):
        mass += items.weight[item[p]]
    for axis in range(len(center)):
        if by_box:
            center[axis] = (box[0, axis] + box[1, axis]) / 2
            radius += ((box[1, axis] - box[0, axis]) / 2 + items.blur) ** 2
            continue
        origin, moment = items.point[item[0], axis], 0.0
        for p in range(n_in):
            moment += items.weight[item[p]] * (items.point[item[p], axis] - origin)
        center[axis] = origin + (moment / mass if mass > 0 else 0.0)
    base = size = taken = 0.0
    for p, i in enumerate(item):
        each = 0.0
        for axis in range(len(center)):
            each += (items.point[i, axis] - center[axis]) ** 2
        if p >= n_in and not by_box:
            each *= mass / box[1, -1] if mass > 0 else 0.0
            others = (box[0, -1] - mass - items.weight[i]) / items.unit
            if others >= 1:
                least = items.nearest[i, int(min(others, items.nearest.shape[1] - 1))]
                each += least / (2 * box[1, -1])
        worth[p] = items.weight[i] * (each - radius) - items.price[i]
        size += items.weight[i] * (each + radius) + abs(items.price[i])
        base += worth[p] if p < n_in else 0.0
        taken += items.weight[i] if p < n_in else items.weight[i] / 2
    is_wide = box[1, -1] > 1.04 * box[0, -1] + items.unit / 2
    return base, size, taken * radius if by_box else np.inf if is_wide else 0.0


@helper
def _charge_links(items: Items, free: Ints, margin: Floats, rate: float) -> float:
    """A cluster has at most one of two items that are apart, so a charge on both is paid once."""
    charged = 0.0
    for p, i in enumerate(free):
        for q, j in enumerate(free[: p if margin[p] < rate * items.load[i] else 0]):
            if items.apart[i, j]:
                charge = min(rate * items.load[i] - margin[p], rate * items.load[j] - margin[q])
                for place in (p, q):
                    margin[place] += max(charge, 0.0)
                charged += max(charge, 0.0)
    return charged


@helper
def _break_even(margin: Floats, load: Floats, need: float, room: float) -> float:
    """The price of a unit of load at which the items that gain just fit, or just suffice."""
    low, high, rate, goal = -np.inf, np.inf, 0.0, np.nan
    while True:
        below = equal = 0.0
        for p in range(len(load)):
            below += load[p] if margin[p] < rate * load[p] else 0.0
            equal += load[p] if margin[p] == rate * load[p] else 0.0
        goal = min(max(below, need), room) if goal != goal else goal
        if below <= goal <= below + equal:
            return rate
        low, high = (rate, high) if below < goal else (low, rate)
        p = 0
        while p < len(load) and not (load[p] > 0 and low < margin[p] / load[p] < high):
            p += 1
        if p == len(load):
            return (
                rate if low == -np.inf or high == np.inf else _better(margin, load, goal, low, high)
            )
        rate = margin[p] / load[p]


@helper
def _better(margin: Floats, load: Floats, goal: float, low: float, high: float) -> float:
    """Of the rates `low` and `high`, the one with the higher bound."""
    gain = (high - low) * goal
    for p in range(len(load)):
        gain += min(margin[p] - high * load[p], 0.0) - min(margin[p] - low * load[p], 0.0)
    return high if gain > 0 else low


@helper
def _turn(
    terms: Terms,
    item: Ints,
    n_in: int,
    live: Ints,
    by_item: Floats,
    by_term: Floats,
    rate: float,
    bound: float,
) -> bool:
    """Step the slopes towards a bound of 0. False if none can move."""
    margin, load, norm = by_item[1], by_item[2], 0.0
    fixed, steepest, excess, slope = by_term[0], by_term[3], by_term[4], by_term[5]
    for t in live:
        excess[t] = fixed[t]
        for p in range(n_in, len(item)):
            excess[t] += terms.values[item[p], t] * (margin[p] <= 1e-12 * abs(rate) * load[p])
        if not (slope[t] < steepest[t] if excess[t] > 0 else slope[t] > 0):
            excess[t] = 0.0
        norm += excess[t] ** 2
    for t in live[: len(live) if norm > 1e-200 else 0]:
        slope[t] = min(max(slope[t] - 1.2 * bound / norm * excess[t], 0.0), steepest[t], 1e100)
    return norm > 1e-200


@helper
def _branch(items: Items, stack: _Stack, depth: int, pick: int, halve: bool) -> None:
    """Copy the top node, and give the two of them the halves of its box, or an item in and out."""
    box, other = stack.box[depth - 1], stack.box[depth]
    for side in range(2):
        stack.counts[depth, side] = stack.counts[depth - 1, side]
        for axis in range(box.shape[1]):
            other[side, axis] = box[side, axis]
    for p in range(stack.counts[depth, 0]):
        stack.item[depth, p] = stack.item[depth - 1, p]
        stack.role[depth, p] = stack.role[depth - 1, p]
    for p in range(stack.counts[depth, 1]):
        stack.term[depth, p] = stack.term[depth - 1, p]
    widest = 0
    for axis in range(box.shape[1] - 1):
        if box[1, axis] - box[0, axis] > box[1, widest] - box[0, widest]:
            widest = axis
    if halve and box[1, widest] - box[0, widest] > 4 * items.blur:
        middle = (box[0, widest] + box[1, widest]) / 2 + items.grain / 4
        overlap = 4 * _EPSILON * len(items.weight) * middle if items.nearest.size else 0.0
        box[0, widest], other[1, widest] = middle - overlap, middle + overlap
    else:
        stack.role[depth - 1, pick], stack.role[depth, pick] = _OUT, _IN
