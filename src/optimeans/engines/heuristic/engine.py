"""The search as an engine: it runs in slices, takes hints, and knows when to give up."""

from collections import deque
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Ints
from optimeans.common.threads import checkpoint
from optimeans.engines.protocol import Engine, Incumbent, Report, Request, Standing, Task
from optimeans.engines.rehearsal import rehearse
from optimeans.feasibility.last_resort import LastResort
from optimeans.model import Model
from .descent import Steps
from .evolution import Evolution
from .pacing import PROGRESS, Pacing
from .partition import NOISE
from .piece import Piece, is_free
from .regions.rehearsal import rehearse_regions
from .regions.search import RegionalSearch, is_regional
from .sides import Sides
from .starts.sequence import constructed

_SECONDS_PER_OPERATION = 2e-9
_FIRST_SLICE, _LONGEST_SLICE = 1e-3, 0.05
_LONGEST_WAIT = 0.2
"""Until there is a partition, a slice may go on this long to finish a descent."""
_LONGEST_LEAD = 1.0
"""Other engines start from the first partition that they see, so it gets this long to be good."""
_LEAST_FOR_HINTS = 0.04
"""Its share while hints wait, however long they have led to nothing."""
_MANY_BLOCKS = 20_000
"""With fewer, the first descent is as quick as a constructed start."""


class _Slice(NamedTuple):
    effort: float
    partitions: list[Ints]
    infeasible: bool = False


class HeuristicEngine(Engine):
    """Runs one task at a time. If it is `alone`, it ends once it stops improving."""

    proves = False

    def __init__(self, model: Model, seed: int, alone: bool) -> None:
        self._model, self._seed, self._alone = model, seed, alone
        self._last_resort = LastResort(model, seed)
        self._hints: deque[Ints] = deque(maxlen=8)
        self._steps = self._search()
        self._busy = False
        self._slice = _FIRST_SLICE
        self._effort = self._improved_at = 0.0
        # The rest belongs to the running task.
        self._found: list[Ints] = []
        self._at_rest = True
        """No hint is waiting or half repaired."""
        self._latest: Ints | None = None
        self._least_cost = np.inf
        self._pacing = Pacing(model, alone, is_regional(model))

    @classmethod
    def entering(cls, model: Model, request: Request) -> Self:
        return cls(model, request.seed, alone=request.method == "heuristic")

    def promise(self, standing: Standing) -> float:
        if not standing.effort:
            return np.inf
        if standing.best.labels is None:
            return 1.0
        if self._latest is None and standing.effort < _LONGEST_LEAD and not self._pacing.is_spent:
            return np.inf
        # Its share fades as its last success recedes.
        success = min((self._improved_at + self._pacing.grace) / standing.effort, 1) ** 2
        fruitless = standing.effort - self._improved_at
        return max(success, bool(self._hints) * max(0.1 / (1 + fruitless), _LEAST_FOR_HINTS))

    def load_kernels(self) -> None:
        if is_regional(self._model):
            rehearse_regions(is_free(self._model))
        else:
            _rehearse()

    def suggest(self, hint: Ints) -> None:
        self._hints.append(hint)

    def next_task(self, best: Incumbent, free_cores: int) -> Task | None:
        if self._busy or self.lower_bound == np.inf:
            return None
        if best.labels is not None and best.cost < self._least_cost * (1 - PROGRESS):
            self._least_cost = best.cost
            self._hints.append(best.labels)
        if best.labels is not None and not self._hints and self._pacing.is_spent:
            return None
        self._busy = True
        overdue = self._pacing.effort >= self._last_resort.due * (1 if self._alone else 2)
        if best.labels is None and self._latest is not None and overdue:
            return Task(self._decide, (self._latest,))
        return Task(self._advance, (best.labels is None,))

    def absorb(self, outcome: _Slice) -> Report:
        self._busy = False
        self._effort += outcome.effort
        if outcome.partitions:
            self._improved_at = self._effort
        if outcome.infeasible:
            self.lower_bound = np.inf
        return Report(outcome.effort, outcome.partitions)

    def _advance(self, model: Model, empty_handed: bool) -> _Slice:
        began, hinted = self._pacing.effort, bool(self._hints)
        for operations in self._steps:
            checkpoint()
            self._pacing.effort += operations * _SECONDS_PER_OPERATION
            waiting = (empty_handed and self._latest is None) or (hinted and not self._at_rest)
            if self._pacing.effort - began >= (_LONGEST_WAIT if waiting else self._slice):
                break
            if not operations and self._least_cost < np.inf and self._pacing.is_spent:
                break
        found, self._found = self._found, []
        two_sided = model.n_clusters == 2 and len(model.apart) > 0
        hopeless = two_sided and not (found or began or Sides(model).possible)
        # The solver checks each slice's partition, which must stay a small part of the work.
        longest = np.clip(2e-6 * model.n_blocks, _LONGEST_SLICE, _LONGEST_WAIT)
        self._slice = min(1.5 * self._slice, longest)
        return _Slice(self._pacing.effort - began, found, hopeless)

    def _decide(self, model: Model, start: Ints) -> _Slice:
        labels, infeasible, effort = self._last_resort.attempt(model, start)
        return _Slice(effort, [] if labels is None else [labels], infeasible)

    def _search(self) -> Steps[None]:
        """The endless search. It yields 0 between one local optimum and the next."""
        model, search = self._model, (yield from self._begin())
        while True:
            self._at_rest = not self._hints
            descent = search.adopt(self._hints.pop()) if self._hints else search.breed()
            optimum = yield from descent
            self._latest, cost = optimum.labels, optimum.cost + model.inner_cost
            self._pacing.record_descent(progress=cost < self._least_cost * (1 - PROGRESS))
            if cost < self._least_cost * (1 - NOISE):
                self._least_cost, self._found = cost, [optimum.labels.copy()]
            self._at_rest = not self._hints
            yield 0.0

    def _begin(self) -> Steps[Evolution | RegionalSearch]:
        """Offer a constructed partition, where the first descent would be long in coming."""
        model, rng = self._model, np.random.default_rng(self._seed)
        piece, regional = Piece.of(model), is_regional(model)
        if not regional and (is_free(model) or model.n_blocks < _MANY_BLOCKS):
            return Evolution(piece, rng, model)
        starts = yield from constructed(piece, rng)
        if starts.feasible is not None and model.allows(starts.feasible):
            self._least_cost, self._found = model.cost(starts.feasible), [starts.feasible]
            yield 10.0 * piece.size
        return (
            RegionalSearch(model, piece, starts, rng) if regional else Evolution(piece, rng, model)
        )


@cache
def _rehearse() -> None:
    rehearse(lambda model: HeuristicEngine(model, 0, alone=True))
