"""Ejection chains: make a move that constraints forbid, then the moves that put them right.

A chain is kept only if it leaves the totals nearer their bounds, or as near and the cost lower.
The shortest chains are plain moves and swaps.
"""

from typing import NamedTuple, Self

import numpy as np

from optimeans.arrays import Bools, Floats, Ints
from optimeans.heuristics.partition import (
    NOISE,
    Blocks,
    Partition,
    add_rule_costs,
    excess,
    excess_change,
    move,
    move_cost,
)
from optimeans.heuristics.rules import Rules
from optimeans.jit import helper, kernel

_LONGEST = 64


class Chain(NamedTuple):
    trail: Ints
    """The blocks moved so far, each with the cluster that it left."""
    locked: Bools
    table: Floats
    """What each move of each spare block cost when the pass began."""
    fine: Floats
    costs: Floats
    present: Ints

    @classmethod
    def blank(cls, n_blocks: int, n_spare: int, n_rules: int, k: int) -> Self:
        trail, present = np.zeros((_LONGEST, 2), dtype=np.int64), np.zeros(k, dtype=np.int64)
        locked = np.zeros(n_blocks, dtype=bool)
        return cls(trail, locked, np.zeros((n_spare, k)), np.zeros(n_rules), np.zeros(k), present)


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
    outside = excess(blocks, partition.total)
    tried, kept, work = 0, 0, len(spare) * visit
    budget += work
    while tried < len(starts) and work < budget:
        first = starts[tried]
        tried += 1
        if chain.locked[first]:
            continue
        work += visit
        home, stake = labels[first], move_cost(blocks, partition, first, labels[first])
        for goal in range(k):
            hope = stake - move_cost(blocks, partition, first, goal)
            if outside:
                leaving = excess_change(blocks, partition.total, first, home, -1.0)
                joining = excess_change(blocks, partition.total, first, goal, 1.0)
                hope = np.inf if leaving < 0 or joining < 0 else 0.0
            if goal == home or hope <= NOISE * stake:
                continue

            block, target, length, mended, shortfall, gain, now = first, goal, 0, 0, 0, 0.0, outside
            while block >= 0 and length < _LONGEST:
                source = labels[block]
                gain += move_cost(blocks, partition, block, source)
                gain -= move_cost(blocks, partition, block, target)
                shortfall += move(blocks, rules, partition, block, target)
                trail[length, 0], trail[length, 1], chain.locked[block] = block, source, True
                length += 1
                roles = rules.role_start[block + 1] - rules.role_start[block]
                work += 150 + 2 * visit + 20 * roles
                now, block = excess(blocks, partition.total), -1
                if shortfall:
                    recent = trail[mended:length]
                    block, target, sound = _mend_rule(blocks, rules, partition, chain, recent)
                    mended += sound
                elif now:
                    allowance = np.inf if outside else gain + 0.2 * hope
                    block, target = _mend_totals(blocks, partition, spare, chain, allowance)
                    work += len(spare) * k * (6 if outside else 1)

            better = now < (1 - 1e-6) * outside if outside else now == 0 and gain > NOISE * stake
            better &= shortfall == 0
            for step in range(length):
                better &= partition.members[trail[step, 1]] > 0
            for step in range(length - 1, -1, -1):
                chain.locked[trail[step, 0]] = False
                if not better:
                    move(blocks, rules, partition, trail[step, 0], trail[step, 1])
            if better:
                kept, outside = kept + 1, now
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
) -> tuple[int, int]:
    """Of the moves within the allowance that mend the totals most, the cheapest."""
    chosen, target, best_change, least = -1, -1, -1e-9, -np.inf
    for row in range(len(spare)):
        block = spare[row]
        source = partition.labels[block]
        for cluster in range(len(partition.mass)):
            cost = chain.table[row, cluster] - chain.table[row, source]
            if cost < allowance and cluster != source and not chain.locked[block]:
                change = excess_change(blocks, partition.total, block, source, -1.0)
                change += excess_change(blocks, partition.total, block, cluster, 1.0)
                if change < best_change - 1e-12 or (change < best_change + 1e-12 and cost < least):
                    chosen, target, best_change, least = block, cluster, change, cost
    return chosen, target
