"""The entry point: a question in, one result out."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from optimeans.constraints import Constraint
from optimeans.model import Problem
from optimeans.questions.counts.any_count import AnyCount
from optimeans.questions.counts.fewest import Fewest
from optimeans.questions.counts.possible import with_free_count
from optimeans.questions.start import given, no_worse
from optimeans.solver.clock import Clock
from optimeans.solver.options import RBBA, Options
from optimeans.solver.recorder import refuse_metric
from optimeans.solver.result import Progress, Result
from optimeans.solver.solve import Known, explained, solve_problem


def solve(
    X: ArrayLike,
    n_clusters: int | Literal["fewest", "any"],
    constraints: Iterable[Constraint] = (),
    *,
    sample_weight: ArrayLike | None = None,
    metric: str = "euclidean",
    start: Iterable[Any] | None = None,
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
        X: One row for each point. It may be sparse.
        n_clusters: The exact number of non-empty clusters. "fewest" is the least number at which
            the constraints can hold, and "any" is the number with the least sum of squares.
        constraints: Objects such as `Size(min=10)`. If no partition meets them, the result's
            status is "infeasible", and its `conflict` says why.
        sample_weight: Each row's weight in the sum of squares. Sizes still count rows.
        metric: "euclidean"; "lat-lon" if X is latitudes and longitudes in degrees, and distances
            are in km; or "precomputed" if X is a square table of distances.
        start: A label for each row. If they meet the constraints, the result is never worse.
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
    if not isinstance(n_clusters, str):
        problem = Problem.checked(X, n_clusters, constraints, sample_weight, metric)
        refuse_metric(problem, options.certificate)
        own = given(start, problem, fixed_count=True)
        result = solve_problem(problem, options, clock, Known(own.labels))
        return no_worse(explained(result, options, clock), own)

    if n_clusters not in ("fewest", "any"):
        raise TypeError(f'n_clusters must be a whole number, "fewest" or "any", not {n_clusters!r}')
    if options.certificate:
        raise ValueError(
            f'a certificate cannot hold n_clusters="{n_clusters}": it is about one number of '
            "clusters. Solve without it, and then again for the number that was found"
        )
    problem = with_free_count(Problem.without_count(X, constraints, sample_weight, metric))
    own = given(start, problem, fixed_count=False)
    search = (Fewest if n_clusters == "fewest" else AnyCount)(problem, options, clock, own)
    return replace(search.result(), _question=n_clusters, _start=own.start)
