"""Simulated annealing that keeps a partition feasible. A sweep costs blocks times near clusters."""

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.jit import helper, uncounted_kernel
from ..descent import CALL, STEP, Steps
from ..partition import (
    NOISE,
    Blocks,
    Partition,
    blank_partition,
    move_cost,
    squared_distance,
    tally,
)
from ..piece import Extent, Piece
from ..rules import Rules
from .exchange import Path, Ring, enlist, exchange, fits, is_offender

STAGES = 24
_COOLING = 8.0
"""The first temperature over the last."""
_BROAD = 0.1
"""The share of the steps that look beyond swaps. Without heat, all do."""
_PRICE_STEP = 0.3
_BOUNTIES = 2.0, 4.0, 8.0, 16.0, 64.0, 256.0
_MODULUS, _MULTIPLIER = 2**31 - 1, 48271


def annealed(
    piece: Piece, labels: Ints, heat: float, operations: float, rng: np.random.Generator
) -> Steps[Ints]:
    """Cool for about so many operations, from feasible labels, and then descend.

    A block's temperature is `heat` times what the blocks around it cost at first, on average.
    """
    annealer = Annealer(piece, labels, rng)
    yield 20 * CALL + 3 * piece.full_size + annealer.renewal
    for temperature in heat * _COOLING ** -np.linspace(0, 1, STAGES if heat else 0):
        yield from annealer.hold(temperature, operations / STAGES)
    yield from annealer.hold(0.0, max(operations / 4, 200 * piece.size))
    return annealer.partition.labels


def relieved(piece: Piece, labels: Ints, rng: np.random.Generator) -> Steps[Ints]:
    """Descend from labels with no empty cluster, with a rising bounty on mending what is broken."""
    annealer = Annealer(piece, labels, rng)
    for bounty in _BOUNTIES:
        yield 20 * CALL + 3 * piece.full_size + annealer.renewal
        if not piece.broken(annealer.partition.labels).any():
            break
        yield from annealer.hold(0.0, 60 * piece.size, bounty)
    return annealer.partition.labels


class Annealer:
    """A partition of two or more clusters, with each one's members and near clusters."""

    def __init__(self, piece: Piece, labels: Ints, rng: np.random.Generator) -> None:
        (n, d), k = piece.blocks.point.shape, len(piece.blocks.lower)
        self._piece, self._rng = piece, rng
        self.partition = blank_partition(piece.blocks, piece.rules)
        self.partition.labels[:] = labels
        self.ring, self.path = Ring(np.arange(n + k), np.arange(n + k)), Path.blank(n, k)
        _fill(self.ring, labels)
        self.near = np.zeros((k, min(k - 1, 4 + 2 * d, 16)), dtype=np.int64)
        self.distance_work = 6 + 0.25 * d
        self.renewal = CALL + self.distance_work * (k * k + 10 * self.near.size + 4 * n) / 2
        self.renewal += len(piece.rules.role_rule)
        self._block = int(rng.integers(n))
        self._due = 0.0
        """The operations until the next renewal."""
        self.renew()

        cost = piece.measures(labels).cost
        around = np.column_stack([np.arange(k), self.near[:, :3]])
        self._scale = (cost[around].sum(axis=1) / np.bincount(labels)[around].sum(axis=1))[labels]
        self.cost = cost.sum()
        """At the start."""

    def hold(self, heat: float, operations: float, bounty: float = 0.0) -> Steps[None]:
        """Sweep at one heat. Without any, stop once a whole sweep has changed nothing."""
        piece, path = self._piece, self.path
        state = piece.blocks, piece.rules, piece.extent, self.partition, self.ring, self.near, path
        idle = 0
        while operations > 0 and idle < len(self._scale):
            path.work[0], budget = 0, min(operations, self._due, STEP) / self.distance_work
            self._block, idle = _sweep(
                *state, self._scale, heat, bounty, self._block, idle, self.draw(), budget
            )
            work = CALL + self.distance_work * path.work[0]
            operations, self._due = operations - work, self._due - work
            if self._due <= 0:
                self.renew()
                work += self.renewal
            yield work

    def renew(self) -> None:
        """Clusters wander, and their centres drift as moves are done and undone."""
        tally(self._piece.blocks, self._piece.rules, self.partition)
        find_near(self.partition.center, self.near, np.zeros(self.near.shape[1]))
        self._due = 10 * self.renewal

    def draw(self) -> int:
        """A seed for `following_draw`."""
        return int(self._rng.integers(1, _MODULUS))


@helper
def following_draw(draw: int) -> tuple[int, float]:
    """Lehmer's generator: the next whole number, and the same as a share between 0 and 1."""
    draw = draw * _MULTIPLIER % _MODULUS
    return draw, draw / _MODULUS


@uncounted_kernel
def _sweep(
    blocks: Blocks,
    rules: Rules,
    extent: Extent,
    partition: Partition,
    ring: Ring,
    near: Ints,
    path: Path,
    scale: Floats,
    heat: float,
    bounty: float,
    block: int,
    idle: int,
    draw: int,
    budget: float,
) -> tuple[int, int]:
    """Visit the blocks in turn. Returns the next, and how many cold visits have changed nothing."""
    n, width, price = len(partition.labels), near.shape[1], path.price
    while idle < n and path.work[0] < budget:
        draw, chance = following_draw(draw)
        home = partition.labels[block]
        stake = move_cost(blocks, partition, block, home)
        allowance = -heat * scale[block] * np.log(chance) - NOISE * stake
        breadth = width if heat == 0 or draw % 1024 < 1024 * _BROAD else 0
        idle += heat == 0
        path.work[0] += 4 + width
        slot = draw % width
        offends = bounty > 0 and is_offender(blocks, rules, extent, partition, ring, path, block)
        for _ in range(width):
            slot = slot + 1 if slot + 1 < width else 0
            target = near[home, slot]
            left = allowance + stake - move_cost(blocks, partition, block, target)
            mends = offends or (bounty > 0 and not fits(blocks, partition, target, block, 0))
            left += bounty * scale[block] * mends
            # Whatever the prices, a cycle that gains has a move that gains at them to begin with.
            hope = left + price[home] - price[target]
            plain = (
                left > 0
                and fits(blocks, partition, home, block, -1)
                and fits(blocks, partition, target, block, 1)
            )
            if hope <= 0 and not plain:
                continue
            if exchange(
                blocks, rules, extent, partition, ring, near, path, block, target, left, breadth
            ):
                idle = 0
                break
            if not (plain or mends):
                price[target] += _PRICE_STEP * hope / partition.members[target]
                price[home] -= _PRICE_STEP * hope / partition.members[home]
        block = block + 1 if block + 1 < n else 0
    return block, idle


@uncounted_kernel
def find_near(center: Floats, near: Ints, distance: Floats) -> None:
    """List each cluster's nearest others in order. Only a region's clusters come here at once."""
    last = near.shape[1] - 1
    for cluster in range(len(center)):
        for slot in range(last + 1):
            distance[slot] = np.inf
        for other in range(len(center)):
            between, slot = squared_distance(center, cluster, center, other), last
            if between >= distance[last] or other == cluster:
                continue
            while slot and distance[slot - 1] > between:
                distance[slot], near[cluster, slot] = distance[slot - 1], near[cluster, slot - 1]
                slot -= 1
            distance[slot], near[cluster, slot] = between, other


@uncounted_kernel
def _fill(ring: Ring, labels: Ints) -> None:
    for block in range(len(labels)):
        enlist(ring, block, len(labels) + labels[block])
