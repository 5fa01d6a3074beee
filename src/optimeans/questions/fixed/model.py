"""A model whose centres do not move, so that each block has a cost at each centre."""

from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.machine import available_memory
from optimeans.common.supported import check_supported
from optimeans.model import Model, Problem, build_model
from optimeans.model.metrics import Embedding, Metric

_EPSILON = float(np.finfo(float).eps)


class FixedCenters(Metric):
    """Another metric, with costs taken to these centres."""

    def __init__(self, X: Floats, measure: Metric, centers: Any) -> None:
        self._measure, self.name = measure, measure.name
        self.centers = measure.checked_centers(X, centers)
        if (size := 8 * len(X) * len(self.centers)) > available_memory() / 3:
            raise ValueError(
                f"the distances from {len(X):,} rows to {len(self.centers):,} centres take "
                f"{size / 1e9:.1f} GB, which is over a third of this machine's memory"
            )
        if self.centers.ndim == 2:
            same_columns = type(X) is np.ndarray and X.shape[1] == self.centers.shape[1]
            points = np.vstack([X, self.centers]) if same_columns else self.centers
            check_supported(points, np.ones(len(points)))

    def embedding(self, X: Floats, weight: Floats) -> Embedding:
        return Embedding(np.zeros((len(X), 1)))  # no cost depends on it

    def shape(self, X: Floats) -> tuple[int, ...]:
        return self._measure.shape(X)

    def centers_and_wcss(
        self, X: Floats, weight: Floats, labels: Ints, n_clusters: int
    ) -> tuple[Floats | None, float]:
        wcss = float((weight * self._measure.squares_to(X, self.centers)[_rows(labels)]).sum())
        return (self.centers.copy() if self.centers.ndim == 2 else None), wcss

    def remoteness(self, X: Floats, weight: Floats, labels: Ints) -> Floats:
        return self._measure.remoteness(X, weight, labels)

    def drawn(self, X: Floats, weight: Floats) -> tuple[Floats, list[str] | None]:
        return self._measure.drawn(X, weight)

    def squares_to(self, X: Floats, centers: Floats) -> Floats:
        return self._measure.squares_to(X, centers)


def _rows(labels: Ints) -> tuple[Ints, Ints]:
    return np.arange(len(labels)), labels


@dataclass(frozen=True, eq=False)
class FixedModel(Model):
    """Cluster j is centre j. It may be empty, if its totals may be 0."""

    costs: Floats = field(kw_only=True)
    """Blocks by centres."""
    error: float = field(kw_only=True)
    """No cost is rounded by more than this share of itself."""

    @classmethod
    def of(cls, problem: Problem, costed: bool = True) -> Self:
        """Unless it is `costed`, the model only asks whether the constraints can hold."""
        model, metric = build_model(problem), problem.metric
        assert isinstance(metric, FixedCenters)
        costs = np.zeros((model.n_blocks, model.n_clusters))
        if costed:
            costs = metric.squares_to(problem.X, metric.centers)
            costs *= problem.weight[:, None]
        if len(costs) > model.n_blocks:
            order = model.block_of_row.argsort(kind="stable")
            first = model.block_of_row[order].searchsorted(np.arange(model.n_blocks))
            costs = np.add.reduceat(costs[order], first)
        terms = metric.shape(problem.X)[1] + int(np.bincount(model.block_of_row).max()) + 8
        plain: dict[str, Any] = {one.name: getattr(model, one.name) for one in fields(model)}
        plain["unit"] = 1.0
        return cls(**plain, costs=costs, error=terms * _EPSILON)

    def cost(self, labels: Ints) -> float:
        return float(self.costs[_rows(labels)].sum())

    def admit(self, labels: Ints) -> Ints | None:
        totals = self.totals(labels)
        within = ((self.lower <= totals) & (totals <= self.upper)).all()
        return labels if within and self.meets_rules(labels) and self.allows(labels) else None
