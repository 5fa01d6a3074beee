"""What a solve returns."""

from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from optimeans import geometry, summary
from optimeans.arrays import Floats, Ints
from optimeans.model import Problem

if TYPE_CHECKING:
    from optimeans.certificate import Certificate
    from optimeans.conflicts import Conflict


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
        return summary.text(self)

    def __str__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return summary.html(self)
