"""The solver as a scikit-learn estimator."""

import warnings
from collections.abc import Iterable
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import issparse
from scipy.spatial.distance import cdist
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    TransformerMixin,
)
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics.pairwise import euclidean_distances
from sklearn.utils import gen_batches
from sklearn.utils.validation import check_is_fitted, check_non_negative, validate_data

from optimeans.common.arguments import finite_array, one_per_row
from optimeans.common.arrays import Floats, Ints
from optimeans.constraints import CannotLink, Constraint, Diameter, MustLink, Size, Split
from optimeans.geometry import globe
from optimeans.model.metrics.coordinates import checked_degrees
from optimeans.questions.solve import solve
from optimeans.solver.options import RBBA
from optimeans.solver.result import Result, Status, StopReason

_BATCH_ROWS = 4096


class ExactKMeans(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """K-means with a proof of optimality, under constraints.

    Args:
        n_clusters: The exact number of non-empty clusters, "fewest" or "any".
        size_min, size_max: Bounds on the rows in a cluster: one for all, or one for each.
        max_diameter: No two rows of a cluster are further apart.
        min_split: No two rows of different clusters are closer.
        metric, time_limit, method, gap, random_state: As for `solve`.
        n_jobs: Cores to use; -1 is all. None is one, which makes a proven fit repeatable.

    Attributes:
        labels_: The training rows' clusters. They meet the constraints, so they can differ from
            what `predict` gives, which is the nearest centre.
        cluster_centers_: The clusters' weighted means. None for a table of distances.
        n_clusters_: The number of clusters in `labels_`.
        inertia_: The within-cluster sum of squares of `labels_`.
        result_: The whole `Result`, with its status and lower bound.
    """

    metric = "euclidean"
    """For a model that was saved without one."""

    def __init__(
        self,
        n_clusters: int | Literal["fewest", "any"] = 8,
        *,
        size_min: ArrayLike | None = None,
        size_max: ArrayLike | None = None,
        max_diameter: float | None = None,
        min_split: float | None = None,
        metric: str = "euclidean",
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
        self.metric = metric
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
        start: Iterable[Any] | None = None,
    ) -> Self:
        """Find the best partition. `y` is ignored, and links are pairs of row positions.

        `start` is a partition to begin from, as for `solve`.

        Warns:
            ConvergenceWarning: The partition is not proven optimal.

        Raises:
            ValueError: The constraints cannot hold together. The error's `conflict` says why.
            RuntimeError: The search ended with no partition, and no proof that there is none.
        """
        for stale in ("cluster_centers_", "labels_", "inertia_", "result_"):  # this fit may fail
            self.__dict__.pop(stale, None)
        result = solve(
            self._validated(X, reset=True),
            self.n_clusters,
            self._constraints(must_link, cannot_link, constraints),
            sample_weight=sample_weight,
            metric=self.metric,
            start=start,
            method=self.method,
            time_limit=self.time_limit,
            gap=self.gap,
            n_jobs=self.n_jobs,
            random_state=self.random_state,
        )
        if result.labels is None:
            raise _failure(result)
        self.labels_ = result.labels.copy()
        self.cluster_centers_ = None if result.centers is None else result.centers.copy()
        self.inertia_, self.result_ = result.wcss, result
        if result.status != Status.OPTIMAL:
            fewer = result._fewest_possible not in (None, result.n_clusters)
            warnings.warn(
                f"ExactKMeans stopped without a proof ({result.stop_reason}): the optimum is at "
                f"most {100 * result.gap:.3g}% below inertia_"
                + ", and fewer clusters are not ruled out"
                * fewer,
                ConvergenceWarning,
                stacklevel=2,
            )
        return self

    @property
    def n_clusters_(self) -> int:
        check_is_fitted(self)
        return int(self.labels_.max()) + 1

    def predict(self, X: ArrayLike) -> Ints:
        """The nearest centre to each row. Constraints bind only the training rows.

        For new rows that must meet constraints, see `optimeans.assign`.
        """
        return self._nearest(X)[0]

    def transform(self, X: ArrayLike) -> Floats:
        """Each row's distance to each centre."""
        distances: Floats = np.sqrt(self._squares(self._checked(X)))
        if self.metric == "lat-lon":
            return np.asarray(np.vectorize(globe.arc)(distances))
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

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = self.metric == "euclidean"
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.metric == "precomputed"
        return tags

    @property
    def _n_features_out(self) -> int:
        return self.n_clusters_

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

    def _validated(self, X: ArrayLike, reset: bool) -> Any:
        # `solve` names the cell of a distance that is missing.
        finite = not (reset and self.metric == "precomputed")
        sparse = "csr" if self.metric == "euclidean" else False
        keywords = {"accept_sparse": sparse, "ensure_all_finite": finite}
        return validate_data(self, X, dtype=np.float64, reset=reset, **keywords)

    def _checked(self, X: ArrayLike) -> Any:
        check_is_fitted(self)
        return self._validated(X, reset=False)

    def _squares(self, rows: Any) -> Floats:
        """Each row's squared distance to each centre."""
        centers = self.cluster_centers_
        if centers is None:
            return self._squares_by_table(rows)
        if issparse(rows):
            return np.asarray(euclidean_distances(rows, centers, squared=True))
        if self.metric == "lat-lon":
            rows, centers = globe.points_of(checked_degrees(rows, "X")), globe.points_of(centers)
        return np.asarray(cdist(rows, centers, "sqeuclidean"))

    def _squares_by_table(self, distances: Floats) -> Floats:
        """The mean square to a cluster's rows, less theirs to its centre."""
        check_non_negative(distances, "ExactKMeans")
        problem, members = self.result_._problem, np.eye(self.n_clusters_)[self.labels_]
        share = members * problem.weight[:, None]
        share = np.where(share.any(axis=0), share, members)
        share /= share.sum(axis=0)
        spread = (share * (np.square(np.asarray(problem.X)) @ share)).sum(axis=0) / 2
        return np.asarray(np.maximum(np.square(distances) @ share - spread, 0))

    def _nearest(self, X: ArrayLike) -> tuple[Ints, Floats]:
        rows = self._checked(X)
        labels, squares = np.empty(rows.shape[0], dtype=np.int64), np.empty(rows.shape[0])
        for batch in gen_batches(len(labels), _BATCH_ROWS):
            table = self._squares(rows[batch])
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
