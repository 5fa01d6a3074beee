"""Every partition that ties for the optimum: Table 6 of Guns et al. (2016) counts them."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from optimeans.common.arguments import whole_number
from optimeans.common.arrays import Ints
from optimeans.common.threads import Stopped
from optimeans.common.tolerances import OPTIMALITY
from optimeans.constraints import Constraint
from optimeans.engines.repetitive.repetition import tied_partitions
from optimeans.model import Problem, build_model
from optimeans.solver.clock import Clock
from optimeans.solver.finish import row_labels
from optimeans.solver.options import Options
from optimeans.solver.result import Result, Status, StopReason
from optimeans.solver.solve import solve_problem

_TIE = OPTIMALITY / 20
"""Far above rounding, and small enough that a tie with a proven optimum is proven too."""


def optimal_partitions(
    X: ArrayLike,
    n_clusters: int,
    constraints: Iterable[Constraint] = (),
    *,
    limit: int | None = 1000,
    sample_weight: ArrayLike | None = None,
    metric: str = "euclidean",
    time_limit: float | None = 60.0,
    n_jobs: int | None = -1,
) -> list[Result]:
    """List the partitions that tie for the optimum, in the order of their labels.

    The list is empty if the constraints are infeasible. It is complete if it is shorter than
    `limit`; None is no limit. The other arguments are those of `solve`.

    Raises:
        TimeoutError: The time ran out before the list was known.
    """
    most = np.inf if limit is None else whole_number(limit, "limit", minimum=1)
    options = Options(time_limit=time_limit, n_jobs=n_jobs)
    clock = Clock(options.seconds)
    problem = Problem.checked(X, n_clusters, constraints, sample_weight, metric)
    best = solve_problem(problem, options, clock)
    if best.stop_reason == StopReason.INTERRUPT:
        raise KeyboardInterrupt
    if best.status == Status.INFEASIBLE:
        return []
    if best.status != Status.OPTIMAL or best.labels is None:
        raise TimeoutError("the optimum was not proven in time: raise time_limit")

    ties = [best]
    others = _other_ties(problem, best.labels, best.wcss * (1 + _TIE), clock)
    while len(ties) < most and (labels := next(others, None)) is not None:
        centers, wcss = problem.centers_and_wcss(labels)
        tie = replace(
            best,
            labels=labels,
            centers=centers,
            sizes=np.bincount(labels),
            wcss=wcss,
            lower_bound=min(best.lower_bound, wcss),
            seconds=clock.elapsed,
        )
        ties.append(tie)
    return sorted(ties, key=lambda tie: np.asarray(tie.labels).tolist())


def _other_ties(problem: Problem, known: Ints, wcss: float, clock: Clock) -> Iterator[Ints]:
    seen = {_identity(known)}
    model = _in_time(clock, build_model, problem)
    search = tied_partitions(model, wcss / model.unit + model.surplus + model.blur)
    while (labels := _in_time(clock, next, search, False)) is not False:
        if labels is not None and (identity := _identity(labels[model.block_of_row])) not in seen:
            seen.add(identity)
            rows = row_labels(problem, model, labels)
            # Costs that tie on the points of a table need not tie by the table.
            if not model.blur or problem.centers_and_wcss(rows)[1] <= wcss:
                yield rows


def _in_time(clock: Clock, work: Callable[..., Any], *arguments: object) -> Any:
    with suppress(Stopped), clock.enforced():
        if clock.remaining > 0:
            return work(*arguments)
    raise TimeoutError(
        "the optimum is proven, but its ties were not all listed in time: "
        "raise time_limit, or lower limit"
    )


def _identity(labels: Ints) -> bytes:
    """The same for any numbering of the clusters."""
    return np.unique(labels, return_index=True)[1][labels].tobytes()
