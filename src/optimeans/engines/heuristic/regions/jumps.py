"""Annealing on where the clusters are, for pieces with no constraint.

A jump dissolves one cluster, starts it again at a block elsewhere, and lets the clusters near both
places settle. It is undone unless it costs less than a random allowance.
"""

from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Bools, Floats, Ints
from optimeans.common.jit import helper, inline, signed, uncounted_kernel
from ..descent import CALL, STEP, Steps
from ..partition import NOISE, Blocks, Partition, move_cost
from ..piece import Piece
from ..rules import Rules
from .annealing import STAGES, Annealer, find_near, following_draw
from .exchange import Path, Ring, shift

_COOLING = 8.0
_MOST_SETTLED = 64
"""The clusters that one jump may visit, counting repeats."""


class _Journal(NamedTuple):
    moves: Ints
    """Each block moved, with the cluster that it left."""
    queue: Ints
    """The clusters that have changed, in order."""
    waiting: Bools
    counts: Ints
    """How many moves, and how many clusters have joined the queue."""
    distance: Floats


def jumped(
    piece: Piece, labels: Ints, heat: float, operations: float, rng: np.random.Generator
) -> Steps[Ints]:
    """The first temperature is `heat` times the cost of an average cluster."""
    annealer, k = Annealer(piece, labels, rng), len(piece.blocks.lower)
    partition, path, near = annealer.partition, annealer.path, annealer.near
    moves, queue = np.zeros((2 * len(labels), 2), np.int64), np.zeros(_MOST_SETTLED, np.int64)
    journal = _Journal(
        moves, queue, np.zeros(k, bool), np.zeros(2, np.int64), np.zeros(near.shape[1])
    )
    state = piece.blocks, piece.rules, partition, annealer.ring, near, path, journal
    stages = STAGES + int(operations / STEP)
    for temperature in heat * annealer.cost / k * _COOLING ** -np.linspace(0, 1, stages):
        path.work[0] = 0
        _jump(*state, temperature, annealer.draw(), operations / stages / annealer.distance_work)
        annealer.renew()
        yield CALL + annealer.renewal + annealer.distance_work * path.work[0]
    yield from annealer.hold(0.0, operations)
    return partition.labels


@uncounted_kernel
def _jump(
    blocks: Blocks,
    rules: Rules,
    partition: Partition,
    ring: Ring,
    near: Ints,
    path: Path,
    journal: _Journal,
    temperature: float,
    draw: int,
    budget: float,
) -> None:
    labels, members, counts = partition.labels, partition.members, journal.counts
    n, k = len(labels), len(members)
    while path.work[0] < budget:
        path.work[0] += 20
        seed, stake = signed(0), -1.0
        for _ in range(3):  # a costly block is the better seed
            draw, _chance = following_draw(draw)
            cost = move_cost(blocks, partition, draw % n, labels[draw % n])
            if cost > stake:
                seed, stake = draw % n, cost
        draw, chance = following_draw(draw)
        host, allowance = labels[seed], -temperature * np.log(chance) - NOISE * stake
        draw, chance = following_draw(draw)
        jumper = draw % k if chance < 0.5 else near[host, draw % near.shape[1]]
        if jumper == host or members[host] == 1:
            continue

        counts[0] = counts[1] = 0
        state = blocks, rules, partition, ring, path, journal
        for _ in range(members[jumper]):
            block = ring.following[n + jumper]
            allowance -= _record(*state, block, _cheapest(blocks, partition, near[jumper], block))
        allowance -= _record(*state, seed, jumper)
        turn = 0
        while turn < counts[1]:
            cluster, turn = journal.queue[turn], turn + 1
            journal.waiting[cluster] = False
            # The lists do not know where the jumper is now: beside its host.
            for slot in range(-1, near.shape[1]):
                other = jumper if slot < 0 else near[host if cluster == jumper else cluster, slot]
                other = host if other == cluster else other
                allowance += _settle(*state, cluster, other)

        if allowance > 0:
            find_near(partition.center, near, journal.distance)
            path.work[0] += k * k / 2
        for step in range(0 if allowance > 0 else counts[0], 0, -1):
            block, source = journal.moves[step - 1, 0], journal.moves[step - 1, 1]
            shift(blocks, rules, partition, ring, path, block, source)


@helper
def _cheapest(blocks: Blocks, partition: Partition, clusters: Ints, block: int) -> int:
    best, least = clusters[0], np.inf
    for slot in range(len(clusters)):
        cost = move_cost(blocks, partition, block, clusters[slot])
        if cost < least:
            best, least = clusters[slot], cost
    return signed(best)


@inline
def _settle(
    blocks: Blocks,
    rules: Rules,
    partition: Partition,
    ring: Ring,
    path: Path,
    journal: _Journal,
    first: int,
    second: int,
) -> float:
    """Make every move between two clusters that gains, and return the gain."""
    n, gain = len(partition.labels), 0.0
    for source, target in ((first, second), (second, first)):
        path.work[0] += partition.members[source]
        block = ring.following[n + source]
        while block < n and partition.members[source] > 1:
            after, stake = ring.following[block], move_cost(blocks, partition, block, source)
            gains = move_cost(blocks, partition, block, target) < stake * (1 - NOISE)
            if gains and journal.counts[0] < len(journal.moves):
                gain -= _record(blocks, rules, partition, ring, path, journal, block, target)
            block = after
    return gain


@helper
def _record(
    blocks: Blocks,
    rules: Rules,
    partition: Partition,
    ring: Ring,
    path: Path,
    journal: _Journal,
    block: int,
    target: int,
) -> float:
    """Move a block, queue both of its clusters, and return the cost."""
    source, counts = partition.labels[block], journal.counts
    cost = move_cost(blocks, partition, block, target) - move_cost(blocks, partition, block, source)
    journal.moves[counts[0], 0], journal.moves[counts[0], 1] = block, source
    counts[0] += 1
    shift(blocks, rules, partition, ring, path, block, target)
    for cluster in (source, target):
        if not journal.waiting[cluster] and counts[1] < len(journal.queue):
            journal.queue[counts[1]], journal.waiting[cluster] = cluster, True
            counts[1] += 1
    return cost
