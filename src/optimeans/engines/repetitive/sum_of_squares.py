"""Propagator: the sum of squares, which is Algorithm 3 of the paper, kept incrementally.

It sees the blocks that the search has decided, which are always `first` to some block. Any
completion costs at least their cost plus the optimum of the suffix after them (equation 8).
"""

from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Floats, Indices
from optimeans.common.jit import inline, signed
from optimeans.model import Model
from .domains import WORK, Domains
from .lanes import WIDTH, lane_table, load, store

MOST_TABULATED = 1200
"""With more blocks than this, distances are computed when needed, and memory stays linear."""


class Squares(NamedTuple):
    """Each cluster's decided blocks form a chain, from `newest` through `older` to the sentinel
    `n_blocks`. Running sums are stored by block, so nothing is ever undone by subtraction."""

    weight: Floats
    points: Floats
    """Each block's anchor and offset."""
    distance: Floats
    """Squared. Empty if there are too many blocks."""
    suffix_optimum: Floats
    """The paper's W: the blocks from each one on cost at least this among themselves."""
    newest: Indices
    older: Indices
    cluster_weight: Floats
    cluster_cost: Floats
    pull: Floats
    """The paper's s: the weighted squared distances from a cluster's blocks to each block."""
    reach: Indices
    """How much of each row of `pull` is up to date. It falls along the decided blocks."""
    cost: Floats
    """The paper's V1: the cost of the decided blocks before each one."""

    @classmethod
    def of(cls, model: Model) -> Self:
        n = model.n_blocks
        tabulated = n if n <= MOST_TABULATED else 0
        return cls(
            weight=model.weight,
            points=np.ascontiguousarray(np.stack([model.anchor, model.offset], axis=1)),
            distance=lane_table(tabulated, tabulated),
            suffix_optimum=np.zeros(n + 1),
            newest=np.full(model.n_clusters, n, dtype=np.uint32),
            older=np.zeros(n, dtype=np.uint32),
            cluster_weight=np.zeros(n + 1),
            cluster_cost=np.zeros(n + 1),
            pull=lane_table(n + 1, tabulated),
            reach=np.zeros(n, dtype=np.uint32),
            cost=np.zeros(n + 1),
        )


@inline
def squared_distance(points: Floats, one: int, other: int) -> float:
    """Anchors are subtracted first, so this keeps full precision far from the origin."""
    total = 0.0
    for axis in range(points.shape[2]):
        # abs() stops the compiler from reordering the sums.
        anchors = points[one, 0, axis] - points[other, 0, axis]
        offsets = points[one, 1, axis] - points[other, 1, axis]
        total += (abs(anchors) + (offsets if anchors >= 0 else -offsets)) ** 2
    return total


@inline
def rise(squares: Squares, domains: Domains, block: int, cluster: int) -> float:
    """The look-ahead: what the cost grows by if the next block joins this cluster."""
    newest, weight = squares.newest[cluster], squares.weight[block]
    if len(squares.distance):
        pull = squares.pull[newest, block]
    else:
        pull, member = 0.0, signed(newest)
        while member < len(squares.weight):
            pull += squares.weight[member] * squared_distance(squares.points, member, block)
            member = squares.older[member]
            domains.tally[WORK] += 5 + squares.points.shape[2]
    # The subtraction rounds by a few units in the last place of a cost that is already counted.
    excess: float = pull - squares.cluster_cost[newest]
    # The share comes first, since a product of two small weights could underflow.
    share: float = weight / (squares.cluster_weight[newest] + weight)
    return excess * share if excess > 0 else 0.0


@inline
def join(squares: Squares, block: int, cluster: int, increase: float, first: int) -> None:
    older, weight = squares.newest[cluster], squares.weight[block]
    squares.older[block] = older
    squares.newest[cluster] = block
    squares.cluster_weight[block] = squares.cluster_weight[older] + weight
    squares.cluster_cost[block] = squares.cluster_cost[older] + increase
    squares.cost[block + 1] = squares.cost[block] + increase
    squares.reach[block] = first - first % WIDTH


@inline
def extend_pull(squares: Squares, domains: Domains, first: int, block: int, end: int) -> None:
    """Bring `pull` up to date before column `end`. Most branches fail before they need it all."""
    pull, distance, reach = squares.pull, squares.distance, squares.reach
    if end == 0:
        return
    member = block
    while member > first and reach[member - 1] < end:
        member -= 1
    while 0 <= member <= block:
        older, weight = squares.older[member], squares.weight[member]
        column = signed(reach[member])
        domains.tally[WORK] += 4 + (end - column) // 4
        while column < end:
            lanes = load(distance, member, column) * weight + load(pull, older, column)
            store(pull, member, column, lanes)
            column += WIDTH
        reach[member] = column
        member += 1


@inline
def leave(squares: Squares, block: int, cluster: int) -> None:
    squares.newest[cluster] = squares.older[block]
