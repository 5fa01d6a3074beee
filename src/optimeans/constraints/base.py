"""The contract of a constraint, and the six kinds of requirement that it can add to a model."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from optimeans.common.arrays import Floats, Ints


class Together(NamedTuple):
    """Each pair of rows shares a cluster."""

    pairs: Ints


class Apart(NamedTuple):
    """No pair of rows shares a cluster."""

    pairs: Ints


class Totals(NamedTuple):
    """Cluster c's total of `values` lies in `[lower[c], upper[c]]`, tolerance included."""

    values: Floats
    lower: Floats
    upper: Floats


class Neighbors(NamedTuple):
    """Row i has at least `needed[i]` of the rows in `graph[i]` (sparse, CSR) in its cluster."""

    graph: Any
    needed: Ints


class Contiguous(NamedTuple):
    """Each cluster is connected in the graph whose edges are these pairs of rows."""

    pairs: Ints


class Check(NamedTuple):
    """The function accepts the row labels. It also sees partial ones, where -1 is unassigned."""

    allows: Callable[[Ints], object]


Requirement = Together | Apart | Totals | Neighbors | Contiguous | Check


class Constraint(ABC):
    """Says the same thing twice: to the engines, and as a plain test of what they return."""

    def validate(self, n_rows: int, n_clusters: int) -> None:  # noqa: B027
        """Raise `ValueError` if the constraint does not fit a problem of this shape."""

    @abstractmethod
    def holds(self, X: Floats, labels: Ints) -> bool:
        """Whether finished labels meet the constraint."""

    @abstractmethod
    def requirements(self, X: Floats, n_clusters: int) -> Iterator[Requirement]:
        """Requirements that hold exactly when the constraint does."""
