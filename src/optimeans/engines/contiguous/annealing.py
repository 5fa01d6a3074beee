"""Annealing by moves across borders. An area takes along whatever its leaving cuts off."""

from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.jit import helper, inline, uncounted_kernel
from .regions import COUNT, Areas, Regions, cost_of_move, move

_LONGEST_DETOUR = 300
"""A move is dropped if its region's other areas take more visits than this to find each other."""


class Scratch(NamedTuple):
    front: Ints
    """By area: which of the searches reached it, or -1."""
    queue: Ints
    joined: Ints
    """By search: another that it has met, or itself."""
    waiting: Ints
    """By search: how many of its areas are still to be visited."""

    @classmethod
    def of(cls, n_areas: int) -> Self:
        return cls(*(np.full(n_areas + 1, -1) for _ in range(4)))


@uncounted_kernel
def anneal(
    areas: Areas,
    regions: Regions,
    scratch: Scratch,
    active: Ints,
    temperatures: Floats,
    strictness: float,
    seed: int,
) -> float:
    """One sweep over the active areas at each temperature. Returns the nominal nanoseconds."""
    work, state = 0.0, np.uint64(2 * seed + 1)
    for temperature in temperatures:
        for area in active:
            source, first = regions.label[area], areas.start[area]
            degree, tried = areas.start[area + 1] - first, source
            state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            chance = (float(state >> np.uint64(11)) + 0.5) / 2**53
            work += 8 + 3 * degree
            for step in range(degree if regions.sums[source, COUNT] > 1 else 0):
                turn = step + int(chance * 2**20) % degree
                target = regions.label[areas.neighbor[first + turn % degree]]
                if target in (source, tried):
                    continue
                tried, allowed = target, -temperature * np.log(chance)
                change = cost_of_move(areas, regions, area, target, strictness)
                work += 60 + 4 * areas.traits.shape[1]
                work += 4 * (areas.links.start[area + 1] - areas.links.start[area])
                if change < allowed:
                    visits = _shift(
                        areas, regions, scratch, area, target, allowed - change, strictness
                    )
                    work += 60 + 25 * visits
                    break
    return work


@helper
def _shift(
    areas: Areas,
    regions: Regions,
    scratch: Scratch,
    area: int,
    target: int,
    allowance: float,
    strictness: float,
) -> int:
    """Move the area and what it cuts off, unless that exceeds the allowance. Returns the visits."""
    source = regions.label[area]
    move(areas, regions, area, target)
    n_visits, n_cut = _cut_off(areas, regions.label, scratch, area, source)
    for other in scratch.queue[: max(n_cut, 0)]:
        allowance -= cost_of_move(areas, regions, other, target, strictness)
        move(areas, regions, other, target)
    if n_cut < 0 or allowance < 0:
        for other in scratch.queue[: max(n_cut, 0)]:
            move(areas, regions, other, source)
        move(areas, regions, area, source)
    return n_visits + 3 * max(n_cut, 0)


@inline
def _cut_off(
    areas: Areas, label: Ints, scratch: Scratch, area: int, region: int
) -> tuple[int, int]:
    """Search the region from each neighbour of an area that left it, until one search is left.

    Those that ran out are cut off. Returns the visits, and how many areas that leaves at the head
    of the queue, or -1 if the search was too long.
    """
    front, queue, joined, waiting = scratch
    n_queued = done = 0
    for other in areas.neighbor[areas.start[area] : areas.start[area + 1]]:
        if label[other] == region:
            front[other] = joined[n_queued] = n_queued
            queue[n_queued], waiting[n_queued] = other, 1
            n_queued += 1
    n_open = n_queued
    while n_open > 1 and done < _LONGEST_DETOUR:
        visited = queue[done]
        done += 1
        own = root_of(joined, front[visited])
        for other in areas.neighbor[areas.start[visited] : areas.start[visited + 1]]:
            if label[other] != region:
                continue
            if front[other] < 0:
                front[other], queue[n_queued] = own, other
                waiting[own] += 1
                n_queued += 1
            met = root_of(joined, front[other])
            if met != own:
                joined[met] = own
                waiting[own] += waiting[met]
                n_open -= 1
        waiting[own] -= 1
        if waiting[own] == 0 and n_open == 1:  # it has just met all the others, so it stays
            waiting[own] = 1
        elif waiting[own] == 0:
            n_open -= 1
    n_cut = 0
    for place in range(n_queued):
        other = queue[n_cut] = queue[place]
        n_cut += waiting[root_of(joined, front[other])] == 0
        front[other] = -1
    return n_queued, n_cut if n_open <= 1 else -1


@inline
def root_of(parent: Ints, member: int) -> int:
    """Union-find, with path halving."""
    while parent[member] != member:
        parent[member] = parent[parent[member]]
        member = parent[member]
    return member
