"""Hartigan's k-means with soft constraints that harden until they hold.

This is the method of multipliers. Each total of each cluster has a price, each rule has a fine,
and both rise while they are broken. Blocks move one at a time to their cheapest cluster.
"""

from typing import Any, NamedTuple

import numpy as np

from optimeans.common.arrays import Bools, Floats, Ints
from optimeans.common.jit import helper, kernel
from .partition import NOISE, Blocks, Partition, add_rule_costs, excess, move, move_cost, overshoot
from .rules import Rules

PACE = np.dtype(
    [
        ("stiffness", float),  # a total that is x outside its bounds costs stiffness * x^2 / 2
        ("fine_step", float),  # about what a broken rule's fine rises by in a round
        ("leeway", float),  # an excess this small is left for swaps to mend
        ("patience", int),  # rounds until the constraints harden even though blocks still move
        ("grace", int),  # rounds in which clusters may swing, which shakes them out of poor places
        ("first", int),  # where rounds begin
        ("rounds", int),
        ("cursor", int),  # blocks already passed in this round
        ("moved", int),
        ("top_gain", float),
        ("horizon", float),  # this round skips blocks whose margin is wider
        ("visits", int),  # since the last round that skipped nothing
        ("outside", float),  # how far the totals were from their bounds after the last round
        ("done", bool),
    ],
    align=True,
)
"""Where the sweeps stand, so that they can pause anywhere."""

_HARDENING_ROUNDS = 80
_HARDEST = 1e40


def starting_pace(
    stiffness: float, fine_step: float, leeway: float, patience: int, grace: int, first: int
) -> Any:
    chosen = stiffness, fine_step, leeway, patience, grace, first
    return np.array([(*chosen, 0, 0, 0, 0.0, np.inf, 0, np.inf, False)], dtype=PACE)


class Penalties(NamedTuple):
    price: Floats
    """Clusters by totals. Positive where an upper bound binds, negative for a lower one."""
    fine: Floats
    margin: Floats
    """What each block's best move would cost, when it was last looked at."""
    pinned: Bools


@kernel
def sweep(
    blocks: Blocks,
    rules: Rules,
    partition: Partition,
    penalties: Penalties,
    paces: Any,
    costs: Floats,
    present: Ints,
    budget: float,
) -> float:
    """Go on until done or past the budget, and return the operations spent. No cluster empties."""
    pace, labels, margin = paces[0], partition.labels, penalties.margin
    n, k = len(labels), len(costs)
    visit = 8 + k * (2 + 0.4 * blocks.point.shape[1] + 3 * blocks.values.shape[1])
    work = 0.0
    while work < budget and not pace.done:
        if pace.cursor == n:
            _end_round(blocks, rules, partition, penalties, pace)
            work += n + len(rules.owner)
            continue
        block = pace.first + pace.cursor
        block -= n if block >= n else 0
        pace.cursor += 1
        source = labels[block]
        if (
            margin[block] > pace.horizon
            or partition.members[source] == 1
            or penalties.pinned[block]
        ):
            continue
        pace.visits += 1
        work += visit
        for cluster in range(k):
            costs[cluster] = move_cost(blocks, partition, block, cluster)
        for t in range(blocks.values.shape[1]):
            _add_total_costs(blocks, partition, penalties.price, pace.stiffness, block, t, costs)
        rival = _rival(costs, source)
        roles = rules.role_start[block + 1] - rules.role_start[block]
        if roles and (costs[rival] < costs[source] or margin[block] == -np.inf):
            add_rule_costs(rules, partition, block, penalties.fine, costs, present)
            rival = _rival(costs, source)
            work += 20 + 8 * roles
        gain = costs[source] - costs[rival]
        margin[block] = abs(gain)
        if gain > NOISE * abs(costs[source]):
            move(blocks, rules, partition, block, rival)
            pace.moved += 1
            pace.top_gain = gain if gain > pace.top_gain else pace.top_gain
            work += 40 + blocks.point.shape[1] + 8 * roles
    return work


@helper
def _rival(costs: Floats, source: int) -> int:
    rival, least = source, np.inf
    for cluster in range(len(costs)):
        if cluster != source and costs[cluster] < least:
            rival, least = cluster, costs[cluster]
    return rival


@helper
def _add_total_costs(
    blocks: Blocks,
    partition: Partition,
    price: Floats,
    stiffness: float,
    block: int,
    t: int,
    costs: Floats,
) -> None:
    value, give = blocks.values[block, t], 1 / stiffness
    for c in range(len(costs)):
        total = partition.total[c, t] + give * price[c, t]
        total -= value if c == partition.labels[block] else 0.0
        without = overshoot(total, blocks.lower[c, t], blocks.upper[c, t])
        within = overshoot(total + value, blocks.lower[c, t], blocks.upper[c, t])
        costs[c] += 0.5 * stiffness * (within - without) * (within + without)


@helper
def _end_round(
    blocks: Blocks, rules: Rules, partition: Partition, penalties: Penalties, pace: Any
) -> None:
    price, n, k = penalties.price, len(partition.labels), len(partition.mass)
    for c in range(k):
        for t in range(price.shape[1]):
            total = partition.total[c, t] + price[c, t] / pace.stiffness
            price[c, t] = pace.stiffness * overshoot(total, blocks.lower[c, t], blocks.upper[c, t])
    outside = excess(blocks, partition.total)
    broken = _raise_fines(rules, partition.surplus, penalties, pace)

    pace.rounds += 1
    late, whole = pace.rounds > pace.patience, pace.horizon == np.inf
    if broken:
        pace.fine_step *= 1.03 if pace.moved else 2.0
    # Stiff totals slow the exchange of blocks, but with soft ones the clusters swing for ever.
    swinging = outside > 0.6 * pace.outside and pace.moved < 20 * outside
    swinging &= pace.rounds > pace.grace
    stuck = late or pace.moved <= outside + 2 * broken + 2
    if outside and (stuck or swinging):
        pace.stiffness *= 1.5 if pace.moved else 3.0
    pace.outside = outside
    settled = late or (stuck if outside else whole and not pace.moved)
    hopeless = pace.rounds > pace.patience + _HARDENING_ROUNDS
    hopeless |= pace.stiffness + pace.fine_step > _HARDEST
    pace.done = hopeless or (settled and outside <= pace.leeway and not broken)

    # Centres and prices move little in a round, so only blocks near a border need a second look.
    if whole:
        pace.visits = 0
    if not pace.moved or pace.visits > n or (late and outside):
        pace.horizon = np.inf
    elif whole:
        pace.horizon = 4 * pace.top_gain
    pace.cursor, pace.moved, pace.top_gain = 0, 0, 0.0


@helper
def _raise_fines(rules: Rules, surplus: Ints, penalties: Penalties, pace: Any) -> int:
    """Fine the broken rules, have their blocks looked at, and count them."""
    broken = 0
    for rule in range(len(surplus)):
        if surplus[rule] < 0:
            broken += 1
            # Unequal steps keep a conflict from being passed back and forth for ever.
            jitter = (0.618034 * (rule + 1) * (pace.rounds + pace.first + 1)) % 1.0
            penalties.fine[rule] += pace.fine_step * (0.5 + jitter)
            penalties.margin[rules.owner[rule]] = -np.inf
            for entry in range(rules.start[rule], rules.start[rule + 1]):
                penalties.margin[rules.neighbor[entry]] = -np.inf
    return broken
