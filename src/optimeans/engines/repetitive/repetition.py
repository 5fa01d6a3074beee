"""Algorithm 2 of the paper: solve ever longer suffixes of the blocks, each bounding the next."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Ints
from optimeans.common.threads import checkpoint
from optimeans.common.tolerances import PRUNING
from optimeans.engines.protocol import Incumbent
from optimeans.model import Model
from .branch import Goal, tabulate
from .ordering import order_points, reordered
from .search import Search

_TIE = PRUNING / 8
"""A step ignores gains below a share of this that grows with its suffix. So a cost that only ties
with a shorter suffix's optimum is pruned, whichever way it rounds."""
_ROUNDING = PRUNING / 8
"""Every cost is a sum of non-negative terms, each good to a few ulps of the sum for each block."""
_LONGEST_STRIDE = 8
_SMALL_RISE = 1.2
_UNGUIDED = np.empty(0, dtype=np.int64)


class Found(NamedTuple):
    """The best labels of a suffix so far. Only labels that cost less than `upper` are better."""

    upper: float
    labels: Ints | None = None


class Repetition:
    """`steps` pauses whenever `search` has a tree that must be finished before it can go on.

    Labels are in the search's order, and costs leave out the model's inner cost.
    """

    search: Search

    def __init__(self, model: Model, ordering: str, local: bool, seed: int) -> None:
        self._model, self._local = model, local
        self.incumbent = Incumbent()
        self.found = Found(np.inf)
        self.searching = False
        self.proven = 0.0
        """The last suffix optimum, which no longer suffix can beat."""
        self.first = self.solved = model.n_blocks
        """The first block of the current suffix, and of the last one whose optimum is known."""
        self._step_nodes = 0
        self.steps = self._steps(ordering, seed)

    @property
    def lower_bound(self) -> float:
        return (self.proven + self._model.inner_cost) * (1 - _ROUNDING)

    @property
    def _ceiling(self) -> float:
        """A suffix that costs this much proves the incumbent. It must never rise."""
        return self.incumbent.cost * (1 - self.incumbent.pruning / 2) - self._model.inner_cost

    def _steps(self, ordering: str, seed: int) -> Iterator[int]:
        self._order = yield from order_points(self._model, ordering, seed)
        self.search = Search(reordered(self._model, self._order))
        self.searching = True
        squares = self.search.state.squares
        for first in reversed(range(self._model.n_blocks)):
            tabulate(squares.points, squares.distance, first)
            shorter, self.first, self.found = self.found.labels, first, Found(np.inf)
            yield from self._feasible_extension(shorter)
            if self._is_worth_solving():
                yield from self._constrained_branch_and_bound()
            squares.suffix_optimum[first] = self.proven
            if self.proven >= self._ceiling:
                return

    def _feasible_extension(self, shorter: Ints | None) -> Iterator[int]:
        """Add the new block to the shorter suffix's labels, or cut the incumbent's down to size."""
        if shorter is not None:
            yield self._start(shorter)
        wanted = self.found.labels is None or self._is_worth_solving()
        if wanted and self.incumbent.labels is not None:
            yield self._start(self.incumbent.labels[self._order])

    def _constrained_branch_and_bound(self) -> Iterator[int]:
        """A poor extension prunes little, so first look for an optimum near the last one."""
        nodes, extension, hope = self.search.nodes, self.found, _SMALL_RISE * self.proven
        if 0 < _SMALL_RISE * hope < min(extension.upper, self._ceiling):
            self.found = Found(hope)
            yield self._start(_UNGUIDED)
        if self.found.labels is None or self.found is extension:
            self.found = extension
            yield self._start(_UNGUIDED)
        self.proven = max(self.proven, min(self.found.upper, self._ceiling))
        self.solved, self._step_nodes = self.first, self.search.nodes - nodes

    def _is_worth_solving(self) -> bool:
        """Unlike the paper, skip a step when the shorter suffix's optimum will do in its place."""
        if self.first == 0:
            return True
        # Its optimum could prune only the top levels of the last tree, which may be all but free.
        k = self._model.n_clusters
        log_top_nodes = self.first * math.log(k) - math.lgamma(min(k, self.first) + 1)
        if log_top_nodes < math.log1p(4 * self._step_nodes) and self.found.labels is not None:
            return False
        stale = self.solved - self.first >= _LONGEST_STRIDE
        return stale or self.found.upper >= _SMALL_RISE * self.proven

    def _start(self, guide: Ints) -> int:
        self.search.start(Goal(self.first, self.first if self._local else 0, guide, True))
        return 0

    def improve(self, search: Search, found: Found, work: int) -> Found:
        """Spend about this much work on a search. It changes nothing else, so threads may."""
        budget = search.work + work
        while solution := search.next_solution(min(found.upper, self._ceiling), budget):
            labels, cost = solution
            if self.first > 0 or self._model.admit(self.partition(labels)) is not None:
                found = Found(cost * (1 - _TIE * (1 - self.first / len(labels))), labels)
        return found

    def advance(self, work: int) -> tuple[int, bool]:
        """Go on alone for about this much work. Returns the work done, and whether it is over."""
        done = 0
        while done < work:
            checkpoint()
            if self.searching and not self.search.finished:
                before = self.search.work
                self.found = self.improve(self.search, self.found, work - done)
                done += self.search.work - before
            elif (spent := next(self.steps, None)) is None:
                return done, True
            else:
                done += spent
        return done, False

    def partition(self, labels: Ints) -> Ints:
        """The labels in the model's own order."""
        partition = np.empty_like(labels)
        partition[self._order] = labels
        return partition


def tied_partitions(model: Model, cost: float, work: int = 20_000_000) -> Iterator[Ints | None]:
    """Every optimal partition, given the optimum's cost, with a None after each slice of work.

    A partition may come many times. Where bounds differ, a search meets it once for each way to
    match its clusters to them. So it takes turns with one that gives all clusters the loosest
    bounds, and so has no such copies but more to reject. Either one's list is complete.
    """
    models = [model]
    if model.cluster_kind.any():
        loosest = model.lower.min(axis=0), model.upper.max(axis=0)
        lower, upper = (np.tile(bounds, (model.n_clusters, 1)) for bounds in loosest)
        models.append(replace(model, lower=lower, upper=upper))
    for turn in zip(*(_costing_at_most(cost, each, work) for each in models), strict=False):
        yield from (None if labels is None else model.admit(labels) for labels in turn)


def _costing_at_most(cost: float, model: Model, work: int) -> Iterator[Ints | None]:
    repetition = Repetition(model, "fpf", local=False, seed=0)
    for _ in repetition.steps:
        if repetition.first == 0:
            break
        while repetition.searching and not repetition.search.finished:
            repetition.found = repetition.improve(repetition.search, repetition.found, work)
            yield None
        yield None
    else:
        return
    search = repetition.search
    search.start(Goal(0, 0, _UNGUIDED, skip_copies=False))
    upper = cost * (1 + _ROUNDING) - model.inner_cost + np.finfo(float).tiny
    while not search.finished:
        solution = search.next_solution(float(upper), search.work + work)
        yield None if solution is None else repetition.partition(solution[0])
