"""The paper's Constrained_BaB: a depth-first search that can pause at any node."""

from typing import NamedTuple, Self

import numpy as np

from optimeans.arrays import Floats, Ints
from optimeans.cp.centroid_bound import centroids_cost
from optimeans.cp.domains import FIXED, NODES, REMOVED, WORK, Domains, can_join, fix, undo
from optimeans.cp.inline import inline
from optimeans.cp.propagation import Rules, propagate
from optimeans.cp.sum_of_squares import Squares, join, leave, rise, squared_distance
from optimeans.cp.symmetry import Symmetry, opens_in_order, twin_range
from optimeans.cp.transport_bound import Transport, transport_costs
from optimeans.jit import helper, kernel

UNOPENED = -1


class Goal(NamedTuple):
    """Which labels of the blocks from `first` on a search looks for."""

    first: int
    first_constrained: int
    """0 in the full model, and `first` in the local one."""
    guide: Ints
    """Labels to keep, with -1 for a free block. Empty for a full search."""
    optimum_only: bool
    """Rules that keep just one optimum may be used."""


class Stack(NamedTuple):
    """By block: its cluster now, those still to try (cheapest last), and the trail before it."""

    chosen: Ints
    options: Ints
    rises: Floats
    n_options: Ints
    marks: Ints

    @classmethod
    def empty(cls, n_blocks: int, n_clusters: int) -> Self:
        return cls(
            chosen=np.full(n_blocks, -1),
            options=np.zeros((n_blocks, n_clusters), dtype=np.int64),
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


@kernel
def tabulate(points: Floats, distance: Floats, block: int) -> None:
    """Fill in the distances between a block and those after it."""
    for other in range(block, len(distance)):
        distance[block, other] = distance[other, block] = squared_distance(points, block, other)


@kernel
def explore(state: State, goal: Goal, block: int, upper: float, budget: int) -> int:
    """Search on from `block` for labels that cost less than `upper`, until the work hits `budget`.

    Returns the block to go on from: one past the last at a solution, and one before the first at
    the end, when every change to the state has been undone.
    """
    return _explore(state, goal, block, upper, budget)


@helper
def _explore(state: State, goal: Goal, block: int, upper: float, budget: int) -> int:
    stack, domains, squares, rules, symmetry, transport = state
    first, n_blocks = goal.first, len(stack.chosen)
    bounded = len(squares.distance) > 0 and not len(goal.guide)
    by_transport = bounded and transport.density > 0 and goal.first_constrained == 0
    by_centroids = bounded and goal.optimum_only and symmetry.any_free
    node_work = 25 + 5 * len(squares.newest) + max(len(squares.distance) - first, 0) // 4
    while first <= block < n_blocks and domains.count[WORK] < budget:
        if stack.n_options[block] == UNOPENED:
            _look_ahead(stack, domains, squares, symmetry, goal, block, upper)
        elif stack.chosen[block] >= 0:
            leave(squares, block, stack.chosen[block])
            undo(domains, stack.marks[block, FIXED], stack.marks[block, REMOVED])
            stack.chosen[block] = -1
        option = stack.n_options[block] = stack.n_options[block] - 1
        if option == UNOPENED:
            block -= 1
            continue

        cluster = stack.chosen[block] = stack.options[block, option]
        join(squares, block, cluster, stack.rises[block, option], first)
        domains.count[WORK] += node_work
        domains.count[NODES] += 1
        slack = upper - (squares.cost[block + 1] + squares.suffix_optimum[block + 1])
        if slack <= 0:
            continue
        if by_centroids and centroids_cost(
            squares, domains, symmetry.free, stack.chosen, first, block, slack
        ):
            continue
        if by_transport and transport_costs(transport, squares, domains, first, block, slack):
            continue
        fix(domains, block, cluster)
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
    stack.marks[block, FIXED] = domains.count[FIXED]
    stack.marks[block, REMOVED] = domains.count[REMOVED]
    guided = len(goal.guide) > 0
    begin, end = 0, len(squares.newest)
    if guided and goal.guide[block] >= 0:
        begin, end = goal.guide[block], goal.guide[block] + 1
    elif goal.optimum_only and not guided:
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
