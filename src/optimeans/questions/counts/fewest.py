"""The least number of clusters at which the constraints can hold, and then the least WCSS."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from optimeans.common.arrays import Ints
from optimeans.questions.counts.possible import Possible
from optimeans.questions.counts.search import CountSearch
from optimeans.solver.race import Goal
from optimeans.solver.result import Progress, Result, Status, StopReason
from optimeans.solver.solve import Known, solve_problem

_GROWTH = 3


class Fewest(CountSearch):
    """Rounds of growing effort. Each seeks any partition into fewer clusters, and then improves
    the best, so that a number which is hard to settle holds up neither."""

    _open: Ints | None = None
    """The numbers below the best partition's that are not ruled out."""
    _improving = False

    def searches(self, possible: Possible) -> Iterator[Result]:
        self._open = possible.counts
        if self.best is not None:
            self._take_in(self.best, possible)
        boost = 1.0
        for n_rounds in count():
            undecided = False
            for result in self._probes(possible, boost, patience=n_rounds):
                undecided |= result.status == Status.UNKNOWN
                yield result
            if not len(self._open):
                break
            if undecided:
                yield from self._improve(possible, boost)
                boost *= _GROWTH
        yield from self._improve(possible, np.inf)

    def overall(self, now: Progress) -> Progress:
        if self._improving or self.best is None:
            return now if self._improving else Progress(now.seconds, np.inf, 0.0)
        return Progress(now.seconds, self.best.wcss, self.best.lower_bound)

    def finished(self, reason: StopReason) -> Result:
        settled = self._open is not None and not len(self._open)
        if self.best is None:
            return self.with_bound(np.inf if settled else 0.0, reason)
        result = self.with_bound(self.best.lower_bound, reason)
        if settled:
            return replace(result, _fewest_possible=result.n_clusters)
        fewest = 1 if self._open is None else int(self._open[0])
        return replace(result, status=Status.FEASIBLE, stop_reason=reason, _fewest_possible=fewest)

    def _probes(self, possible: Possible, boost: float, patience: int) -> Iterator[Result]:
        """Go up in ever longer strides, and once there is a partition, by halves.

        Where more clusters need not be easier, a stride may pass the answer. So each round
        takes one more short step than the last.
        """
        assert self._open is not None
        left, stride = self._open, 1
        while len(left):
            k = int(left[min(stride - 1, (len(left) - 1) // (1 if self.best is None else 2))])
            goal = Goal(effort=boost * self.first_effort(k), any_partition=True)
            problem = replace(self.problem, n_clusters=k)
            result = solve_problem(problem, self.options, self.clock, Known(self.hint), goal)
            self._take_in(result, possible)
            yield result
            left = left[left > k] if result.labels is None else left[left < k]
            patience -= result.status == Status.UNKNOWN
            if possible.is_divisible or (result.status == Status.UNKNOWN and patience < 0):
                stride *= 2

    def _improve(self, possible: Possible, boost: float) -> Iterator[Result]:
        if (best := self.best) is not None and best.status != Status.OPTIMAL:
            known = Known(best.labels, best.lower_bound)
            goal = Goal(effort=boost * self.first_effort(best._problem.n_clusters))
            self._improving = True
            result = solve_problem(best._problem, self.options, self.clock, known, goal)
            self._improving = False
            if result.wcss <= best.wcss:
                self._take_in(result, possible)
            else:  # it was stopped at once, or its costs are blurred
                self.best = self.with_bound(
                    max(best.lower_bound, result.lower_bound), best.stop_reason
                )
            yield result

    def _take_in(self, result: Result, possible: Possible) -> None:
        assert self._open is not None
        k = result._problem.n_clusters
        if result.labels is not None:
            self.best, self.hint, self._open = result, result.labels, self._open[self._open < k]
        elif result.status == Status.INFEASIBLE:
            self._open = self._open[self._open > k if possible.is_divisible else self._open != k]
