"""Bounds on what each cluster adds up to."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from optimeans.common.arguments import finite_array, one_per_row, real_array
from optimeans.common.arrays import Floats, Ints
from optimeans.common.tolerances import THRESHOLD
from optimeans.constraints.base import Constraint, Requirement, Totals

Bound = float | tuple[float, ...] | None


class _BoundedTotal(Constraint):
    def __init__(self, min: ArrayLike | None, max: ArrayLike | None) -> None:
        if min is None and max is None:
            raise ValueError(f"{type(self).__name__} needs min, max or both")
        self.min = self._bound(min, "min", -np.inf)
        self.max = self._bound(max, "max", np.inf)

    def _values(self, n_rows: int) -> Floats:
        return np.ones(n_rows)

    def _bound(self, bound: Any, side: str, absent: float) -> Bound:
        if bound is None:
            return None
        name = f"{type(self).__name__} {side}"
        if isinstance(bound, bool | str):
            raise TypeError(f"{name} must be a number, or one for each cluster, not {bound!r}")
        if isinstance(bound, list | tuple):
            bound = [absent if entry is None else entry for entry in bound]
        numbers = real_array(bound, name)
        if numbers.ndim > 1 or np.isnan(numbers).any() or (numbers == -absent).any():
            raise ValueError(f"{name} must be a number, or one for each cluster, not {bound!r}")
        plain = tuple(int(x) if x.is_integer() else x for x in numbers.reshape(-1).tolist())
        return plain if numbers.ndim else plain[0]

    def validate(self, n_rows: int, n_clusters: int) -> None:
        for side, bound in (("min", self.min), ("max", self.max)):
            if isinstance(bound, tuple) and len(bound) != n_clusters:
                raise ValueError(
                    f"{type(self).__name__} {side} has {len(bound)} entries, "
                    f"but there are {n_clusters} clusters"
                )

    def _totals(self, n_rows: int, n_clusters: int) -> Totals:
        values = self._values(n_rows)
        lower = np.full(n_clusters, -np.inf if self.min is None else self.min, dtype=float)
        upper = np.full(n_clusters, np.inf if self.max is None else self.max, dtype=float)
        # Values of both signs can cancel to a bound of 0, where a relative tolerance is no help.
        noise = 1e-15 * np.abs(values).sum() if values.min() < 0 < values.max() else 0.0
        lower -= THRESHOLD * np.abs(lower) + noise
        upper += THRESHOLD * np.abs(upper) + noise
        if (values == np.floor(values)).all():
            lower, upper = np.ceil(lower), np.floor(upper)
        return Totals(values, lower, upper)

    def holds(self, X: Floats, labels: Ints) -> bool:
        values, lower, upper = self._totals(len(X), int(labels.max()) + 1)
        totals = np.bincount(labels, values)
        return bool(((lower <= totals) & (totals <= upper)).all())

    def requirements(self, X: Floats, n_clusters: int) -> Iterator[Requirement]:
        yield self._totals(len(X), n_clusters)

    def _bounds_text(self) -> str:
        bounds = {"min": self.min, "max": self.max}
        return ", ".join(f"{side}={bound}" for side, bound in bounds.items() if bound is not None)


class Size(_BoundedTotal):
    """Every cluster has that many rows. With sequences, cluster j has the j-th bounds."""

    def __init__(self, min: ArrayLike | None = None, max: ArrayLike | None = None) -> None:
        super().__init__(min, max)
        for side, bound in (("min", self.min), ("max", self.max)):
            counts = np.array(0 if bound is None else bound, dtype=float)
            counts = counts[np.isfinite(counts)]
            if (counts < 0).any() or (counts != np.floor(counts)).any():
                raise ValueError(f"Size {side} must be a whole number of rows, not {bound}")

    def __repr__(self) -> str:
        return f"Size({self._bounds_text()})"


class Capacity(_BoundedTotal):
    """Each cluster's total of `values` is within the bounds: one for all, or one for each."""

    def __init__(
        self, values: ArrayLike, min: ArrayLike | None = None, max: ArrayLike | None = None
    ) -> None:
        super().__init__(min, max)
        self.values = finite_array(values, "Capacity values", ndim=1)

    def _values(self, n_rows: int) -> Floats:
        return self.values

    def validate(self, n_rows: int, n_clusters: int) -> None:
        super().validate(n_rows, n_clusters)
        one_per_row(self.values, "Capacity values", n_rows)

    def __repr__(self) -> str:
        return f"Capacity({len(self.values)} values, {self._bounds_text()})"
