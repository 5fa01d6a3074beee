"""A slice of work on a node: column generation, then cuts, until it closes or stalls."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from optimeans.common.arrays import Ints
from optimeans.engines.tree.node import Limits, Node, Outcome, any_open_pair, without_relaxation
from optimeans.engines.tree.subproblem import Subproblem
from optimeans.model import Model
from .branching import doubtful_pair, round_to_labels
from .cuts.cuts import Cuts
from .cuts.rounding import shifted_roundings, violated_roundings
from .cuts.triples import violated_triples
from .evidence import Evidence
from .master.master import Columns
from .pricing.problem import PricingProblem
from .relaxation import Relaxation
from .space import Space, space_of
from .start import cold_start
from .support import Support

_TRIPLES_PER_BLOCK, _ROUNDINGS_PER_BLOCK = 0.3, 0.15
_DEEP = 0.03
"""A rounding cut that is violated by so much is always wanted."""
_WIDE_GAP, _WIDE_GAP_IN_BLOCKS = 0.05, 2.0
"""Triples make pricing dearer, and gain too little to be worth it while the gap is wider than
this share of the cost, or than the cost of so many blocks in each cluster."""
_ROOT_WINDOW, _PACE = 3, 0.1
"""A node has stalled when its latest cuts close less than this share of its gap."""


@dataclass(eq=False)
class ColumnNode(Node):
    relaxation: Relaxation | None = None
    problem: PricingProblem | None = None
    gaps: list[float] = field(default_factory=list)
    """What the value lacked, each time that it settled."""
    incumbent_cost: float = np.inf
    """Of the last incumbent whose clusters became columns."""

    def __getstate__(self) -> dict[str, Any]:
        """The problem holds the data, so it is made again on another machine."""
        return {**self.__dict__, "problem": None}


def work_on(model: Model, node: ColumnNode, limits: Limits) -> Outcome:
    """Raise the node's bound until it reaches the target or stalls, or the effort is spent."""
    space, setting_up = space_of(model), 0.0
    if node.problem is None:
        sub = Subproblem.under(model, node.decisions)
        if (outcome := without_relaxation(sub, node, limits.target)) is not None:
            return outcome
        node.problem, setting_up = PricingProblem(space, sub), 1e-3 + 1e-9 * sub.n_groups**2
    goal = min(limits.target, space.worst) - model.inner_cost
    relaxation = _relax(model, node, limits, goal)

    began, partitions, pair = relaxation.effort, [], None
    while node.bound < limits.target and (spent := relaxation.effort - began) < limits.effort:
        if evidence := relaxation.advance(space, node.problem, goal, limits.effort - spent):
            _raise_bound(model, node, evidence, limits)
        if node.bound >= limits.target or not relaxation.settled:
            continue
        columns = relaxation.master.columns
        support = Support.of(columns.bits, columns.amount, model.n_blocks, relaxation.grain)
        count = support.n_clusters if model.at_most else model.n_clusters
        partitions.append(labels := round_to_labels(support, count))
        if _improves(model, labels, limits):
            break
        relaxation.effort += 1e-3 + 1e-6 * len(support.blocks)
        node.gaps.append(min(goal - relaxation.value, abs(relaxation.value)))
        if not _tighten(space, node, relaxation, support, goal):
            sub, node.start = node.problem.sub, relaxation
            pair = doubtful_pair(support, space, sub.group_of_block) or any_open_pair(sub)
            break
    finished = pair is not None or node.bound >= limits.target
    return Outcome(node, setting_up + relaxation.effort - began, finished, pair, partitions)


def _relax(model: Model, node: ColumnNode, limits: Limits, goal: float) -> Relaxation:
    """The node's relaxation, with the incumbent's clusters among its columns."""
    (labels, cost, _), space, k = limits.best, space_of(model), model.n_clusters
    if node.relaxation is None:
        parent, node.start = node.start, None
        warm = parent is not None
        node.relaxation = (
            parent.child(node.decisions[-1], goal, k) if warm else cold_start(space, labels)
        )
    if labels is not None and cost < node.incumbent_cost:
        node.incumbent_cost, bits = cost, np.packbits(labels == np.arange(k)[:, None], axis=1)
        clusters = Columns(bits, model.cluster_kind, np.zeros(k), np.zeros(k))
        node.relaxation.incumbent = clusters = clusters.agreeing(node.decisions)
        node.relaxation.master.add_columns(space, clusters.bits, clusters.kind)
    return node.relaxation


def _raise_bound(model: Model, node: ColumnNode, evidence: Evidence, limits: Limits) -> None:
    if evidence.bound <= node.bound:
        return
    if limits.keep_evidence and node.problem:
        if not (leaf := evidence.kept(node.problem, space_of(model).classes, model.cluster_kind)):
            return
        node.evidence = leaf
    node.bound = evidence.bound


def _improves(model: Model, labels: Ints, limits: Limits) -> bool:
    return model.admit(labels) is not None and model.cost(labels) < limits.best.cost * (1 - 1e-12)


def _tighten(
    space: Space, node: ColumnNode, relaxation: Relaxation, support: Support, goal: float
) -> bool:
    """Add cuts while they help, and then look more finely. False if it is time to branch."""
    finer = relaxation.finer_grain(goal)
    window = 1 if node.decisions or finer else _ROOT_WINDOW
    cuts = Cuts.none()
    if len(support.amount) and not _has_stalled(node.gaps, window):
        cuts = _violated(space, support, relaxation, node.gaps, goal)
    relaxation.add_cuts(cuts, goal, space.n_clusters)
    if finer and not len(cuts.kind):
        relaxation.grain, node.gaps = finer, []
    return bool(finer or len(cuts.kind))


def _has_stalled(gaps: list[float], window: int) -> bool:
    return gaps[-1] <= 0 or (len(gaps) > window and gaps[-1] >= (1 - _PACE) * gaps[-1 - window])


def _violated(
    space: Space, support: Support, relaxation: Relaxation, gaps: list[float], goal: float
) -> Cuts:
    n, k, load = len(space.points), space.n_clusters, space.classes.load
    cuts, rng = Cuts.none(), np.random.default_rng([len(gaps), len(support.blocks)])
    if load.binds:
        most = int(_ROUNDINGS_PER_BLOCK * min(n, 12 * k)) + 2
        master, depth = relaxation.master, min(3 * relaxation.grain, _DEEP)
        cuts = violated_roundings(support, load, rng, most, depth).joined(
            shifted_roundings(support, load, master.cuts, master.prices.penalty, depth)
        )
    if len(cuts.kind) and gaps[-1] > min(_WIDE_GAP, _WIDE_GAP_IN_BLOCKS * k / n) * goal:
        return cuts
    return cuts.joined(violated_triples(support, int(_TRIPLES_PER_BLOCK * min(n, 30 * k)) + 1))
