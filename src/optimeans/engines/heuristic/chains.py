"""Ejection chains: make a move that constraints forbid, then the moves that put them right.

Totals outside their bounds pay tolls. A chain is kept if it breaks no rule and lowers the cost
plus the tolls. The shortest chains are plain moves and swaps.
"""

from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Bools, Floats, Ints
from optimeans.common.jit import helper, kernel
from .partition import NOISE, Blocks, Partition, add_rule_costs, move, move_cost, overshoot
from .rules import Rules

_LONGEST = 64
_MOST_REBALANCING = 4
_SURCHARGE = 0.01
"""Added to any excess, so that a tiny one is still worth mending."""


class Chain(NamedTuple):
    trail: Ints
    """The blocks moved so far, each with the cluster that it left."""
    locked: Bools
    table: Floats
    """What each move of each spare block cost when the pass began."""
    fine: Floats
    """What it seems to cost to break each rule, in the choice of a chain's next move."""
    toll: Floats
    """Clusters by totals: the price of a unit of excess."""
    costs: Floats
    present: Ints

    @classmethod
    def blank(cls, blocks: Blocks, rules: Rules, n_spare: int) -> Self:
        k = len(blocks.lower)
        trail, present = np.zeros((_LONGEST, 2), dtype=np.int64), np.zeros(k, dtype=np.int64)
        locked = np.zeros(len(blocks.point), dtype=bool)
        fine, toll = np.zeros(len(rules.owner)), np.zeros_like(blocks.lower)
        return cls(trail, locked, np.zeros((n_spare, k)), fine, toll, np.zeros(k), present)


@kernel
def try_chains(
    blocks: Blocks,
    rules: Rules,
    partition: Partition,
    starts: Ints,
    spare: Ints,
    chain: Chain,
    budget: float,
) -> tuple[int, int, float]:
    """Try a chain from each promising move of each start. No rule may be broken on entry.

    Only spare blocks are moved to mend totals. Returns starts tried, chains kept, and work.
    """
    labels, trail, k = partition.labels, chain.trail, len(partition.mass)
    visit = k * (3 + 0.4 * blocks.point.shape[1])
    for row in range(len(spare)):
        for cluster in range(k):
            chain.table[row, cluster] = move_cost(blocks, partition, spare[row], cluster)
    tried, kept, work = 0, 0, len(spare) * visit
    budget += work
    rounding = NOISE * chain.toll[0, 0] if chain.toll.size else 0.0
    while tried < len(starts) and work < budget:
        first = starts[tried]
        tried += 1
        work += 2 * visit
        home, stake = labels[first], move_cost(blocks, partition, first, labels[first])
        for goal in range(k):
            # A swap that gains has a half that gains, once it is credited with the tolls at stake.
            tolls = _toll(blocks, partition, chain.toll, home, first, 0.0)
            tolls += _toll(blocks, partition, chain.toll, goal, first, 0.0)
            hope = stake - move_cost(blocks, partition, first, goal) + tolls / 2
            if goal == home or hope <= NOISE * stake or chain.locked[first]:
                continue

            block, target, length, mended, shortfall = first, goal, 0, 0, 0
            gain, relief, better, rebalanced = 0.0, 0.0, False, 0
            while block >= 0 and length < _LONGEST:
                source = labels[block]
                gain += move_cost(blocks, partition, block, source)
                gain -= move_cost(blocks, partition, block, target)
                relief -= _toll_change(blocks, partition, chain.toll, block, target)
                shortfall += move(blocks, rules, partition, block, target)
                trail[length, 0], trail[length, 1], chain.locked[block] = block, source, True
                length += 1
                roles = rules.role_start[block + 1] - rules.role_start[block]
                work += 150 + 2 * visit + 20 * roles
                if shortfall:
                    recent = trail[mended:length]
                    block, target, sound = _mend_rule(blocks, rules, partition, chain, recent)
                    mended += sound
                    continue
                relief = relief if abs(relief) > rounding else 0.0
                better = gain + relief > NOISE * stake
                block, rebalanced = -1, rebalanced + 1
                if not better and rebalanced <= _MOST_REBALANCING:
                    allowance = gain + tolls + 0.2 * hope
                    block, target, looks = _mend_totals(blocks, partition, spare, chain, allowance)
                    work += looks

            for step in range(length):
                better &= partition.members[trail[step, 1]] > 0
            for step in range(length - 1, -1, -1):
                chain.locked[trail[step, 0]] = False
                if not better:
                    move(blocks, rules, partition, trail[step, 0], trail[step, 1])
            if better:
                kept += 1
                break
    return tried, kept, work


@helper
def _mend_rule(
    blocks: Blocks, rules: Rules, partition: Partition, chain: Chain, recent: Ints
) -> tuple[int, int, int]:
    """A move that helps the first rule that recent moves broke, and how many came before it."""
    labels, costs = partition.labels, chain.costs
    for step in range(len(recent)):
        moved = recent[step, 0]
        for role in range(rules.role_start[moved], rules.role_start[moved + 1]):
            rule = rules.role_rule[role]
            if partition.surplus[rule] >= 0:
                continue
            block = rules.owner[rule]
            home = labels[block]
            if chain.locked[block]:
                block, least = -1, np.inf
                for entry in range(rules.start[rule], rules.start[rule + 1]):
                    other = rules.neighbor[entry]
                    wanted = rules.amount[entry] > 0
                    if not chain.locked[other] and wanted != (labels[other] == home):
                        cost = move_cost(blocks, partition, other, home)
                        if cost < least:
                            block, least = other, cost
                if block < 0 or labels[block] != home:
                    return block, home, step
            for cluster in range(len(costs)):
                costs[cluster] = move_cost(blocks, partition, block, cluster)
            add_rule_costs(rules, partition, block, chain.fine, costs, chain.present)
            target, least = -1, np.inf
            for cluster in range(len(costs)):
                if cluster != home and costs[cluster] < least:
                    target, least = cluster, costs[cluster]
            return block if target >= 0 else -1, target, step
    return -1, -1, len(recent)


@helper
def _mend_totals(
    blocks: Blocks, partition: Partition, spare: Ints, chain: Chain, allowance: float
) -> tuple[int, int, int]:
    """The best move that lowers the tolls and costs less than the allowance, and the work."""
    chosen, target, least, work = -1, -1, np.inf, len(spare) * len(partition.mass)
    for row in range(len(spare)):
        block = spare[row]
        source = partition.labels[block]
        for cluster in range(len(partition.mass)):
            cost = chain.table[row, cluster] - chain.table[row, source]
            if cost < allowance and cluster != source and not chain.locked[block]:
                change = _toll_change(blocks, partition, chain.toll, block, cluster)
                work += 25 * blocks.values.shape[1]
                if change < 0 and cost + change < least:
                    chosen, target, least = block, cluster, cost + change
    return chosen, target, work


@helper
def _toll_change(
    blocks: Blocks, partition: Partition, toll: Floats, block: int, target: int
) -> float:
    change = 0.0
    for cluster, sign in ((partition.labels[block], -1.0), (target, 1.0)):
        after = _toll(blocks, partition, toll, cluster, block, sign)
        change += after - _toll(blocks, partition, toll, cluster, block, 0.0)
    return change


@helper
def _toll(
    blocks: Blocks, partition: Partition, toll: Floats, cluster: int, block: int, sign: float
) -> float:
    """What a cluster pays for its totals, after the block joins (+1), leaves (-1) or stays (0)."""
    due = 0.0
    for t in range(toll.shape[1]):
        total = partition.total[cluster, t] + sign * blocks.values[block, t]
        outside = overshoot(total, blocks.lower[cluster, t], blocks.upper[cluster, t])
        due += toll[cluster, t] * (abs(outside) + _SURCHARGE * (outside != 0))
    return due
