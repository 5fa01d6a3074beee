"""Rows that are points, in a flat space or on the globe."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from optimeans.common.arguments import finite_array
from optimeans.common.arrays import Floats, Ints
from optimeans.geometry import Places, globe
from optimeans.model.moments import moments


class Embedding(NamedTuple):
    """Points on which any partition into k clusters costs `shift * (n - k)` more than it does for
    the user, give or take `blur`."""

    points: Floats
    shift: float = 0.0
    blur: float = 0.0


class Metric:
    """The columns of X are coordinates."""

    name = ""
    """How a message calls it, unless it is this plain one."""

    def embedding(self, X: Floats, weight: Floats) -> Embedding:
        return Embedding(X)

    def shape(self, X: Floats) -> tuple[int, ...]:
        """That of the user's own X."""
        return X.shape

    def drawn(self, X: Floats, weight: Floats) -> tuple[Floats, list[str] | None]:
        """Where a picture shows the rows, and what it calls the axes if they are not columns."""
        return X, None

    def centers_and_wcss(
        self, X: Floats, weight: Floats, labels: Ints, n_clusters: int
    ) -> tuple[Floats | None, float]:
        clusters = moments(self.embedding(X, weight).points, weight, labels, n_clusters)
        return self._restored(clusters.anchor + clusters.offset), clusters.scatter

    def remoteness(self, X: Floats, weight: Floats, labels: Ints) -> Floats:
        """Within a cluster, it grows with a row's weighted sum of squared distances to the rest."""
        points = self.embedding(X, weight).points
        clusters = moments(points, weight, labels, int(labels.max()) + 1)
        away = points - clusters.anchor[labels] - clusters.offset[labels]
        return np.asarray(np.einsum("ij,ij->i", away, away))

    def checked_centers(self, X: Floats, centers: Any) -> Floats:
        rows, n_columns = finite_array(centers, "centers", ndim=2), self.shape(X)[1]
        if rows.shape[1] != n_columns:
            raise ValueError(f"centers has {rows.shape[1]} columns, but X has {n_columns}")
        return rows

    def squares_to(self, X: Floats, centers: Floats) -> Floats:
        """Each row's squared distance to each centre, as a sum of terms that are not negative."""
        from scipy.spatial.distance import cdist

        return np.asarray(cdist(X, centers, "sqeuclidean"))

    def _restored(self, centers: Floats) -> Floats:
        return centers


class Globe(Metric):
    """Costs are in square km, along straight lines through the globe."""

    name = 'metric="lat-lon"'

    def embedding(self, X: Floats, weight: Floats) -> Embedding:
        assert isinstance(X, Places)
        return Embedding(X.points)

    def drawn(self, X: Floats, weight: Floats) -> tuple[Floats, list[str] | None]:
        return np.asarray(X)[:, ::-1], ["longitude", "latitude"]

    def checked_centers(self, X: Floats, centers: Any) -> Floats:
        return checked_degrees(centers, "centers")

    def squares_to(self, X: Floats, centers: Floats) -> Floats:
        assert isinstance(X, Places)
        return super().squares_to(X.points, globe.points_of(centers))

    def _restored(self, centers: Floats) -> Floats:
        return globe.degrees_of(centers)


EUCLIDEAN = Metric()


def checked_rows(X: Any) -> tuple[Floats, Metric]:
    rows = finite_array(X, "X", ndim=2)
    square = rows.shape[0] == rows.shape[1] > 2
    if square and rows.any() and not rows.diagonal().any() and np.allclose(rows, rows.T):
        warnings.warn(
            "X looks like a distance matrix (square, symmetric, 0 on the diagonal), but its rows "
            'are clustered as coordinates; for distances, give metric="precomputed"',
            stacklevel=6,
        )
    return rows, EUCLIDEAN


def checked_places(X: Any) -> tuple[Floats, Metric]:
    return checked_degrees(X, "X").view(Places), Globe()


def checked_degrees(places: Any, name: str) -> Floats:
    rows = finite_array(places, name, ndim=2)
    if rows.shape[1] != 2:
        raise ValueError(
            f'with metric="lat-lon", {name} must have two columns, the latitude and then the '
            f"longitude, but it has {rows.shape[1]}"
        )
    for column, (kind, most) in enumerate(globe.MOST_DEGREES.items()):
        if (outside := np.abs(rows[:, column]) > most).any():
            row = int(outside.argmax())
            raise ValueError(
                f"{name} holds {rows[row, column]:g} at row {row}, column {column}, which is not "
                f"a {kind} in degrees"
            )
    return rows
