"""The paper's Constrained_BaB: a depth-first search that can pause at any node."""

from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Bools, Floats, Indices, Ints
from optimeans.common.jit import inline, signed, uncounted_kernel
from .centroid_bound import pruned_by_centroids
from .domains import FIXED, NODES, REMOVED, WORK, Domains, can_join, fix, undo
from .lanes import lane_table
from .propagation import Rules, propagate
from .sum_of_squares import Squares, extend_pull, join, leave, rise, squared_distance
from .symmetry import Symmetry, opens_in_order, twin_range
from .transport_bound import Transport, pruned_by_transport

UNOPENED = -1


class Goal(NamedTuple):
    """Which labels of the blocks from `first` on a search looks for."""

    first: int
    first_constrained: int
    """0 in the full model, and `first` in the local one."""
    guide: Ints
    """Labels to keep, with -1 for a free block. Empty for a full search."""
    skip_copies: bool
    """Of the optima that differ only in where equal blocks go, one is enough."""


class Stack(NamedTuple):
    """By block: its cluster now, those still to try (cheapest last), and the trail before it."""

    chosen: Ints
    homes: Floats
    """One row, which is `chosen` for free blocks, and -1 for the rest."""
    options: Indices
    rises: Floats
    n_options: Ints
    marks: Ints

    @classmethod
    def empty(cls, n_blocks: int, n_clusters: int) -> Self:
        return cls(
            chosen=np.full(n_blocks, -1),
            homes=lane_table(1, n_blocks) - 1,
            options=np.zeros((n_blocks, n_clusters), dtype=np.uint32),
            rises=np.zeros((n_blocks, n_clusters)),
            n_options=np.full(n_blocks, UNOPENED),
            marks=np.zeros((n_blocks, 2), dtype=np.int64),
        )


class State(NamedTuple):
    stack: Stack
    domains: Domains
    squares: Squares
    rules: Rules
    symmetry: Symmetry
    transport: Transport


@uncounted_kernel
def tabulate(points: Floats, distance: Floats, block: int) -> None:
    """Fill in the distances between a block and those after it."""
    for other in range(block, len(distance)):
        distance[block, other] = distance[other, block] = squared_distance(points, block, other)


@uncounted_kernel
def explore(state: State, goal: Goal, block: int, upper: float, budget: int, stop: Bools) -> int:
    """Search on from `block` for labels that cost less than `upper`, until the work hits `budget`.

    Returns the block to go on from: one past the last at a solution, and one before the first at
    the end, when every change to the state has been undone.
    """
    stack, domains, squares, rules, symmetry, transport = state
    first, n_blocks = max(goal.first, 0), len(stack.chosen)
    bounded = len(squares.distance) > 0 and not len(goal.guide)
    by_transport = bounded and transport.weight_per_value > 0 and goal.first_constrained == 0
    by_centroids = bounded and symmetry.any_free
    node_work = 25 + 5 * len(squares.newest)
    while block >= 0 and first <= block < n_blocks and domains.tally[WORK] < budget and not stop[0]:
        if stack.n_options[block] == UNOPENED:
            _look_ahead(stack, domains, squares, symmetry, goal, block, upper)
        elif stack.chosen[block] >= 0:
            leave(squares, block, stack.chosen[block])
            undo(domains, stack.marks[block, FIXED], stack.marks[block, REMOVED])
            stack.chosen[block], stack.homes[0, block] = -1, -1.0
        option = stack.n_options[block] = stack.n_options[block] - 1
        if option < 0:
            block -= 1
            continue

        cluster = stack.chosen[block] = signed(stack.options[block, option])
        join(squares, block, cluster, stack.rises[block, option], first)
        domains.tally[WORK] += node_work
        domains.tally[NODES] += 1
        slack = upper - (squares.cost[block + 1] + squares.suffix_optimum[block + 1])
        if slack <= 0:
            continue
        fix(domains, block, cluster)
        needed = n_blocks if by_transport else block + 2
        extend_pull(squares, domains, first, block, min(needed, len(squares.distance)))
        if by_centroids:
            stack.homes[0, block] = cluster if symmetry.free[block] else -1.0
            if pruned_by_centroids(squares, domains, stack.homes, first, block, slack):
                continue
        if by_transport and pruned_by_transport(transport, squares, domains, first, block, slack):
            continue
        if propagate(rules, domains, stack.marks[block, FIXED], goal.first_constrained, first == 0):
            block += 1
    return block


@inline
def _look_ahead(
    stack: Stack,
    domains: Domains,
    squares: Squares,
    symmetry: Symmetry,
    goal: Goal,
    block: int,
    upper: float,
) -> None:
    """Algorithm 3, lines 16 to 21: keep the clusters in which the block can still beat `upper`."""
    stack.marks[block, FIXED] = domains.tally[FIXED]
    stack.marks[block, REMOVED] = domains.tally[REMOVED]
    guided = len(goal.guide) > 0
    begin, end = 0, len(squares.newest)
    if guided and goal.guide[block] >= 0:
        begin, end = goal.guide[block], goal.guide[block] + 1
    elif goal.skip_copies and not guided:
        begin, end = twin_range(symmetry, stack.chosen, goal.first, block)
    slack = upper - (squares.cost[block] + squares.suffix_optimum[block + 1])
    n_options = 0
    for cluster in range(begin, end):
        if not can_join(domains, block, cluster):
            continue
        if not (guided or opens_in_order(symmetry, squares, cluster)):
            continue
        increase = rise(squares, domains, block, cluster)
        if increase < slack:
            place = n_options
            while place and stack.rises[block, place - 1] <= increase:
                stack.options[block, place] = stack.options[block, place - 1]
                stack.rises[block, place] = stack.rises[block, place - 1]
                place -= 1
            stack.options[block, place] = cluster
            stack.rises[block, place] = increase
            n_options += 1
    stack.n_options[block] = n_options
