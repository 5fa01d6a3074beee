"""A slice of work on a node: rounds of the relaxation, until it closes or stalls."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from optimeans.engines.protocol import Incumbent
from optimeans.engines.tree.node import Limits, Node, Outcome, any_open_pair, without_relaxation
from optimeans.engines.tree.subproblem import Subproblem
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

    stalled = _run_round(node, relaxation, limits)
    while node.bound < limits.target and not stalled and relaxation.effort - began < limits.effort:
        stalled = _run_round(node, relaxation, limits)
    spent, sub = relaxation.effort - began, relaxation.sub
    if node.bound >= limits.target:
        return Outcome(node, spent)
    if not np.isfinite(node.estimates[-1]):
        node.relaxation = None  # single precision gave out, so the children start afresh
        return Outcome(node, spent, pair=any_open_pair(sub))
    labels = round_to_labels(sub, relaxation.embedding, len(node.estimates))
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


def _relax(sub: Subproblem, node: SemidefiniteNode, best: Incumbent) -> Relaxation:
    objective = Objective.below(best.cost, sub)
    start, node.start = node.start, None
    if start is not None and start.suits(sub, objective):
        return Relaxation(sub, objective, inherit(start, sub, objective))
    node.estimates, node.next_attempt = [], 0
    return Relaxation(sub, objective, cold_start(sub, objective, best.labels))
