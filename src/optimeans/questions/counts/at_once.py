"""Every number of clusters in one race. Prices on the rows bound them all at once."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from optimeans.common.arrays import Ints
from optimeans.engines.columns.engine import ColumnEngine
from optimeans.engines.columns.prospects import suits_branching
from optimeans.engines.heuristic.engine import HeuristicEngine
from optimeans.engines.protocol import Engine, Incumbent, Report, Request, Standing, Task
from optimeans.model import Model, Problem, build_model
from optimeans.questions.counts.possible import Possible
from optimeans.solver.clock import Clock
from optimeans.solver.finish import result_of, row_labels, with_weightless_at_home
from optimeans.solver.hints import block_labels
from optimeans.solver.options import Options
from optimeans.solver.race import Race
from optimeans.solver.result import Result
from optimeans.solver.scheduler import Scheduler
from optimeans.solver.solve import Known

_MANY_COUNTS, _SMALL_CLUSTER = 3, 12
_MOST_SEARCHES = 8
_FEW_BLOCKS = 50
_HEAD_START = 3e-4
"""Nominal seconds for each block. Prices start from the first partition that they see."""


def suits_one_race(problem: Problem, possible: Possible, counts: Ints, options: Options) -> bool:
    """Columns see only links and totals, and are quick to price where clusters are small."""
    method, most = options.request.method, int(counts[-1])
    if not possible.is_plain or problem.embedding.shift or len(counts) < 2:
        return False
    is_cheap = len(counts) >= _MANY_COUNTS and possible.model.n_blocks <= _SMALL_CLUSTER * most
    wanted = method == "columns" or (method == "auto" and is_cheap)
    return wanted and suits_branching(build_model(replace(problem, n_clusters=most)))


def solve_at_once(
    problem: Problem, fewest: int, options: Options, clock: Clock, known: Known
) -> Result:
    """Over all partitions into at most the problem's number of clusters."""
    with clock.enforced():
        model = replace(build_model(problem), at_most=True)
    roster = partial(EachCount, fewest=fewest), lambda _, request: ColumnEngine(request)
    scheduler = Scheduler(model, options.request, roster=roster)
    race = Race(model, scheduler, options, clock)
    race.known_bound = max(race.known_bound, model.cost_bound(known.lower_bound))
    if known.labels is not None:
        count = int(np.clip(known.labels.max() + 1, fewest, problem.n_clusters))
        if (hint := block_labels(model.with_count(count), known.labels)) is not None:
            race.offer(hint)
            scheduler.suggest(hint)
    with clock.enforced():
        stop_reason = race.run()
    bound, labels = model.wcss_bound(race.lower_bound), race.best.labels
    if labels is not None:
        problem = replace(problem, n_clusters=int(labels.max()) + 1)
        model = model.with_count(problem.n_clusters)
        labels = row_labels(problem, model, with_weightless_at_home(model, labels))
    return result_of(problem, labels, bound, stop_reason)


class EachCount(Engine):
    """A heuristic search for each number of clusters that a hint or the best partition has."""

    proves = False

    def __init__(self, model: Model, request: Request, fewest: int) -> None:
        self._model, self._request, self._fewest = model, request, fewest
        self._searches: dict[int, tuple[Model, Engine]] = {}
        """The latest to be used comes last."""
        self._hints: list[Ints] = []
        self._running: Engine | None = None
        self._n_tasks = 0
        self._effort = self._improved_at = 0.0
        self._least_cost = np.inf

    def load_kernels(self) -> None:
        self._search(self._first_count)[1].load_kernels()

    def promise(self, standing: Standing) -> float:
        if (
            standing.effort < _HEAD_START * self._model.n_blocks
            and self._model.n_blocks > _FEW_BLOCKS
        ):
            return np.inf
        if standing.best.labels is None:
            return 1.0
        return max((self._improved_at / max(standing.effort, 1e-9)) ** 2, 0.1 + len(self._hints))

    def suggest(self, hint: Ints) -> None:
        self._hints = [*self._hints[-1:], np.unique(hint, return_inverse=True)[1]]

    def next_task(self, best: Incumbent, free_cores: int) -> Task | None:
        if self._running is not None:
            return None
        self._n_tasks, self._least_cost = self._n_tasks + 1, min(self._least_cost, best.cost)
        count = best_count = 0 if best.labels is None else int(best.labels.max()) + 1
        if self._hints:
            hint = self._hints.pop()
            count = int(np.clip(hint.max() + 1, self._fewest, self._model.n_clusters))
            model, search = self._search(count)
            if (resized := block_labels(model, hint[model.block_of_row])) is not None:
                search.suggest(resized)
        else:
            # Without a partition, each of a few numbers in turn: the first may be infeasible.
            turn = self._n_tasks // 8 % min(_MOST_SEARCHES, self._first_count - self._fewest + 1)
            model, search = self._search(count := count or self._first_count - turn)
        task = search.next_task(best if count == best_count else Incumbent(), free_cores)
        if task is None:
            return None
        self._running = search
        return Task(lambda _: task(model))

    def absorb(self, outcome: Any) -> Report:
        assert self._running is not None
        report, self._running = self._running.absorb(outcome), None
        self._effort += report.effort
        if any(self._model.cost(labels) < self._least_cost for labels in report.partitions):
            self._improved_at = self._effort
        return report

    @property
    def _first_count(self) -> int:
        """More clusters are tighter, but the very most leave no freedom."""
        return self._model.n_clusters - (self._model.n_clusters - self._fewest) // 8

    def _search(self, count: int) -> tuple[Model, Engine]:
        if (found := self._searches.pop(count, None)) is None:
            model = self._model.with_count(count)
            found = model, HeuristicEngine.entering(model, self._request)
        self._searches[count] = found
        if len(self._searches) > _MOST_SEARCHES:
            del self._searches[next(iter(self._searches))]
        return found
