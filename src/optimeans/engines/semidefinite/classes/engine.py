"""Branch and cut on the relaxation by classes, where the clusters' bounds on size differ."""

from dataclasses import dataclass, field
from functools import cache
from typing import Self

from optimeans.constraints import Size
from optimeans.engines.protocol import Incumbent, Request, Standing
from optimeans.engines.rehearsal import rehearse
from optimeans.engines.tree.engine import TreeEngine
from optimeans.engines.tree.node import Limits, Node, Outcome, any_open_pair, without_relaxation
from optimeans.engines.tree.subproblem import Subproblem
from optimeans.model import Model
from ..branching import has_stalled, most_telling
from ..relaxation.objective import Objective
from ..rounding import round_to_labels
from .relaxation import Relaxation
from .sizes import SizeClasses
from .start import Start

_WAIT = 0.3
"""Nominal seconds. It starts once its rival has had so much, since easy cases need less."""
_ROUNDS_PER_PROOF = 3
_LEAST_PROOFS = 4
"""Before a node may branch. Its matrices settle more slowly than a single one."""
_PACE = 0.3
"""A node has stalled when its latest rounds close less than this share of its gap."""


@dataclass(eq=False)
class ClassNode(Node):
    relaxation: Relaxation | None = None
    bounds: list[float] = field(default_factory=list)


def work_on(model: Model, node: ClassNode, limits: Limits) -> Outcome:
    """Raise the node's bound until it reaches the target or stalls, or the effort is spent."""
    began = node.relaxation.effort if node.relaxation else 0.0
    if node.relaxation is None:
        sub = Subproblem.under(model, node.decisions)
        if (outcome := without_relaxation(sub, node, limits.target)) is not None:
            return outcome
        node.relaxation, node.start = _relax(sub, node.start, limits.best), None

    relaxation, sub, stalled, partitions = node.relaxation, node.relaxation.sub, False, []
    while node.bound < limits.target and not stalled:
        if not relaxation.advance():  # so the children start afresh
            return Outcome(node, relaxation.effort - began, pair=any_open_pair(sub))
        if relaxation.rounds % _ROUNDS_PER_PROOF == 0:
            bound, evidence = relaxation.prove()
            if bound > node.bound:
                node.bound, node.evidence = bound, evidence if limits.keep_evidence else None
            node.bounds.append(bound)
            is_judged = len(node.bounds) >= _LEAST_PROOFS
            stalled = is_judged and has_stalled(node.bounds, limits.target, _PACE)
            partitions = [round_to_labels(sub, relaxation.embedding, relaxation.rounds)]
        if relaxation.effort - began >= limits.effort:
            break
    spent = relaxation.effort - began
    if node.bound >= limits.target or not stalled:
        return Outcome(node, spent, node.bound >= limits.target, partitions=partitions)
    node.start = relaxation.start
    pair = most_telling(sub, relaxation.embedding, partitions[0])
    return Outcome(node, spent, pair=pair, partitions=partitions)


def _relax(sub: Subproblem, parent: Start | None, best: Incumbent) -> Relaxation:
    objective, classes = Objective.below(best.cost, sub), SizeClasses.of(sub.model)
    assert classes is not None
    if parent is not None and 0.5 < parent.scale / objective.scale < 2:
        start = parent.inherited(sub, objective.scale)
    else:
        start = Start.cold(sub, classes, best.labels, objective.scale)
    return Relaxation(sub, objective, classes, start)


class ClassEngine(TreeEngine):
    node_type = ClassNode
    work = staticmethod(work_on)
    portable = False
    fills_cores = True

    @classmethod
    def entering(cls, model: Model, request: Request) -> Self | None:
        wanted = request.method == "sdp" or request.races(model.n_blocks)
        if not wanted or model.n_clusters >= model.n_blocks or SizeClasses.of(model) is None:
            return None
        return cls(request._replace(remote=False))

    def promise(self, standing: Standing) -> float | None:
        waiting = standing.waited < _WAIT
        if standing.best.labels is None or (waiting and not standing.effort):
            return None
        return super().promise(standing)

    def load_kernels(self) -> None:
        _rehearse()


@cache
def _rehearse() -> None:
    rehearse(lambda _: ClassEngine(Request()), 2, [Size(max=[6, 8])])
