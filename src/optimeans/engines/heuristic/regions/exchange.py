"""One step of annealing: a move, and then those between near clusters that put the totals right.

The moves form a path of clusters, of which only the ends can be out of bounds. The head has taken
a block, and the tail has lost one. A path that closes is a swap or a longer cycle.
"""

from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Bools, Floats, Ints
from optimeans.common.jit import helper, inline
from ..partition import Blocks, Partition, move, move_cost, squared_distance
from ..piece import Extent
from ..rules import Rules

_LONGEST = 10


class Ring(NamedTuple):
    """Each cluster's blocks, as a circular list. Cluster c's begins and ends at entry n + c."""

    following: Ints
    preceding: Ints


class Path(NamedTuple):
    trail: Ints
    """The blocks moved so far, each with the cluster that it left."""
    locked: Bools
    price: Floats
    """For each cluster, about what it costs to make room there. It only guides the search."""
    work: Floats
    """One number: the distances measured so far."""

    @classmethod
    def blank(cls, n_blocks: int, k: int) -> Self:
        trail = np.zeros((_LONGEST, 2), dtype=np.int64)
        return cls(trail, np.zeros(n_blocks, dtype=bool), np.zeros(k), np.zeros(1))


@inline
def exchange(
    blocks: Blocks,
    rules: Rules,
    extent: Extent,
    partition: Partition,
    ring: Ring,
    near: Ints,
    path: Path,
    block: int,
    target: int,
    allowance: float,
    breadth: int,
) -> bool:
    """Move the block, and go on until the partition is feasible again, or else undo it all.

    The later moves may cost less than `allowance` in all, and may involve the first `breadth`
    near clusters of an end. Returns whether the moves are kept.
    """
    labels, trail = partition.labels, path.trail
    head, tail, length, shortfall, sound = target, labels[block], 0, 0, False
    while block >= 0 and length < _LONGEST:
        trail[length, 0], trail[length, 1], path.locked[block] = block, labels[block], True
        length += 1
        shortfall += shift(blocks, rules, partition, ring, path, block, target)
        head_fits = fits(blocks, partition, head, block, 0)
        tail_fits = fits(blocks, partition, tail, block, 0)
        if sound := head_fits and tail_fits and allowance > 0:
            break
        pushing = tail_fits or not head_fits
        block, other, cost = _next_move(
            blocks, partition, ring, near, path, head, tail, pushing, tail_fits, allowance, breadth
        )
        allowance -= cost
        target, head, tail = (other, other, tail) if pushing else (tail, head, other)

    sound &= shortfall <= 0
    for step in range(length if extent.reach < np.inf else 0):
        sound = sound and _is_narrow(extent, labels, ring, path, trail[step, 0])
    for step in range(length - 1, -1, -1):
        path.locked[trail[step, 0]] = False
        if not sound:
            shift(blocks, rules, partition, ring, path, trail[step, 0], trail[step, 1])
    return sound


@inline
def _next_move(
    blocks: Blocks,
    partition: Partition,
    ring: Ring,
    near: Ints,
    path: Path,
    head: int,
    tail: int,
    pushing: bool,
    tail_fits: bool,
    allowance: float,
    breadth: int,
) -> tuple[int, int, float]:
    """A block to push out of the head or pull into the tail, its other cluster, and the cost.

    It is the cheapest within the allowance that ends the path, or failing that, that extends it.
    """
    n, end, sign = len(partition.labels), head if pushing else tail, -1 if pushing else 1
    closing = extending = -1, -1, allowance
    least, looks = allowance if breadth else -np.inf, 0
    for slot in range(-1, breadth):
        other = head + tail - end if slot < 0 else near[end, slot]
        if other == end or (slot >= 0 and other in (head, tail)):
            continue
        source, target = (end, other) if pushing else (other, end)
        may_close = slot < 0 or tail_fits or not pushing
        toll = path.price[other if pushing else head] - path.price[tail if pushing else other]
        block = ring.following[n + source]
        while block < n:
            looks += 1
            cost = move_cost(blocks, partition, block, target)
            cost -= move_cost(blocks, partition, block, source)
            cheap = (cost < closing[2] or cost + toll < least) and not path.locked[block]
            if cheap and fits(blocks, partition, end, block, sign):
                if may_close and fits(blocks, partition, other, block, -sign):
                    closing = (block, other, cost) if cost < closing[2] else closing
                elif cost + toll < least:
                    extending, least = (block, other, cost), cost + toll
            block = ring.following[block]
    path.work[0] += 2 * looks
    return closing if closing[0] >= 0 else extending


@inline
def fits(blocks: Blocks, partition: Partition, cluster: int, block: int, sign: int) -> bool:
    """Whether a cluster is within bounds once the block joins (+1), leaves (-1) or stays (0)."""
    within = partition.members[cluster] + sign > 0
    for t in range(blocks.values.shape[1]):
        total = partition.total[cluster, t] + sign * blocks.values[block, t]
        within &= (blocks.lower[cluster, t] <= total) & (total <= blocks.upper[cluster, t])
    return bool(within)


@inline
def shift(
    blocks: Blocks,
    rules: Rules,
    partition: Partition,
    ring: Ring,
    path: Path,
    block: int,
    target: int,
) -> int:
    before, after = ring.preceding[block], ring.following[block]
    ring.following[before], ring.preceding[after] = after, before
    enlist(ring, block, len(partition.labels) + target)
    path.work[0] += 6 + rules.role_start[block + 1] - rules.role_start[block]
    return move(blocks, rules, partition, block, target)


@helper
def enlist(ring: Ring, block: int, before: int) -> None:
    after = ring.following[before]
    ring.following[before] = ring.preceding[after] = block
    ring.preceding[block], ring.following[block] = before, after


@helper
def is_offender(
    blocks: Blocks,
    rules: Rules,
    extent: Extent,
    partition: Partition,
    ring: Ring,
    path: Path,
    block: int,
) -> bool:
    """Whether the block's leaving its cluster might mend something."""
    labels = partition.labels
    path.work[0] += rules.role_start[block + 1] - rules.role_start[block]
    for role in range(rules.role_start[block], rules.role_start[block + 1]):
        rule = rules.role_rule[role]
        beside_owner = labels[rules.owner[rule]] == labels[block]
        if partition.surplus[rule] < 0 and beside_owner == (rules.role_count[role] <= 0):
            return True
    too_wide = extent.reach < np.inf and not _is_narrow(extent, labels, ring, path, block)
    return too_wide or not fits(blocks, partition, labels[block], block, 0)


@helper
def _is_narrow(extent: Extent, labels: Ints, ring: Ring, path: Path, block: int) -> bool:
    """Whether the block's rows are within reach of all the rows of its cluster."""
    rows, start, reach = extent
    mate = ring.following[len(labels) + labels[block]]
    while mate < len(labels):
        for i in range(start[block], start[block + 1] if mate != block else 0):
            for j in range(start[mate], start[mate + 1]):
                path.work[0] += 1
                if squared_distance(rows, i, rows, j) > reach * reach:
                    return False
        mate = ring.following[mate]
    return True
