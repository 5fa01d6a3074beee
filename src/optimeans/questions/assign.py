"""Rows to centres that exist already."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from optimeans.common.arguments import one_per_row, real_array
from optimeans.common.arrays import Ints
from optimeans.common.threads import Stopped
from optimeans.common.wording import listed
from optimeans.constraints import Capacity, Constraint, Size
from optimeans.constraints.base import Totals
from optimeans.model import Problem
from optimeans.questions.fixed.conflicts import conflict_of, direct_argument
from optimeans.questions.fixed.engine import AssignmentEngine
from optimeans.questions.fixed.model import FixedCenters, FixedModel
from optimeans.questions.start import Given, hint, no_worse
from optimeans.solver.clock import Clock
from optimeans.solver.finish import result_of
from optimeans.solver.options import Options
from optimeans.solver.race import Race
from optimeans.solver.result import Result, Start, Status, StopReason
from optimeans.solver.scheduler import Scheduler
from optimeans.solver.solve import CONFLICT_SECONDS, refuted


def assign(
    X: ArrayLike,
    centers: ArrayLike,
    constraints: Iterable[Constraint] = (),
    *,
    sample_weight: ArrayLike | None = None,
    metric: str = "euclidean",
    start: ArrayLike | None = None,
    **keywords: Any,
) -> Result:
    """Give each row a centre, with the least total squared distance that the constraints allow.

    Cluster j is centre j, and may be empty unless a constraint forbids that. The result's `wcss` is
    the total squared distance to these centres. With `metric="precomputed"`, `centers` lists rows
    of the table. `start` holds numbers of centres. The other arguments are those of `solve`.
    """
    options = Options(**keywords)
    if options.certificate:
        raise ValueError("a certificate cannot hold fixed centres: assign gives none")
    if options.method != "auto":
        raise ValueError(f'assign has one method, "auto", so it cannot use {options.method!r}')
    clock = Clock(options.seconds)
    problem = Problem.without_count(X, constraints, sample_weight, metric)
    fixed = FixedCenters(problem.X, problem.metric, centers)
    problem = replace(problem, metric=fixed).with_count(len(fixed.centers))
    own = Given() if start is None else _given(start, problem)
    labels = None if own.result is None else own.labels
    result = no_worse(_assign(problem, options, clock, labels), own)
    if result.status == Status.INFEASIBLE:
        with clock.enforced():
            seconds = min(clock.remaining, CONFLICT_SECONDS)
            result = replace(result, conflict=conflict_of(problem, seconds, _is_infeasible))
    return replace(result, seconds=clock.elapsed, _question="assign")


def _assign(
    problem: Problem, options: Options, clock: Clock, start: Ints | None, costed: bool = True
) -> Result:
    began = clock.elapsed
    try:
        with clock.enforced():
            model = FixedModel.of(problem, costed)
            if direct_argument(problem, model):
                return result_of(problem, None, np.inf, StopReason.PROOF)
    except Stopped:  # in a search for pairs
        return result_of(problem, None, 0.0, StopReason.TIME_LIMIT)
    scheduler = Scheduler(model, options.request, roster=[AssignmentEngine])
    race = Race(model, scheduler, replace(options, executor=None), clock)
    race.reserve = min(clock.elapsed - began, 0.1 * options.seconds)
    if start is not None:
        race.offer(start[model.first_row])
    with clock.enforced():
        stop_reason = race.run()
    labels = None if race.best.labels is None else race.best.labels[model.block_of_row]
    if labels is not None and (broken := _broken(problem, labels)):
        raise RuntimeError(f"a fault in optimeans: its assignment breaks {broken[0]!r}")
    result = result_of(problem, labels, race.lower_bound, stop_reason)
    history = race.history.ending_in(result, clock.elapsed)
    return replace(result, history=history)


def _is_infeasible(problem: Problem, seconds: float) -> bool | None:
    return refuted(_assign(problem, Options(n_jobs=1), Clock(seconds), None, costed=False))


def _broken(problem: Problem, labels: Ints) -> list[Constraint]:
    def holds(constraint: Constraint) -> bool:
        if not isinstance(constraint, Size | Capacity):
            return constraint.holds(problem.X, labels)
        # Labels alone do not show the empty clusters at the end.
        (asked,) = constraint.requirements(problem.X, problem.n_clusters)
        assert isinstance(asked, Totals)
        totals = np.bincount(labels, asked.values, problem.n_clusters)
        return bool(((asked.lower <= totals) & (totals <= asked.upper)).all())

    return [constraint for constraint in problem.constraints if not holds(constraint)]


def _given(start: ArrayLike, problem: Problem) -> Given:
    numbers, k = real_array(start, "start"), problem.n_clusters
    if numbers.ndim != 1 or not np.isin(numbers, np.arange(-1, k)).all():
        raise ValueError(f"start must give each row the number of a centre, from 0 to {k - 1}")
    one_per_row(numbers, "start", len(problem.X))
    if (labels := numbers.astype(np.int64)).min() < 0:
        return hint(labels, np.inf, f"row {labels.argmin()} has no centre")
    result = result_of(problem, labels, 0.0, StopReason.TIME_LIMIT)
    if broken := _broken(problem, labels):
        return hint(labels, result.wcss, f"it breaks {listed(map(repr, broken), 3)}")
    return Given(labels, Start(result.wcss, k, ""), result)
