"""A node of the search tree, and a slice of work on it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from optimeans.arrays import Ints
from optimeans.engine import Incumbent
from optimeans.model import Model
from optimeans.sdp import effort
from optimeans.sdp.branching import any_open_pair, has_stalled, most_telling
from optimeans.sdp.evidence import Evidence
from optimeans.sdp.objective import Objective
from optimeans.sdp.relaxation import Relaxation
from optimeans.sdp.rounding import round_to_labels
from optimeans.sdp.start import Start, cold_start, inherit
from optimeans.sdp.subproblem import Decision, Subproblem

_LONGEST_UNREST = 25
"""A node that is not calm is not judged to have stalled, for this many rounds."""
_MOST_REPRIEVES = 2


class Brief(NamedTuple):
    """What a slice of work is to do."""

    best: Incumbent
    target: float
    """Stop once the bound reaches this."""
    effort: float
    keep_evidence: bool = False
    pace: float = 0.3
    """The node has stalled when its latest rounds close less than this share of its gap."""


@dataclass(eq=False)
class Node:
    decisions: tuple[Decision, ...] = ()
    bound: float = 0.0
    """Proven for every feasible partition that agrees with the decisions."""
    start: Start | None = None
    relaxation: Relaxation | None = None
    evidence: Evidence | None = None
    estimates: list[float] = field(default_factory=list)
    unproven_effort: float = 0.0
    """Spent since the multipliers were last turned into a bound."""
    next_attempt: int = 0
    """The first round in which to try again for a bound that closes the node."""
    reprieves: int = 0

    @property
    def latest_start(self) -> Start | None:
        return self.relaxation.start if self.relaxation else self.start

    def __getstate__(self) -> dict[str, Any]:
        """The relaxation holds the data, so only its start travels between machines."""
        return {**self.__dict__, "start": self.latest_start, "relaxation": None}

    def prove(self, relaxation: Relaxation, keep_evidence: bool) -> float:
        self.unproven_effort = 0.0
        if (bound := relaxation.bound()) > self.bound:
            self.bound = bound
            self.evidence = relaxation.evidence() if keep_evidence else None
        return bound


class Outcome(NamedTuple):
    node: Node
    effort: float
    finished: bool = True
    pair: tuple[int, int] | None = None
    """Set if the node is finished but not closed: the blocks on which to branch."""
    labels: Ints | None = None
    """A partition near the relaxed solution. It need not be feasible."""


def work_on(model: Model, node: Node, brief: Brief) -> Outcome:
    """Raise the node's bound until it reaches the target or stalls, or the effort is spent."""
    relaxation, began = node.relaxation, 0.0
    # A much better incumbent changes the scale, and forbids more pairs.
    if relaxation and brief.best.cost - relaxation.sub.inner_cost > relaxation.objective.scale / 2:
        began = relaxation.effort
    else:
        sub = Subproblem.under(model, node.decisions)
        if (outcome := _without_relaxation(sub, node, brief.target)) is not None:
            return outcome
        relaxation = node.relaxation = _relax(sub, node, brief.best)

    stalled = _run_round(node, relaxation, brief)
    while node.bound < brief.target and not stalled and relaxation.effort - began < brief.effort:
        stalled = _run_round(node, relaxation, brief)
    spent, sub = relaxation.effort - began, relaxation.sub
    if node.bound >= brief.target:
        return Outcome(node, spent)
    if not np.isfinite(node.estimates[-1]):
        node.relaxation = None  # single precision gave out, so the children start afresh
        return Outcome(node, spent, pair=any_open_pair(sub))
    labels = round_to_labels(sub, relaxation.embedding, len(node.estimates))
    pair = most_telling(sub, relaxation.embedding, labels) if stalled else None
    return Outcome(node, spent, stalled, pair, labels)


def _run_round(node: Node, relaxation: Relaxation, brief: Brief) -> bool:
    """Return whether the node has stalled. A proof is dear, so estimates say when to try one."""
    objective, before = relaxation.objective, relaxation.effort
    node.estimates.append(estimate := relaxation.advance())
    node.unproven_effort += relaxation.effort - before
    # A bound above the worst partition's cost shows that there is no partition.
    goal = min(brief.target, objective.worst + 1e-5 * (objective.worst + objective.scale))
    rounds = len(node.estimates)
    stalled = has_stalled(node.estimates, goal, brief.pace)
    stalled &= relaxation.calm or rounds > _LONGEST_UNREST or not np.isfinite(estimate)
    promising = estimate >= goal - 5e-7 * objective.scale and rounds >= node.next_attempt
    if promising:
        node.next_attempt = rounds + 1 + rounds // 20
    overdue = node.unproven_effort > 0.05 + 12 * effort.of_proof(relaxation.sub.n_weighty)
    if not (stalled or promising or overdue):
        return False

    bound = node.prove(relaxation, brief.keep_evidence)
    # The estimate runs far ahead of the bound only when the tracking has missed a direction.
    if bound < goal and estimate - bound > max(0.3 * (goal - bound), 1e-6 * objective.scale):
        relaxation.look_afresh()
        node.estimates = [min(earlier, node.bound) for earlier in node.estimates]
        if stalled and estimate - bound > abs(goal - estimate) and node.reprieves < _MOST_REPRIEVES:
            node.estimates, node.reprieves = node.estimates[-2:], node.reprieves + 1
            return False
    return stalled


def _without_relaxation(sub: Subproblem, node: Node, target: float) -> Outcome | None:
    """Settle or divide a node that is too constrained or too small to relax."""
    model, k, labels, pair = sub.model, sub.model.n_clusters, None, None
    inner_cost = sub.inner_cost * (1 - 1e-11)
    if _contradictory(sub):
        node.bound = np.inf
    elif k in (1, sub.n_groups):
        labels = model.admit(np.minimum(sub.group_of_block, k - 1))
        node.bound = np.inf if labels is None else model.cost(labels)
    elif inner_cost >= target:
        node.bound = inner_cost
    elif sub.n_weighty <= k:
        pair = any_open_pair(sub)
    else:
        return None
    node.start = node.relaxation = None
    return Outcome(node, 3e-4, pair=pair, labels=labels)


def _contradictory(sub: Subproblem) -> bool:
    k, n = sub.model.n_clusters, sub.n_groups
    if n < k or sub.apart.diagonal().any() or (sub.lower > sub.upper).any():
        return True
    if n > k and sub.apart.sum() == n * (n - 1):
        return True
    return bool(sub.model.checks) and not sub.model.allows(_settled_labels(sub))


def _settled_labels(sub: Subproblem) -> Ints:
    """Partial labels that all the node's partitions share: those of groups that are all apart."""
    labels = np.full(sub.n_groups, -1)
    candidates = np.bincount(sub.group_of_block)
    for cluster in range(sub.model.n_clusters):
        if candidates.any():
            labels[group := candidates.argmax()] = cluster
            candidates *= sub.apart[group]
    return labels[sub.group_of_block]


def _relax(sub: Subproblem, node: Node, best: Incumbent) -> Relaxation:
    objective = Objective.below(best.cost, sub)
    start, node.start = node.start, None
    if start is not None and start.suits(sub, objective):
        return Relaxation(sub, objective, inherit(start, sub, objective))
    node.estimates, node.next_attempt = [], 0
    return Relaxation(sub, objective, cold_start(sub, objective, best.labels))
