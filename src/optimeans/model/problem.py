"""The user's problem, checked, in the user's own rows and units."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from optimeans.common.arguments import finite_array, one_per_row, whole_number
from optimeans.common.arrays import Floats, Ints
from optimeans.common.supported import (
    check_supported,
    check_supported_capacity,
    check_supported_weights,
)
from optimeans.constraints import Capacity, Constraint
from optimeans.geometry import DistanceTable
from optimeans.model.metrics import EUCLIDEAN, Embedding, Metric, checked_data


@dataclass(frozen=True, eq=False)
class Problem:
    X: Floats
    """The rows as constraints see them."""
    n_clusters: int
    constraints: tuple[Constraint, ...]
    weight: Floats
    metric: Metric = EUCLIDEAN

    @classmethod
    def checked(
        cls,
        X: ArrayLike,
        n_clusters: int,
        constraints: Iterable[Constraint] | Constraint | None = (),
        sample_weight: ArrayLike | None = None,
        metric: str = "euclidean",
    ) -> Self:
        problem = cls.without_count(X, constraints, sample_weight, metric)
        n_clusters, n_rows = whole_number(n_clusters, "n_clusters", minimum=1), len(problem.X)
        if n_clusters > n_rows:
            raise ValueError(f"n_clusters is {n_clusters}, but there are only {n_rows} rows")
        problem = problem.with_count(n_clusters)
        rows = np.asarray(problem.X)
        if not isinstance(problem.X, DistanceTable):  # whose range was checked cell by cell
            check_supported(rows, problem.weight, n_clusters)
        if (distinct := _n_distinct(rows, n_clusters)) < n_clusters:
            warnings.warn(
                f"n_clusters is {n_clusters}, but the number of distinct rows is only {distinct}, "
                "so equal rows are parted, and clusters may have equal centres",
                stacklevel=3,
            )
        return problem

    @classmethod
    def without_count(
        cls,
        X: ArrayLike,
        constraints: Iterable[Constraint] | Constraint | None,
        sample_weight: ArrayLike | None,
        metric: str,
    ) -> Self:
        """Checked as far as can be without a number of clusters, which is left at 1."""
        rows, measure = checked_data(X, metric)
        listed = _checked_constraints(constraints)
        return cls(rows, 1, listed, _checked_weights(sample_weight, len(rows)), measure)

    def with_count(self, n_clusters: int) -> Self:
        """Raise `ValueError` if a constraint does not fit."""
        for constraint in self.constraints:
            constraint.validate(len(self.X), n_clusters)
            if isinstance(constraint, Capacity):
                check_supported_capacity(constraint.values)
        return replace(self, n_clusters=n_clusters)

    @property
    def embedding(self) -> Embedding:
        return self.metric.embedding(self.X, self.weight)

    def centers_and_wcss(self, labels: Ints) -> tuple[Floats | None, float]:
        return self.metric.centers_and_wcss(self.X, self.weight, labels, self.n_clusters)


def _n_distinct(rows: Floats, enough: int) -> int:
    """The count of distinct rows, or any number up to it that is `enough`."""
    if rows.shape[1] == 1:  # sorting numbers is far quicker than sorting bytes
        count = len(np.unique(rows[: 4 * enough]))
        return count if count >= enough or len(rows) <= 4 * enough else len(np.unique(rows))
    for sample in (rows[: 4 * enough], rows[:: 1 + len(rows) // (64 * enough)], rows):
        if (count := len(np.unique(sample[:, 0]))) >= enough:
            return count
        as_bytes = (sample + 0.0).view(f"V{rows.itemsize * rows.shape[1]}")  # -0 becomes 0
        if (count := len(np.unique(as_bytes))) >= enough:
            return count
    return count


def _checked_constraints(constraints: object) -> tuple[Constraint, ...]:
    if constraints is None:
        return ()
    listed = tuple(constraints) if isinstance(constraints, Iterable) else (constraints,)
    for constraint in listed:
        if not isinstance(constraint, Constraint):
            raise TypeError(f"constraints must be objects such as Size(min=10), not {constraint!r}")
    return listed


def _checked_weights(sample_weight: ArrayLike | None, n_rows: int) -> Floats:
    if sample_weight is None:
        return np.ones(n_rows)
    weight = finite_array(sample_weight, "sample_weight", ndim=1)
    one_per_row(weight, "sample_weight", n_rows)
    if weight.min() < 0:
        raise ValueError(f"sample_weight is negative at row {weight.argmin()}")
    if not weight.any():
        raise ValueError("sample_weight is zero for every row; at least one must be positive")
    check_supported_weights(weight)
    return weight
