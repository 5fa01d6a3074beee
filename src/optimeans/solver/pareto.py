"""The trade-off between WCSS and split: Algorithm 4 of Guns, Dao, Vrain and Duong (2016)."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from optimeans import geometry
from optimeans.common.threads import Stopped
from optimeans.common.tolerances import OPTIMALITY, THRESHOLD
from optimeans.conflicts import Conflict
from optimeans.constraints import Constraint, Split
from optimeans.model import Problem
from optimeans.solver.clock import Clock
from optimeans.solver.options import Options
from optimeans.solver.recorder import refuse_metric
from optimeans.solver.result import Result, Status, StopReason
from optimeans.solver.solve import Known, explained, solve_problem

_JUST_ABOVE_ZERO = 1e-150
"""A split is 0 when equal rows are apart. The square of this is not."""


@dataclass(frozen=True, eq=False)
class Front(Sequence[Result]):
    """Results by rising split. Each is the best found with at least its split."""

    _points: tuple[Result, ...]
    complete: bool
    """Every point is proven optimal, and none is missing."""
    _last: Result
    """The last solve. For an empty front it says why there is no partition."""

    @property
    def conflict(self) -> Conflict | None:
        """Why the front is empty, if the constraints are infeasible."""
        return None if self._points else self._last.conflict

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Result]: ...
    def __getitem__(self, index: int | slice) -> Result | Sequence[Result]:
        return self._points[index]

    def __len__(self) -> int:
        return len(self._points)

    def __repr__(self) -> str:
        return f"Front({len(self)} points, complete={self.complete})"


def pareto_front(
    X: ArrayLike,
    n_clusters: int,
    constraints: Iterable[Constraint] = (),
    *,
    sample_weight: ArrayLike | None = None,
    metric: str = "euclidean",
    **keywords: Any,
) -> Front:
    """Find every partition whose split cannot grow without a rise in WCSS.

    The arguments are those of `solve`, except `start`. The time limit covers the whole front.
    """
    options = Options(**keywords)
    clock = Clock(options.seconds)
    problem = Problem.checked(X, n_clusters, constraints, sample_weight, metric)
    refuse_metric(problem, options.certificate)
    result = explained(solve_problem(problem, options, clock), options, clock)
    points: list[Result] = []
    proven = True
    with suppress(KeyboardInterrupt, Stopped):
        while result.labels is not None:
            proven &= result.status == Status.OPTIMAL
            points = [point for point in points if point.wcss * (1 + OPTIMALITY) < result.wcss]
            points.append(result)
            if result.stop_reason in (StopReason.TIME_LIMIT, StopReason.INTERRUPT):
                break
            with clock.enforced():
                beyond = max((result.split or 0.0) * (1 + 2 * THRESHOLD), _JUST_ABOVE_ZERO)
                wider = geometry.next_split(problem.X, beyond)
            if wider == np.inf:
                return Front(tuple(points), proven, result)
            narrowed = replace(problem, constraints=(*problem.constraints, Split(wider)))
            result = solve_problem(
                narrowed, options, clock, Known(result.labels, result.lower_bound)
            )
    return Front(tuple(points), proven and result.status == Status.INFEASIBLE, result)
