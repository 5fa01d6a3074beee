"""The entry point: one problem in, one result out."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from optimeans.common.threads import Stopped
from optimeans.conflicts import direct_conflict, find_conflict
from optimeans.constraints import Constraint
from optimeans.engines.parts.spectral import spectral_bound
from optimeans.engines.tree.engine import TreeEngine
from optimeans.model import Problem, build_model
from optimeans.solver.clock import Clock
from optimeans.solver.finish import result_of, row_labels, with_weightless_at_home
from optimeans.solver.options import RBBA, Options
from optimeans.solver.race import Race
from optimeans.solver.recorder import record, refuse_uncertifiable
from optimeans.solver.result import Progress, Result, Status, StopReason
from optimeans.solver.scheduler import Scheduler
from optimeans.solver.warm_up import warm_up

_CONFLICT_SECONDS = 10.0
"""The most that is spent on making a conflict smaller."""


def solve(
    X: ArrayLike,
    n_clusters: int,
    constraints: Iterable[Constraint] = (),
    *,
    sample_weight: ArrayLike | None = None,
    method: str | RBBA = "auto",
    time_limit: float | None = 60.0,
    gap: float = 0.0,
    n_jobs: int | None = -1,
    random_state: int | np.random.Generator | np.random.RandomState | None = 0,
    progress: Callable[[Progress], object] | None = None,
    certificate: bool = False,
    executor: Any = None,
) -> Result:
    """Find the partition into `n_clusters` clusters with the least within-cluster sum of squares.

    Args:
        X: One row for each point.
        n_clusters: The exact number of non-empty clusters.
        constraints: Objects such as `Size(min=10)`. If no partition meets them, the result's
            status is "infeasible", and its `conflict` says why.
        sample_weight: Each row's weight in the sum of squares. Sizes still count rows.
        method: "auto", "rbba", "sdp", "columns", "heuristic", or `RBBA(...)`.
        time_limit: Seconds, or None to run to the proof. At the limit, and on Ctrl-C, the
            result holds the best partition so far and a valid lower bound.
        gap: Stop once `(wcss - lower_bound) / wcss` is at most this.
        n_jobs: Cores to use; -1 is all that this process may use.
            With 1, a proof is repeatable to the label.
        random_state: Seeds the heuristic search.
        progress: Called up to ten times a second with `seconds`, `wcss`, `lower_bound` and `gap`.
        certificate: Record a proof that `verify` can check.
        executor: A Dask `Client` on which to run search nodes and the parts of a large bound.
    """
    options = Options(
        method, time_limit, gap, n_jobs, random_state, progress, certificate, executor
    )
    clock = Clock(options.seconds)
    problem = Problem.checked(X, n_clusters, constraints, sample_weight)
    return explained(solve_problem(problem, options, clock), options, clock)


def solve_problem(
    problem: Problem, options: Options, clock: Clock, relaxed: Result | None = None
) -> Result:
    """Solve, perhaps given the result for the same data under fewer constraints."""
    began = clock.elapsed
    try:
        with clock.enforced():
            model = build_model(problem)
            conflict = direct_conflict(problem, model)
    except Stopped:  # in a search for pairs
        result = result_of(problem, None, 0.0, StopReason.TIME_LIMIT)
        return replace(result, seconds=clock.elapsed)
    if conflict is not None and not options.certificate:
        result = result_of(problem, None, np.inf, StopReason.PROOF)
        return replace(result, conflict=conflict, seconds=clock.elapsed)
    if options.certificate:
        refuse_uncertifiable(problem, model)
    scheduler = Scheduler(model, options.request, infeasible=conflict is not None)
    race = Race(model, scheduler, options, clock)
    # Finishing passes over the rows about as often as building the model did.
    race.reserve = min(2.5 * (clock.elapsed - began), 0.1 * options.seconds)
    with clock.loading():
        warm_up(options, scheduler.engines)
    if not options.certificate:
        inherited = relaxed.lower_bound / model.unit if relaxed else 0.0
        race.known_bound = max(spectral_bound(model), inherited)
    if relaxed is not None and relaxed.labels is not None:
        scheduler.suggest(relaxed.labels[np.unique(model.block_of_row, return_index=True)[1]])
    with clock.enforced():
        stop_reason = race.run()

    labels = race.best.labels
    if labels is not None:
        labels = row_labels(problem, model, with_weightless_at_home(model, labels))
    # With a certificate, only the bounds that it can prove are counted.
    bound = race.lower_bound * model.unit
    result = result_of(problem, labels, bound, stop_reason)
    proof = None
    if options.certificate:
        trees = (engine for engine in scheduler.engines if isinstance(engine, TreeEngine))
        tree = max(trees, key=lambda engine: engine.lower_bound).tree
        proof = record(problem, model, tree, labels, result.wcss, result.lower_bound)
    history = (*race.history, Progress(clock.elapsed, result.wcss, result.lower_bound))
    conflict = conflict if result.status == Status.INFEASIBLE else None
    return replace(
        result, conflict=conflict, certificate=proof, history=history, seconds=clock.elapsed
    )


def explained(result: Result, options: Options, clock: Clock) -> Result:
    """Give an infeasible result its conflict, if it has none yet."""
    if result.status != Status.INFEASIBLE or result.conflict is not None:
        return result
    quiet = replace(options, method="auto", progress=None, certificate=False, executor=None)

    def is_infeasible(trial: Problem, seconds: float) -> bool | None:
        # Any partition settles the question, so any finite gap will do.
        answer = solve_problem(trial, replace(quiet, gap=1 - 1e-16), Clock(seconds))
        if answer.stop_reason == StopReason.INTERRUPT:
            raise KeyboardInterrupt
        return None if answer.status == Status.UNKNOWN else answer.status == Status.INFEASIBLE

    with clock.enforced():
        seconds = min(clock.remaining, _CONFLICT_SECONDS)
        conflict = find_conflict(result._problem, seconds, is_infeasible)
    return replace(result, conflict=conflict, seconds=clock.elapsed)
