"""The solver as a scikit-learn estimator."""

import warnings
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    TransformerMixin,
)
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import gen_batches
from sklearn.utils.validation import check_is_fitted, validate_data

from optimeans.common.arguments import finite_array, one_per_row
from optimeans.common.arrays import Floats, Ints
from optimeans.constraints import CannotLink, Constraint, Diameter, MustLink, Size, Split
from optimeans.solver.options import RBBA
from optimeans.solver.result import Result, Status, StopReason
from optimeans.solver.solve import solve

_BATCH_ROWS = 4096


class ExactKMeans(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """K-means with a proof of optimality, under constraints.

    Args:
        n_clusters: The exact number of non-empty clusters.
        size_min, size_max: Bounds on the rows in a cluster: one for all, or one for each.
        max_diameter: No two rows of a cluster are further apart.
        min_split: No two rows of different clusters are closer.
        time_limit, method, gap, random_state: As for `solve`.
        n_jobs: Cores to use; -1 is all. None is one, which makes a proven fit repeatable.

    Attributes:
        labels_: The training rows' clusters. They meet the constraints, so they can differ from
            what `predict` gives, which is the nearest centre.
        cluster_centers_: The clusters' weighted means.
        inertia_: The within-cluster sum of squares of `labels_`.
        result_: The whole `Result`, with its status and lower bound.
    """

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        size_min: ArrayLike | None = None,
        size_max: ArrayLike | None = None,
        max_diameter: float | None = None,
        min_split: float | None = None,
        time_limit: float | None = 60.0,
        method: str | RBBA = "auto",
        gap: float = 0.0,
        n_jobs: int | None = None,
        random_state: int | np.random.Generator | np.random.RandomState | None = 0,
    ) -> None:
        self.n_clusters = n_clusters
        self.size_min = size_min
        self.size_max = size_max
        self.max_diameter = max_diameter
        self.min_split = min_split
        self.time_limit = time_limit
        self.method = method
        self.gap = gap
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(
        self,
        X: ArrayLike,
        y: object = None,
        sample_weight: ArrayLike | None = None,
        must_link: Iterable[Any] | None = None,
        cannot_link: Iterable[Any] | None = None,
        constraints: Iterable[Constraint] | Constraint | None = None,
    ) -> Self:
        """Find the best partition. `y` is ignored, and links are pairs of row positions.

        Warns:
            ConvergenceWarning: The partition is not proven optimal.

        Raises:
            ValueError: The constraints cannot hold together. The error's `conflict` says why.
            RuntimeError: The search ended with no partition, and no proof that there is none.
        """
        self.__dict__.pop("cluster_centers_", None)  # a fit that fails leaves no stale model
        result = solve(
            validate_data(self, X, dtype=np.float64),
            self.n_clusters,
            self._constraints(must_link, cannot_link, constraints),
            sample_weight=sample_weight,
            method=self.method,
            time_limit=self.time_limit,
            gap=self.gap,
            n_jobs=self.n_jobs,
            random_state=self.random_state,
        )
        if result.labels is None or result.centers is None:
            raise _failure(result)
        self.labels_, self.cluster_centers_ = result.labels.copy(), result.centers.copy()
        self.inertia_, self.result_ = result.wcss, result
        if result.status != Status.OPTIMAL:
            warnings.warn(
                f"ExactKMeans stopped without a proof ({result.stop_reason}): the optimum is at "
                f"most {100 * result.gap:.3g}% below inertia_",
                ConvergenceWarning,
                stacklevel=2,
            )
        return self

    def predict(self, X: ArrayLike) -> Ints:
        """The nearest centre to each row. Constraints bind only the training rows."""
        return self._nearest(X)[0]

    def transform(self, X: ArrayLike) -> Floats:
        """Each row's distance to each centre."""
        distances: Floats = cdist(self._checked(X), self.cluster_centers_)
        return distances

    def score(
        self, X: ArrayLike, y: object = None, sample_weight: ArrayLike | None = None
    ) -> float:
        """Minus the sum of squared distances to the nearest centres."""
        squares = self._nearest(X)[1]
        if sample_weight is not None:
            weight = finite_array(sample_weight, "sample_weight", ndim=1)
            one_per_row(weight, "sample_weight", len(squares))
            squares *= weight
        return -float(squares.sum())

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "cluster_centers_")

    @property
    def _n_features_out(self) -> int:
        return len(self.cluster_centers_)

    def _constraints(self, must_link: Any, cannot_link: Any, others: Any) -> list[Constraint]:
        constraints: list[Constraint] = []
        if self.size_min is not None or self.size_max is not None:
            constraints.append(Size(self.size_min, self.size_max))
        optional = [
            (Diameter, self.max_diameter),
            (Split, self.min_split),
            (MustLink, must_link),
            (CannotLink, cannot_link),
        ]
        constraints += [kind(value) for kind, value in optional if value is not None]
        if others is not None:
            constraints += others if isinstance(others, Iterable) else [others]
        return constraints

    def _checked(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        rows: Floats = validate_data(self, X, dtype=np.float64, reset=False)
        return rows

    def _nearest(self, X: ArrayLike) -> tuple[Ints, Floats]:
        rows = self._checked(X)
        labels, squares = np.empty(len(rows), dtype=np.int64), np.empty(len(rows))
        for batch in gen_batches(len(rows), _BATCH_ROWS):
            table = cdist(rows[batch], self.cluster_centers_, "sqeuclidean")
            labels[batch], squares[batch] = table.argmin(axis=1), table.min(axis=1)
        return labels, squares


def _failure(result: Result) -> BaseException:
    if result.status == Status.INFEASIBLE:
        error = ValueError(f"The constraints are infeasible. {result.conflict}")
        error.conflict = result.conflict  # type: ignore[attr-defined]
        return error
    if result.stop_reason == StopReason.INTERRUPT:
        return KeyboardInterrupt()
    return RuntimeError(
        f"ExactKMeans found no partition that meets the constraints ({result.stop_reason}), "
        "though one may exist: raise time_limit, or loosen the constraints"
    )
