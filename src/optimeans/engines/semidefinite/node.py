"""A slice of work on a node: rounds of the relaxation, until it closes or stalls."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from optimeans.engines.protocol import Incumbent
from optimeans.engines.tree.node import Limits, Node, Outcome, any_open_pair, without_relaxation
from optimeans.engines.tree.subproblem import Decision, Subproblem
from optimeans.model import Model
from .branching import has_stalled, most_telling
from .relaxation import effort
from .relaxation.objective import Objective
from .relaxation.relaxation import Relaxation
from .relaxation.start import cold_start, inherit
from .rounding import round_to_labels

_LONGEST_UNREST = 25
"""A node that is not calm is not judged to have stalled, for this many rounds."""
_MOST_RESTARTS = 2
_FEWEST_TO_BOND = 100
"""Rounds on fewer groups are mostly overhead, which bonds would not shorten."""
_SLOW, _PROGRESS = 0.5, 0.6
"""Bonds are sought when a round leaves so much of the gap, and again when it has shrunk so far."""
_SHRINKING = 0.8
"""Bonds that leave more than this share of the groups are not worth a new start."""


@dataclass(eq=False)
class SemidefiniteNode(Node):
    pace: float = 0.3
    """The node has stalled when its latest rounds close less than this share of its gap."""
    relaxation: Relaxation | None = None
    estimates: list[float] = field(default_factory=list)
    unproven_effort: float = 0.0
    """Spent since the multipliers were last turned into a bound."""
    next_attempt: int = 0
    """The first round in which to try again for a bound that closes the node."""
    restarts: int = 0
    unbonded_gap: float = np.inf
    """The gap at which bonds were last sought in vain. At 0, none are sought."""

    def __getstate__(self) -> dict[str, Any]:
        """The relaxation holds the data, so only its start travels between machines."""
        start = self.relaxation.start if self.relaxation else self.start
        return {**self.__dict__, "start": start, "relaxation": None}

    def prove(self, relaxation: Relaxation, keep_evidence: bool) -> float:
        self.unproven_effort = 0.0
        if (bound := relaxation.bound()) > self.bound:
            self.bound = bound
            self.evidence = relaxation.evidence() if keep_evidence else None
        return bound


def work_on(model: Model, node: SemidefiniteNode, limits: Limits) -> Outcome:
    """Raise the node's bound until it reaches the target or stalls, or the effort is spent."""
    relaxation, began = node.relaxation, 0.0
    # A much better incumbent changes the scale, and forbids more pairs.
    if relaxation and limits.best.cost - relaxation.sub.inner_cost > relaxation.objective.scale / 2:
        began = relaxation.effort
    else:
        sub = Subproblem.under(model, node.decisions)
        if (outcome := without_relaxation(sub, node, limits.target)) is not None:
            node.relaxation = None
            return outcome
        relaxation = node.relaxation = _relax(sub, node, limits.best)

    while True:
        stalled = _run_round(node, relaxation, limits)
        if node.bound >= limits.target:
            return Outcome(node, relaxation.effort - began)
        bonds = _bonds(node, relaxation, limits)
        if stalled or bonds or relaxation.effort - began >= limits.effort:
            break
    spent, sub = relaxation.effort - began, relaxation.sub
    if not np.isfinite(node.estimates[-1]):
        node.relaxation = None  # single precision gave out, so the children start afresh
        return Outcome(node, spent, pair=any_open_pair(sub))
    labels = round_to_labels(sub, relaxation.embedding, len(node.estimates))
    if bonds:
        node.start = relaxation.start
        return Outcome(node, spent, partitions=[labels], bonds=bonds)
    pair = most_telling(sub, relaxation.embedding, labels) if stalled else None
    node.start = relaxation.start if stalled else None
    return Outcome(node, spent, stalled, pair, [labels])


def _run_round(node: SemidefiniteNode, relaxation: Relaxation, limits: Limits) -> bool:
    """Return whether the node has stalled. A proof is dear, so estimates say when to try one."""
    objective, before = relaxation.objective, relaxation.effort
    node.estimates.append(estimate := relaxation.advance())
    node.unproven_effort += relaxation.effort - before
    # A bound above the worst partition's cost shows that there is no partition.
    goal = min(limits.target, objective.worst + 1e-5 * (objective.worst + objective.scale))
    rounds = len(node.estimates)
    stalled = has_stalled(node.estimates, goal, node.pace)
    stalled &= relaxation.calm or rounds > _LONGEST_UNREST or not np.isfinite(estimate)
    promising = estimate >= goal - 5e-7 * objective.scale and rounds >= node.next_attempt
    if promising:
        node.next_attempt = rounds + 1 + rounds // 20
    overdue = node.unproven_effort > 0.05 + 12 * effort.of_proof(relaxation.sub.n_weighty)
    if not (stalled or promising or overdue):
        return False

    bound = node.prove(relaxation, limits.keep_evidence)
    # The estimate runs far ahead of the bound only when the tracking has missed a direction.
    if bound < goal and estimate - bound > max(0.3 * (goal - bound), 1e-6 * objective.scale):
        relaxation.look_afresh()
        node.estimates = [min(earlier, node.bound) for earlier in node.estimates]
        if stalled and estimate - bound > abs(goal - estimate) and node.restarts < _MOST_RESTARTS:
            node.estimates, node.restarts = node.estimates[-2:], node.restarts + 1
            return False
    return stalled


def _bonds(node: SemidefiniteNode, relaxation: Relaxation, limits: Limits) -> list[Decision]:
    """Pairs that every partition below the target joins, if they are enough to start anew for.

    A certificate has no step for them.
    """
    if limits.keep_evidence or relaxation.sub.n_weighty < _FEWEST_TO_BOND:
        return []
    gap, earlier = limits.target - node.estimates[-1], limits.target - node.estimates[-2:][0]
    is_slow = gap > max(_SLOW * earlier, 0)
    if not (is_slow and gap < min(relaxation.bonding_gap, _PROGRESS * node.unbonded_gap)):
        return []
    sets, node.unbonded_gap = relaxation.bonded_sets(limits.target), gap
    if sets is None or sets.max() >= _SHRINKING * len(sets):
        return []
    leader = relaxation.sub.leader[: len(sets)]
    first = leader[np.unique(sets, return_index=True)[1][sets]]
    pairs = np.column_stack([first, leader])[first != leader]
    return [Decision(block, other, together=True) for block, other in pairs.tolist()]


def _relax(sub: Subproblem, node: SemidefiniteNode, best: Incumbent) -> Relaxation:
    objective = Objective.below(best.cost, sub)
    start, node.start = node.start, None
    if start is not None and start.suits(sub, objective):
        return Relaxation(sub, objective, inherit(start, sub, objective))
    node.estimates, node.next_attempt = [], 0
    return Relaxation(sub, objective, cold_start(sub, objective, best.labels))
