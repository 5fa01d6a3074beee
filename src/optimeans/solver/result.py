"""What a solve returns."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from optimeans import geometry
from optimeans.common.arrays import Floats, Ints
from optimeans.common.tolerances import OPTIMALITY
from optimeans.common.wording import Facts, as_html, as_text, listed, number, percent
from optimeans.model import Problem

if TYPE_CHECKING:
    from optimeans.certificate import Certificate
    from optimeans.conflicts import Conflict

_QUICK_OPERATIONS = 4e9
_TIE = 1e-12
_VERDICTS = {
    "optimal": "optimal: no partition that meets the constraints has a lower WCSS",
    "feasible": "feasible: it meets the constraints, but is not proven to be the best",
    "infeasible": "infeasible: no partition meets the constraints",
    "unknown": "unknown: no partition was found, but one may exist",
}
_OPTIMA = {
    "fewest": "optimal: no fewer clusters will do, and no partition into as many has a lower WCSS",
    "any": "optimal: no partition that meets the constraints, in any number of clusters, is better",
    "assign": "optimal: no assignment that meets the constraints is nearer to the centres",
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


class Start(NamedTuple):
    """The user's own partition. Its `wcss` is infinite if some rows have no cluster."""

    wcss: float
    n_clusters: int
    fault: str
    """Why it is not a solution. Empty if it is one."""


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
    _question: str = field(default="", repr=False)
    """Unless the number of clusters was given: "fewest", "any" or "assign"."""
    _fewest_possible: int | None = field(default=None, repr=False)
    """If the fewest clusters were asked for, it is proven that fewer than this will not do."""
    _start: Start | None = field(default=None, repr=False)

    @property
    def gap(self) -> float:
        return relative_gap(self.wcss, self.lower_bound)

    @property
    def n_clusters(self) -> int | None:
        """The number of clusters in `labels`. From `assign` it counts the empty ones too."""
        return None if self.sizes is None else len(self.sizes)

    @cached_property
    def medoids(self) -> Ints | None:
        """For each cluster, the row with the least weighted sum of squared distances to the others.

        Of rows that tie, it is the first. An empty cluster has -1.
        """
        if self.labels is None:
            return None
        problem, labels = self._problem, self.labels
        remoteness = problem.metric.remoteness(problem.X, problem.weight, labels)
        least = np.full(problem.n_clusters, np.inf)
        np.minimum.at(least, labels, remoteness)
        rows = np.flatnonzero(remoteness <= least[labels] * (1 + _TIE))
        clusters, first = np.unique(labels[rows], return_index=True)
        medoids = np.full(problem.n_clusters, -1)
        medoids[clusters] = rows[first]
        return medoids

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
    if result.status == Status.OPTIMAL:
        found = [("Status", _OPTIMA.get(result._question, _VERDICTS["optimal"]))]
    if result._question in ("fewest", "any") and result.n_clusters:
        found.append(("Clusters", _count_in_words(result)))
    if result.sizes is not None:
        found.append(("WCSS", number(result.wcss)))
    if math.isfinite(result.lower_bound):
        gap = f" (gap {percent(result.gap)})" if result.sizes is not None else ""
        found.append(("Lower bound", number(result.lower_bound) + gap))
    if result._start is not None:
        found.append(("Start", _start_in_words(result, result._start)))
    if result.sizes is not None:
        found.append(("Sizes", listed(map(str, result.sizes), 30)))
    if distance and result.split is not None and result.diameter is not None:
        if math.isfinite(result.split):
            found.append(("Split", distance(result.split)))
        found.append(("Diameter", distance(result.diameter)))
    found.append(("Stopped", f"{result.stop_reason}, after {result.seconds:.2f} s"))
    return found


def _count_in_words(result: Result) -> str:
    count, fewest = result.n_clusters, result._fewest_possible
    if fewest is None:
        return f"{count:,}; the lower bound is for every number of clusters"
    if fewest == count:
        return f"{count:,}, which is proven to be the fewest"
    return f"{count:,}; fewer are not ruled out, down to {fewest:,}. The bound is for {count:,}"


def _start_in_words(result: Result, start: Start) -> str:
    cost = f"WCSS {number(start.wcss)}"
    if start.fault:
        return f"only a hint: {start.fault}" + f" ({cost})" * math.isfinite(start.wcss)
    if result._question == "fewest" and start.n_clusters != result.n_clusters:
        return f"{cost} in {start.n_clusters:,} clusters, and the result needs fewer"
    gain, gap = (relative_gap(start.wcss, other) for other in (result.wcss, result.lower_bound))
    if gap <= OPTIMALITY:
        return f"{cost}, which is optimal for its number of clusters"
    compared = f"the result is {percent(gain)} lower" if gain > OPTIMALITY else "none is lower yet"
    return f"{cost}: {compared}, and the optimum is at most {percent(gap)} lower"


def is_quick_to_measure(n_rows: int, n_columns: int) -> bool:
    """At worst, the split and the diameter compare every pair of rows."""
    return n_rows**2 * n_columns <= _QUICK_OPERATIONS


def _all_facts(result: Result) -> Facts:
    problem = result._problem
    n_rows, n_columns = problem.metric.shape(problem.X)
    quick = isinstance(problem.X, geometry.DistanceTable) or is_quick_to_measure(*problem.X.shape)
    found = facts(result, number if quick else None)
    asked = {"": f"k = {problem.n_clusters}", "assign": f"{problem.n_clusters:,} fixed centres"}
    question = asked.get(result._question, f"k = {result._question}")
    metric = f", {problem.metric.name}" if problem.metric.name else ""
    found.append(("Problem", f"{question}, X is {n_rows:,} x {n_columns:,}{metric}"))
    if problem.constraints:
        found.append(("Constraints", listed(map(repr, problem.constraints), 8, "\n")))
    if result.conflict is not None:
        found.append(("Conflict", str(result.conflict)))
    return found
