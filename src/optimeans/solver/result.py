"""What a solve returns."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from optimeans import geometry
from optimeans.common.arrays import Floats, Ints
from optimeans.common.wording import Facts, as_html, as_text, listed, number, percent
from optimeans.model import Problem

if TYPE_CHECKING:
    from optimeans.certificate import Certificate
    from optimeans.conflicts import Conflict

_QUICK_OPERATIONS = 4e9
_VERDICTS = {
    "optimal": "optimal: no partition that meets the constraints has a lower WCSS",
    "feasible": "feasible: it meets the constraints, but is not proven to be the best",
    "infeasible": "infeasible: no partition meets the constraints",
    "unknown": "unknown: no partition was found, but one may exist",
}


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


class StopReason(StrEnum):
    PROOF = "proof"
    TIME_LIMIT = "time limit"
    GAP_REACHED = "gap reached"
    INTERRUPT = "interrupt"
    SEARCH_ENDED = "search ended"
    """The method has no more to try, as when the heuristic stops improving."""


class Progress(NamedTuple):
    """The bounds at one moment. `wcss` is infinite until there is a partition."""

    seconds: float
    wcss: float
    lower_bound: float

    @property
    def gap(self) -> float:
        return relative_gap(self.wcss, self.lower_bound)


def relative_gap(wcss: float, lower_bound: float) -> float:
    if wcss == float("inf"):
        return wcss
    return (wcss - lower_bound) / wcss if wcss > lower_bound else 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """A partition, if one was found, and what is proven: `lower_bound <= optimum <= wcss`.

    Without a partition, `wcss` and `gap` are infinite, and its other measures are None.
    """

    status: Status
    stop_reason: StopReason
    wcss: float
    lower_bound: float
    seconds: float = 0.0
    labels: Ints | None = field(default=None, repr=False)
    centers: Floats | None = field(default=None, repr=False)
    sizes: Ints | None = None
    conflict: "Conflict | None" = field(default=None, repr=False)
    certificate: "Certificate | None" = field(default=None, repr=False)
    history: tuple[Progress, ...] = field(default=(), repr=False)
    _problem: Problem = field(repr=False)

    @property
    def gap(self) -> float:
        return relative_gap(self.wcss, self.lower_bound)

    @cached_property
    def split(self) -> float | None:
        """The least distance between rows of different clusters, computed on first use."""
        return None if self.labels is None else geometry.split(self._problem.X, self.labels)

    @cached_property
    def diameter(self) -> float | None:
        """The greatest distance between rows of one cluster, computed on first use."""
        return None if self.labels is None else geometry.diameter(self._problem.X, self.labels)

    def summary(self) -> str:
        """What was found and what was proven, in words."""
        return as_text(_all_facts(self))

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return as_html(_all_facts(self))


def facts(result: Result, distance: Callable[[float], str] | None) -> Facts:
    """What was found and proven. `distance` words the split and diameter; None leaves them out."""
    found = [("Status", _VERDICTS[result.status])]
    if result.sizes is not None:
        found.append(("WCSS", number(result.wcss)))
    if math.isfinite(result.lower_bound):
        gap = f" (gap {percent(result.gap)})" if result.sizes is not None else ""
        found.append(("Lower bound", number(result.lower_bound) + gap))
    if result.sizes is not None:
        found.append(("Sizes", listed(map(str, result.sizes), 30)))
    if distance and result.split is not None and result.diameter is not None:
        if math.isfinite(result.split):
            found.append(("Split", distance(result.split)))
        found.append(("Diameter", distance(result.diameter)))
    found.append(("Stopped", f"{result.stop_reason}, after {result.seconds:.2f} s"))
    return found


def is_quick_to_measure(n_rows: int, n_columns: int) -> bool:
    """At worst, the split and the diameter compare every pair of rows."""
    return n_rows**2 * n_columns <= _QUICK_OPERATIONS


def _all_facts(result: Result) -> Facts:
    problem = result._problem
    n_rows, n_columns = problem.X.shape
    found = facts(result, number if is_quick_to_measure(n_rows, n_columns) else None)
    found.append(("Problem", f"k = {problem.n_clusters}, X is {n_rows:,} x {n_columns:,}"))
    if problem.constraints:
        found.append(("Constraints", listed(map(repr, problem.constraints), 8, "\n")))
    if result.conflict is not None:
        found.append(("Conflict", str(result.conflict)))
    return found
