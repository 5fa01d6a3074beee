"""What the loops over numbers of clusters share: one clock, one history, and one conflict."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from time import monotonic

from optimeans.common.threads import Stopped, checkpoint
from optimeans.conflicts import Conflict
from optimeans.conflicts.judge import judge
from optimeans.conflicts.shrink import shrink
from optimeans.model import Problem
from optimeans.questions.counts.possible import Possible, possible_counts
from optimeans.questions.start import Given
from optimeans.solver.clock import Clock
from optimeans.solver.finish import result_of
from optimeans.solver.history import History
from optimeans.solver.options import Options
from optimeans.solver.result import Progress, Result, Status, StopReason
from optimeans.solver.solve import CONFLICT_SECONDS, feasibility_search


class CountSearch(ABC):
    """Runs one search after another. Each gets a counted effort, so that runs are repeatable."""

    def __init__(self, problem: Problem, options: Options, clock: Clock, own: Given) -> None:
        self.problem, self.clock, self.best = problem, clock, own.result
        self.options = replace(options, progress=self._report)
        self.hint = own.labels
        """The best partition, or the user's labels until there is one."""
        self._user_options, self._history = options, History(options.progress)

    @abstractmethod
    def searches(self, possible: Possible) -> Iterator[Result]:
        """Yield each search's result, once it has been taken in."""

    @abstractmethod
    def overall(self, now: Progress) -> Progress:
        """From the bounds of the running search to those of the question."""

    @abstractmethod
    def finished(self, reason: StopReason) -> Result:
        """All that is known."""

    def result(self) -> Result:
        reason = StopReason.SEARCH_ENDED
        try:
            with self.clock.enforced():
                possible = possible_counts(self.problem)
            for result in self.searches(possible):
                reason = result.stop_reason
                if reason == StopReason.INTERRUPT:
                    break
                if self.clock.remaining <= 0:
                    raise Stopped
        except Stopped:
            reason = StopReason.TIME_LIMIT
        except KeyboardInterrupt:
            reason = StopReason.INTERRUPT
        result = self.finished(reason)
        if result.status == Status.FEASIBLE and reason in (
            StopReason.PROOF,
            StopReason.GAP_REACHED,
        ):
            reached = StopReason.GAP_REACHED if self.options.gap else StopReason.SEARCH_ENDED
            result = replace(result, stop_reason=reached)  # that was only the last search's
        conflict = self._conflict(possible) if result.status == Status.INFEASIBLE else None
        history = self._history.ending_in(result, self.clock.elapsed)
        return replace(result, conflict=conflict, history=history, seconds=self.clock.elapsed)

    def with_bound(self, bound: float, reason: StopReason) -> Result:
        """The best partition, on the user's own problem."""
        if self.best is None:
            return result_of(self.problem, None, bound, reason)
        problem = replace(self.problem, n_clusters=self.best._problem.n_clusters)
        return result_of(problem, self.best.labels, bound, reason)

    def first_effort(self, n_clusters: int) -> float:
        """Nominal seconds in which a few descents can be expected to end."""
        n_rows, n_columns = self.problem.embedding.points.shape
        return float(0.05 + 2e-7 * n_rows * n_clusters * (1 + n_columns / 30))

    def _report(self, now: Progress) -> None:
        self._history.note(self.overall(now))

    def _conflict(self, possible: Possible) -> Conflict:
        deadline = monotonic() + min(self.clock.remaining, CONFLICT_SECONDS)
        search = feasibility_search(self._user_options)

        def is_infeasible(trial: Problem) -> bool | None:
            """For every number of clusters. One hard question must leave time for the easy ones."""
            left, until = possible_counts(trial), (2 * monotonic() + deadline) / 3
            verdict: bool | None = True
            for count in (left.counts[-1:] if left.is_divisible else left.counts).tolist():
                checkpoint()
                if (seconds := until - monotonic()) <= 0:
                    return None
                refuted = judge(replace(trial, n_clusters=count), seconds / 2, search)
                if refuted is False:
                    return False
                verdict = verdict and refuted
            return verdict

        with self.clock.enforced():
            problem, minimal = shrink(self.problem, is_infeasible, lambda: monotonic() < deadline)
            reason = possible.reason if problem.constraints == self.problem.constraints else ()
            with suppress(Stopped):
                reason = possible_counts(problem).reason
        return Conflict._of(problem, minimal, reason, "any number of clusters")
