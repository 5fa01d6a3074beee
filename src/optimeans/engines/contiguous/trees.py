"""Large moves: merge two regions, and split one at the best edge of a spanning tree."""

import numpy as np

from optimeans.common.arrays import Ints
from optimeans.common.jit import kernel
from .annealing import root_of
from .regions import Areas, Regions, move, score


@kernel
def merge(areas: Areas, regions: Regions, region: int, target: int) -> None:
    for area in range(len(regions.label)):
        if regions.label[area] == region:
            move(areas, regions, area, target)


@kernel
def split(
    areas: Areas, regions: Regions, members: Ints, pairs: Ints, empty: int, strictness: float
) -> None:
    """Give a part of a region to an empty one. Its pairs are places in `members`, shortest first.

    Leaves are plucked from the shortest spanning tree one by one. A leaf finds its parent as the
    exclusive or of its neighbours, and hands it the sums of its subtree.
    """
    n, n_traits, region = len(members), areas.traits.shape[1], regions.label[members[0]]
    group, degree, parent = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    below = np.empty((n, n_traits))
    for place in range(n):
        group[place], degree[place], parent[place] = place, 0, 0
        for trait in range(n_traits):
            below[place, trait] = areas.traits[members[place], trait]
    for edge in range(len(pairs)):
        one, other = pairs[edge, 0], pairs[edge, 1]
        if root_of(group, one) != root_of(group, other):
            group[root_of(group, one)] = root_of(group, other)
            degree[one], degree[other] = degree[one] + 1, degree[other] + 1
            parent[one], parent[other] = parent[one] ^ other, parent[other] ^ one

    plucked, n_plucked, whole = group, 0, regions.sums[region]
    best, least, subtree_stays = 0, np.inf, False
    for first in range(n):
        leaf = first
        while degree[leaf] == 1:
            for stays in range(2):
                inner, outer = (region, empty) if stays else (empty, region)
                cost = score(areas, inner, below[leaf], whole, 0.0, strictness)
                cost += score(areas, outer, whole, below[leaf], -1.0, strictness)
                if cost < least or least == np.inf:
                    best, least, subtree_stays = leaf, cost, stays == 1
            up, plucked[n_plucked] = parent[leaf], leaf
            n_plucked += 1
            degree[leaf], degree[up], parent[up] = 0, degree[up] - 1, parent[up] ^ leaf
            for trait in range(n_traits):
                below[up, trait] += below[leaf, trait]
            leaf = up
    in_subtree = degree  # all 0 by now
    for turn in range(n_plucked - 1, -1, -1):
        leaf = plucked[turn]
        in_subtree[leaf] = leaf == best or in_subtree[parent[leaf]] > 0
    for place in range(n):
        if (in_subtree[place] > 0) != subtree_stays:
            move(areas, regions, members[place], empty)
