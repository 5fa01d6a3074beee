"""The least WCSS over every number of clusters."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.tolerances import PRUNING
from optimeans.constraints import Capacity, Size
from optimeans.model import Problem
from optimeans.questions.counts.at_once import solve_at_once, suits_one_race
from optimeans.questions.counts.floor import floor_of
from optimeans.questions.counts.possible import Possible, possible_counts
from optimeans.questions.counts.search import CountSearch
from optimeans.solver.race import Goal
from optimeans.solver.result import Progress, Result, StopReason
from optimeans.solver.solve import Known, solve_problem

_GROWTH = 3
_MOST_RANKED = 64


class AnyCount(CountSearch):
    _bounds: Floats = np.zeros(1)
    """For each number of clusters that could be the best."""
    _rest = 0.0
    """The least bound of the numbers that the running search is not about."""

    def result(self) -> Result:
        result = super().result()
        if result.n_clusters == len(self.problem.X) > 1:
            warnings.warn(
                'with n_clusters="any", each row is a cluster of its own: give a constraint that '
                "needs larger ones, such as Size(min=3)",
                stacklevel=3,
            )
        return result

    def searches(self, possible: Possible) -> Iterator[Result]:
        problem, counts = self.problem, possible.counts
        # Cutting a cluster in two never raises its cost, unless the distances are not Euclidean.
        if len(counts) and not problem.embedding.shift:
            if possible.is_divisible:
                counts, self.hint = counts[-1:], possible.model.block_of_row
            elif (limit := _no_room_to_cut(possible)) is not None:
                problem = replace(problem, constraints=(*problem.constraints, limit))
                with self.clock.enforced():
                    counts = possible_counts(problem).counts
        self._bounds = np.zeros(len(counts))
        if len(counts) > 1:
            with self.clock.enforced():
                self._bounds += floor_of(possible.model, int(counts[-1]))
        if len(counts) and suits_one_race(problem, possible, counts, self.options):
            self._rest, known = np.inf, Known(self.hint, self._bounds[0])
            largest = replace(problem, n_clusters=int(counts[-1]))
            result = solve_at_once(largest, int(counts[0]), self.options, self.clock, known)
            yield self._take_in(result, slice(None))
        else:
            yield from self._one_by_one(problem, counts)

    def overall(self, now: Progress) -> Progress:
        wcss = min(now.wcss, np.inf if self.best is None else self.best.wcss)
        bound = max(min(now.lower_bound, self._rest), float(self._bounds.min()))
        return Progress(now.seconds, wcss, min(bound - self._blur, wcss))

    def finished(self, reason: StopReason) -> Result:
        return self.with_bound(max(self._bounds.min(initial=np.inf) - self._blur, 0.0), reason)

    @property
    def _blur(self) -> float:
        """Partitions are left out for what they cost as points, which a table may put lower."""
        embedding = self.problem.embedding
        return 0.0 if embedding.shift else 2 * embedding.blur

    def _one_by_one(self, problem: Problem, counts: Ints) -> Iterator[Result]:
        """The best partition's number gets most of the effort, and then those with low bounds."""
        boost, ended = np.ones(len(counts)), np.zeros(len(counts), dtype=bool)
        while True:
            wcss = np.inf if self.best is None else self.best.wcss
            enough = wcss * (1 - max(self.options.gap, PRUNING)) + self._blur
            enough = min(enough, wcss * (1 - PRUNING / 8))
            if not len(places := np.flatnonzero(~ended & (self._bounds < enough))):
                return
            own = counts[places] == (self.best and self.best.n_clusters)
            ranked = places[np.lexsort([-places, self._bounds[places], ~own])]
            if self.best is not None:
                ranked = ranked[:_MOST_RANKED]
            place = ranked[(boost[ranked] * (1 + np.arange(len(ranked)))).argmin()]
            k, alone = int(counts[place]), len(places) == 1
            effort = np.inf if alone else boost[place] * self.first_effort(k)
            goal = Goal(enough, effort)
            self._rest = np.delete(self._bounds, place).min(initial=np.inf)
            known = Known(self.hint, self._bounds[place])
            result = solve_problem(
                replace(problem, n_clusters=k), self.options, self.clock, known, goal
            )
            boost[place] *= _GROWTH
            ended[place] = alone or result.stop_reason != StopReason.TIME_LIMIT
            yield self._take_in(result, place)

    def _take_in(self, result: Result, places: int | slice) -> Result:
        self._bounds[places] = np.maximum(self._bounds[places], result.lower_bound)
        if result.labels is not None and (self.best is None or result.wcss < self.best.wcss):
            self.best, self.hint = result, result.labels
        return result


def _no_room_to_cut(possible: Possible) -> Size | Capacity | None:
    """With one minimum on whole numbers, a limit that some best partition keeps to.

    Take blocks from a cluster until they reach the minimum. That is less than the minimum plus the
    largest block, so from a cluster over the limit it leaves enough for a second one.
    """
    model = possible.model
    if not possible.is_plain or len(possible.binding_minima) != 1:
        return None
    total = possible.binding_minima[0]
    values, least = model.values[:, total], model.lower[0, total]
    if values.min() < 0 or (values != np.floor(values)).any() or values.sum() > 2**28:
        return None
    most = 2 * np.ceil(least) + values.max() - 2
    if np.array_equal(values, np.bincount(model.block_of_row)):
        return Size(max=most)
    of_rows = np.zeros(len(model.block_of_row))
    of_rows[model.first_row] = values
    return Capacity(of_rows, max=most)
