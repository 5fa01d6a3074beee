"""Branch and cut: the open nodes, taken lowest bound first."""

import heapq
from itertools import count

import numpy as np

from optimeans.arrays import Ints
from optimeans.engine import Engine, Incumbent, Report, Task
from optimeans.model import Model
from optimeans.sdp.evidence import Branch
from optimeans.sdp.node import Brief, Node, Outcome, work_on
from optimeans.sdp.subproblem import Decision

_START_BYTES = 200e6
"""Open nodes keep their parents' multipliers up to this much memory. The rest start cold."""
_LONGEST_SLICE = 0.15
_UNBRANCHED_PACE = 0.03


class SdpEngine(Engine):
    portable = True

    def __init__(self, slice_effort: float = 0.03, keep_evidence: bool = False) -> None:
        self.tree = Branch()
        self._slice_effort, self._keep_evidence = slice_effort, keep_evidence
        self._tickets = count()
        self._begun: list[Node] = [Node()]
        """Nodes with a relaxation in memory. They go first, so there are never many."""
        self._waiting: list[tuple[float, int, Node]] = []
        self._running: dict[tuple[Decision, ...], float] = {}
        self._branches: dict[tuple[Decision, ...], Branch] = {(): self.tree}
        self._closed_bound = np.inf
        self._start_bytes = 0
        self._effort = 0.0

    def next_task(self, best: Incumbent, free_cores: int) -> Task | None:
        while (node := self._take()) is not None:
            if node.bound < best.cutoff:
                self._running[node.decisions] = node.bound
                effort = max(self._slice_effort, min(self._effort / 20, _LONGEST_SLICE))
                brief = Brief(best, best.cutoff, effort, self._keep_evidence)
                return Task(work_on, (node, brief))
            self._close(node)
        return None

    def absorb(self, outcome: Outcome) -> Report:
        node = outcome.node
        self._effort += outcome.effort
        if node.bound > self._running.pop(node.decisions):
            branch = self._branches[node.decisions]
            branch.bound, branch.evidence, node.evidence = node.bound, node.evidence, None
        if not outcome.finished:
            self._begun.append(node)
        elif outcome.pair is None:
            self._close(node)
        else:
            self._divide(node, outcome.pair)
        open_bounds = [begun.bound for begun in self._begun]
        open_bounds += [bound for bound, _, _ in self._waiting[:1]]
        self.lower_bound = min([self._closed_bound, *self._running.values(), *open_bounds])
        found = [] if outcome.labels is None else [outcome.labels]
        return Report(outcome.effort, partitions=found, hints=found)

    def _close(self, node: Node) -> None:
        self._closed_bound = min(self._closed_bound, node.bound)
        del self._branches[node.decisions]

    def _divide(self, node: Node, pair: tuple[int, int]) -> None:
        start = node.latest_start if self._start_bytes < _START_BYTES else None
        branch, children = self._branches.pop(node.decisions), (Branch(), Branch())
        if self._keep_evidence:
            branch.pair, (branch.together, branch.apart) = pair, children
        for together, child_branch in zip((True, False), children, strict=True):
            child = Node((*node.decisions, Decision(*pair, together)), node.bound, start)
            self._branches[child.decisions] = child_branch
            self._start_bytes += start.n_bytes if start else 0
            heapq.heappush(self._waiting, (child.bound, -next(self._tickets), child))

    def _take(self) -> Node | None:
        if self._begun:
            return self._begun.pop()
        if not self._waiting:
            return None
        node = heapq.heappop(self._waiting)[-1]
        self._start_bytes -= node.start.n_bytes if node.start else 0
        return node


def root_bound(model: Model, labels: Ints, effort: float, gap: float = 1e-4) -> tuple[float, float]:
    """A lower bound without branching, and the nominal seconds that it took.

    It starts from `labels`, and stops within `gap` of their cost, or when `effort` is spent.
    """
    best = Incumbent(labels, model.cost(labels))
    brief = Brief(best, best.cost * (1 - gap), effort, pace=_UNBRANCHED_PACE)
    node, spent, *_ = work_on(model, Node(), brief)
    if node.relaxation and node.unproven_effort:
        node.prove(node.relaxation, keep_evidence=False)
        spent = node.relaxation.effort
    return node.bound, spent
