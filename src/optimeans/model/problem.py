"""The user's problem, checked, in the user's own rows and units."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from optimeans.common.arguments import finite_array, one_per_row, whole_number
from optimeans.common.arrays import Floats, Ints
from optimeans.common.supported import check_supported, check_supported_capacity
from optimeans.constraints import Capacity, Constraint
from optimeans.model.moments import moments


@dataclass(frozen=True, eq=False)
class Problem:
    X: Floats
    n_clusters: int
    constraints: tuple[Constraint, ...]
    weight: Floats

    @classmethod
    def checked(
        cls,
        X: ArrayLike,
        n_clusters: int,
        constraints: Iterable[Constraint] | Constraint | None = (),
        sample_weight: ArrayLike | None = None,
    ) -> Self:
        rows = _checked_rows(X)
        n_clusters = whole_number(n_clusters, "n_clusters", minimum=1)
        if n_clusters > len(rows):
            raise ValueError(f"n_clusters is {n_clusters}, but there are only {len(rows)} rows")
        listed = _checked_constraints(constraints)
        for constraint in listed:
            constraint.validate(len(rows), n_clusters)
            if isinstance(constraint, Capacity):
                check_supported_capacity(constraint.values)
        weight = _checked_weights(sample_weight, len(rows))
        check_supported(rows, weight, n_clusters)
        if (distinct := _n_distinct(rows, n_clusters)) < n_clusters:
            warnings.warn(
                f"n_clusters is {n_clusters}, but the number of distinct rows is only {distinct}, "
                "so equal rows are parted, and clusters may have equal centres",
                stacklevel=3,
            )
        return cls(rows, n_clusters, listed, weight)

    def centers_and_wcss(self, labels: Ints) -> tuple[Floats, float]:
        clusters = moments(self.X, self.weight, labels, self.n_clusters)
        return clusters.anchor + clusters.offset, clusters.scatter


def _checked_rows(X: ArrayLike) -> Floats:
    rows = finite_array(X, "X", ndim=2)
    square = rows.shape[0] == rows.shape[1] > 2
    if square and rows.any() and not rows.diagonal().any() and np.allclose(rows, rows.T):
        warnings.warn(
            "X looks like a distance matrix (square, symmetric, 0 on the diagonal), "
            "but its rows are clustered as coordinates",
            stacklevel=4,
        )
    return rows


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
    return weight
