"""The entry point: one problem in, one result out."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from optimeans.arrays import Ints
from optimeans.constraints import Constraint
from optimeans.model import Problem, build_model
from optimeans.solver.clock import Clock
from optimeans.solver.finish import row_labels
from optimeans.solver.options import RBBA, Options
from optimeans.solver.race import Race
from optimeans.solver.result import Progress, Result, Status, StopReason, relative_gap
from optimeans.solver.team import Team
from optimeans.tolerances import OPTIMALITY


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
        method: "auto", "rbba", "sdp", "heuristic", or `RBBA(...)`.
        time_limit: Seconds, or None to run to the proof. At the limit, and on Ctrl-C, the
            result holds the best partition so far and a valid lower bound.
        gap: Stop once `(wcss - lower_bound) / wcss` is at most this.
        n_jobs: Cores to use; -1 is all of them. With 1, a proof is repeatable to the label.
        random_state: Seeds the heuristic search.
        progress: Called up to ten times a second with `seconds`, `wcss`, `lower_bound` and `gap`.
        certificate: Record a proof that `verify` can check.
        executor: A Dask `Client` on which to run search nodes and the parts of a large bound.
    """
    options = Options.checked(
        method, time_limit, gap, n_jobs, random_state, progress, certificate, executor
    )
    clock = Clock(options.time_limit)
    return solve_problem(Problem.checked(X, n_clusters, constraints, sample_weight), options, clock)


def solve_problem(
    problem: Problem,
    options: Options,
    clock: Clock,
    known_bound: float = 0.0,
    hints: Sequence[Ints] = (),
) -> Result:
    """Solve, given a WCSS known to be a lower bound, and row labels worth starting from."""
    model = build_model(problem)
    if model.n_blocks < model.n_clusters or (model.apart[:, 0] == model.apart[:, 1]).any():
        return Result(
            status=Status.INFEASIBLE,
            stop_reason=StopReason.PROOF,
            wcss=np.inf,
            lower_bound=np.inf,
            seconds=clock.elapsed,
            _problem=problem,
        )
    race = Race(model, Team(model, options), options, clock)
    race.known_bound = max(race.known_bound, known_bound / model.unit)
    stop_reason = race.run()
    lower_bound = race.lower_bound * model.unit

    labels, centers, sizes, wcss = None, None, None, np.inf
    if race.best.labels is not None:
        labels = row_labels(problem, model, race.best.labels)
        centers, wcss = problem.centers_and_wcss(labels)
        sizes = np.bincount(labels)
    status = _status(wcss, lower_bound)
    proven = status in (Status.OPTIMAL, Status.INFEASIBLE)
    return Result(
        status=status,
        stop_reason=StopReason.PROOF if proven else stop_reason,
        wcss=wcss,
        lower_bound=min(lower_bound, wcss),
        seconds=clock.elapsed,
        labels=labels,
        centers=centers,
        sizes=sizes,
        history=tuple(race.history),
        _problem=problem,
    )


def _status(wcss: float, lower_bound: float) -> Status:
    if wcss == np.inf:
        return Status.INFEASIBLE if lower_bound == np.inf else Status.UNKNOWN
    return Status.OPTIMAL if relative_gap(wcss, lower_bound) <= OPTIMALITY else Status.FEASIBLE
