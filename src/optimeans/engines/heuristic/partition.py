"""A partition that is kept up to date as single blocks move, whether or not it is feasible."""

from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.jit import helper, kernel
from optimeans.model import Model
from .rules import OWNER, Rules

NOISE = 1e-11
"""A relative gain this small may be rounding, so it is no reason to move."""

FEATHER = 1e-150
"""What a weightless block seems to weigh, so that it prefers its nearest centre."""


class Blocks(NamedTuple):
    """The model's blocks and bounds. Each total is in units of about one block's value."""

    point: Floats
    weight: Floats
    values: Floats
    lower: Floats
    upper: Floats


class Partition(NamedTuple):
    labels: Ints
    center: Floats
    mass: Floats
    members: Ints
    total: Floats
    surplus: Ints
    """For each rule, by how much it is met. Negative if it is broken."""


def blocks_of(model: Model) -> Blocks:
    typical = np.abs(model.values).sum(axis=0) / np.maximum((model.values != 0).sum(axis=0), 1)
    shift = 1 - np.frexp(typical)[1]  # a power of two rounds nothing
    with np.errstate(over="ignore"):
        totals = [np.ldexp(array, shift) for array in (model.values, model.lower, model.upper)]
    return Blocks(model.centroid if model.offset.any() else model.anchor, model.weight, *totals)


def blank_partition(blocks: Blocks, rules: Rules) -> Partition:
    (n, d), k = blocks.point.shape, len(blocks.lower)
    labels, members, surplus = (np.zeros(size, dtype=np.int64) for size in (n, k, len(rules.owner)))
    total = np.zeros_like(blocks.lower)
    return Partition(labels, np.zeros((k, d)), np.zeros(k), members, total, surplus)


@helper
def squared_distance(points: Floats, i: int, centers: Floats, c: int) -> float:
    distance = 0.0
    for axis in range(points.shape[1]):
        gap = points[i, axis] - centers[c, axis]
        distance += gap * gap
    return distance


@helper
def overshoot(total: float, lower: float, upper: float) -> float:
    """How far a total is above its bounds, or, if negative, below them."""
    return (total - upper if total > upper else 0.0) + (total - lower if total < lower else 0.0)


@helper
def move_cost(blocks: Blocks, partition: Partition, block: int, cluster: int) -> float:
    """What the block adds to this cluster's sum of squares, or would add if it joined."""
    weight, mass = blocks.weight[block], partition.mass[cluster]
    distance = squared_distance(blocks.point, block, partition.center, cluster)
    if weight == 0:
        return FEATHER * distance
    other = mass - weight if cluster == partition.labels[block] else mass + weight
    return float(weight * mass / other * distance) if other > NOISE * mass else 0.0


@helper
def add_rule_costs(
    rules: Rules, partition: Partition, block: int, fine: Floats, costs: Floats, present: Ints
) -> None:
    """Add to `costs[c]` the fines for shortfalls with the block in c, give or take a constant."""
    labels = partition.labels
    for role in range(rules.role_start[block], rules.role_start[block + 1]):
        rule, count = rules.role_rule[role], rules.role_count[role]
        if count == OWNER:
            for cluster in range(len(costs)):
                present[cluster] = -rules.needed[rule]
            for entry in range(rules.start[rule], rules.start[rule + 1]):
                present[labels[rules.neighbor[entry]]] += rules.amount[entry]
            for cluster in range(len(costs)):
                costs[cluster] -= fine[rule] * _below_zero(present[cluster])
        else:
            cluster = labels[rules.owner[rule]]
            without = partition.surplus[rule] - count * (cluster == labels[block])
            costs[cluster] += fine[rule] * (_below_zero(without) - _below_zero(without + count))


@helper
def move(blocks: Blocks, rules: Rules, partition: Partition, block: int, target: int) -> int:
    """Move a block to another cluster, and return the change in the rules' total shortfall."""
    labels, center, mass = partition.labels, partition.center, partition.mass
    source, weight = labels[block], blocks.weight[block]
    labels[block] = target
    partition.members[source] -= 1
    partition.members[target] += 1
    if weight > 0:
        mass[source] = mass[source] - weight if weight < (1 - NOISE) * mass[source] else 0.0
        mass[target] += weight
        push, pull = weight / mass[source] if mass[source] > 0 else 0.0, weight / mass[target]
        for axis in range(center.shape[1]):
            center[source, axis] -= push * (blocks.point[block, axis] - center[source, axis])
            center[target, axis] += pull * (blocks.point[block, axis] - center[target, axis])
    for t in range(blocks.values.shape[1]):
        partition.total[source, t] -= blocks.values[block, t]
        partition.total[target, t] += blocks.values[block, t]

    change = 0
    for role in range(rules.role_start[block], rules.role_start[block + 1]):
        rule, count = np.int64(rules.role_rule[role]), rules.role_count[role]
        change += _below_zero(partition.surplus[rule])
        if count == OWNER:
            partition.surplus[rule] = _surplus(rules, labels, rule)
        elif labels[rules.owner[rule]] == target:
            partition.surplus[rule] += count
        elif labels[rules.owner[rule]] == source:
            partition.surplus[rule] -= count
        change -= _below_zero(partition.surplus[rule])
    return change


@kernel
def tally(blocks: Blocks, rules: Rules, partition: Partition) -> tuple[float, int, float]:
    """Recompute everything from the labels, which also clears the drift of many moves.

    Returns the cost, the rules' shortfall, and how far the totals are outside their bounds.
    """
    labels, center, mass, members, total, surplus = partition
    for cluster in range(len(mass)):
        mass[cluster] = members[cluster] = 0
        for t in range(total.shape[1]):
            total[cluster, t] = 0.0
    cost = 0.0
    for block in range(len(labels)):
        cluster, weight = labels[block], blocks.weight[block]
        before = mass[cluster]
        members[cluster] += 1
        mass[cluster] += weight
        pull = weight / mass[cluster] if before > 0 else 1.0
        for axis in range(center.shape[1]):
            old = center[cluster, axis] if before > 0 else 0.0
            gap = blocks.point[block, axis] - old
            center[cluster, axis] = old + pull * gap
            cost += before * pull * gap * gap
        for t in range(total.shape[1]):
            total[cluster, t] += blocks.values[block, t]
    shortfall = 0
    for rule in range(len(surplus)):
        surplus[rule] = _surplus(rules, labels, rule)
        shortfall -= _below_zero(surplus[rule])
    return cost, shortfall, excess(blocks, total)


@helper
def excess(blocks: Blocks, total: Floats) -> float:
    outside = 0.0
    for c in range(total.shape[0]):
        for t in range(total.shape[1]):
            outside += abs(overshoot(total[c, t], blocks.lower[c, t], blocks.upper[c, t]))
    return outside


@helper
def _surplus(rules: Rules, labels: Ints, rule: int | np.int64) -> int:
    surplus, cluster = -rules.needed[rule], labels[rules.owner[rule]]
    for entry in range(rules.start[rule], rules.start[rule + 1]):
        surplus += rules.amount[entry] * (labels[rules.neighbor[entry]] == cluster)
    return int(surplus)


@helper
def _below_zero(surplus: int) -> int:
    return surplus if surplus < 0 else 0
