"""Branch and bound: the open nodes, taken lowest bound first."""

import heapq
from collections.abc import Callable, Sequence
from itertools import count
from typing import Any

import numpy as np

from optimeans.engines.protocol import Engine, Incumbent, Report, Request, Standing, Task
from optimeans.model import Model
from .node import Limits, Node, Outcome
from .proof import Branch
from .subproblem import Decision

_START_BYTES = 200e6
"""Open nodes keep their parents' relaxations up to this much memory. The rest start cold."""
_FIRST_SLICE, _LONGEST_SLICE = 0.03, 0.15
_REMOTE_SLICE = 1.0
"""Nominal seconds. A node's relaxation travels with each task, so remote tasks are long."""


class TreeEngine(Engine):
    portable = True
    grace = 0.2
    node_type: type[Node]
    work: Callable[[Model, Any, Limits], Outcome]
    """Raises a node's bound until it reaches the target or stalls, or the effort is spent."""

    def __init__(self, request: Request) -> None:
        self.tree = Branch()
        self.slice_effort = _REMOTE_SLICE if request.remote else _FIRST_SLICE
        self._keep_evidence = request.certificate
        self._tickets = count()
        self._begun: list[Node] = [self.node_type()]
        """Nodes with a relaxation in memory. They go first, so there are never many."""
        self._waiting: list[tuple[float, int, Node]] = []
        self._running: dict[tuple[Decision, ...], float] = {}
        self._branches: dict[tuple[Decision, ...], Branch] = {(): self.tree}
        self._closed_bound = self._least_target = np.inf
        self._start_bytes = 0
        self._effort = 0.0

    def promise(self, standing: Standing) -> float | None:
        return standing.share_by_gap(self.lower_bound, self.grace)

    def next_task(self, best: Incumbent, free_cores: int) -> Task | None:
        while (node := self._take()) is not None:
            if node.bound < best.cutoff:
                self._running[node.decisions] = node.bound
                self._least_target = min(self._least_target, best.cutoff)
                effort = max(self.slice_effort, min(self._effort / 20, _LONGEST_SLICE))
                limits = Limits(best, best.cutoff, effort, self._keep_evidence)
                return Task(self.work, (node, limits))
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
        elif outcome.bonds:
            self._narrow(node, outcome.bonds)
        elif outcome.pair is None:
            self._close(node)
        else:
            self._divide(node, outcome.pair)
        open_bounds = [begun.bound for begun in self._begun]
        open_bounds += [bound for bound, _, _ in self._waiting[:1]]
        self.lower_bound = min([self._closed_bound, *self._running.values(), *open_bounds])
        return Report(outcome.effort, outcome.partitions, hints=outcome.partitions)

    def _close(self, node: Node) -> None:
        self._closed_bound = min(self._closed_bound, node.bound)
        del self._branches[node.decisions]

    def _narrow(self, node: Node, bonds: Sequence[Decision]) -> None:
        # The partitions that break a bond cost at least the target of the task that found it.
        self._closed_bound = min(self._closed_bound, self._least_target)
        child = self.node_type((*node.decisions, *bonds), node.bound, node.start)
        self._branches[child.decisions] = self._branches.pop(node.decisions)
        self._begun.append(child)

    def _divide(self, node: Node, pair: tuple[int, int]) -> None:
        start = node.start if self._start_bytes < _START_BYTES else None
        branch, children = self._branches.pop(node.decisions), (Branch(), Branch())
        if self._keep_evidence:
            branch.pair, (branch.together, branch.apart) = pair, children
        for together, child_branch in zip((True, False), children, strict=True):
            child = self.node_type((*node.decisions, Decision(*pair, together)), node.bound, start)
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
