"""The search as an engine: it runs in slices, takes hints, and knows when to give up."""

from functools import cache, cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Ints
from optimeans.common.threads import checkpoint
from optimeans.constraints import Connected, MustLink
from optimeans.engines.protocol import Engine, Incumbent, Report, Request, Standing, Task
from optimeans.feasibility.last_resort import LastResort
from optimeans.model import Model, Problem, build_model
from .search import Search, Steps

_FIRST_SLICE, _LONGEST_SLICE = 5e-3, 0.05
_MOST_HINTS = 4
_STALE_SECONDS = 3.0
_PROGRESS = 1e-6
"""A smaller relative gain is kept, but is no reason to search for longer."""


class _Slice(NamedTuple):
    effort: float
    labels: Ints | None
    infeasible: bool = False


class ContiguousEngine(Engine):
    """Runs one task at a time. If it is alone, it ends once it stops improving."""

    proves = False

    def __init__(self, model: Model, request: Request) -> None:
        self._model, self._seed = model, request.seed
        self._last_resort = LastResort(model, request.seed)
        self._hints: list[Ints] = []
        self._busy = False
        self._effort = self._found_at = self._improved_at = self._searched = 0.0
        self._least_cost = np.inf
        self._patience = np.inf
        if request.method == "heuristic" or model.n_blocks <= 12:
            self._patience = min(1e-3 * model.n_blocks * model.n_clusters, _STALE_SECONDS)

    @cached_property
    def _search(self) -> Search:
        return Search(self._model, self._seed)

    @cached_property
    def _steps(self) -> Steps:
        return self._search.steps()

    def load_kernels(self) -> None:
        _rehearse(len(self._model.graphs[0].block) > self._model.n_blocks)

    def promise(self, standing: Standing) -> float:
        if standing.best.labels is None:
            return 1.0 if standing.effort > 0.03 + 1e-4 * self._model.n_blocks else np.inf
        # Its share fades as its last success recedes, but not while a proof is out of sight.
        success = (self._found_at / max(standing.effort, 1e-9)) ** 2
        gap = 1 - (standing.rival_bound or 0.0) / (standing.best.cost or 1.0)
        return max(success, 3 * gap**2, 0.1 * bool(self._hints))

    def suggest(self, hint: Ints) -> None:
        self._hints = [*self._hints, hint][-_MOST_HINTS:]

    def next_task(self, best: Incumbent, free_cores: int) -> Task | None:
        if self._busy or self.lower_bound == np.inf:
            return None
        if best.labels is not None and best.cost < self._least_cost * (1 - _PROGRESS):
            self._least_cost, self._improved_at = best.cost, self._effort
        if best.labels is not None and self._effort > 1.5 * self._improved_at + self._patience:
            return None
        self._busy = True
        if best.labels is None and self._searched > 3 * self._last_resort.due:
            return Task(self._decide)
        hints, self._hints = self._hints, []
        return Task(self._advance, (hints,))

    def absorb(self, outcome: _Slice) -> Report:
        self._busy = False
        self._effort += outcome.effort
        if outcome.labels is not None:
            self._found_at = self._effort
        if outcome.infeasible:
            self.lower_bound = np.inf
        return Report(outcome.effort, [] if outcome.labels is None else [outcome.labels])

    def _advance(self, model: Model, hints: list[Ints]) -> _Slice:
        search, effort = self._search, 0.0
        known, search.hints = search.best, [*search.hints, *hints][-_MOST_HINTS:]
        while effort < min(_FIRST_SLICE + self._searched / 4, _LONGEST_SLICE):
            checkpoint()
            effort += 1e-9 * next(self._steps)
        self._searched += effort
        return _Slice(effort, None if search.best is known else search.best)

    def _decide(self, model: Model) -> _Slice:
        start = self._search.latest
        start = np.zeros(model.n_blocks, dtype=np.int64) if start is None else start
        labels, infeasible, effort = self._last_resort.attempt(model, start)
        if labels is not None:
            self._search.hints.append(labels)
        return _Slice(effort, labels, infeasible)


@cache
def _rehearse(with_corridors: bool) -> None:
    line = Connected([(row, row + 1) for row in range(5)])
    links = MustLink([(0, 2)] * with_corridors)
    model = build_model(Problem.checked(np.arange(6.0)[:, None], 2, [line, links]))
    sum(islice(Search(model, 0).steps(), 30))
