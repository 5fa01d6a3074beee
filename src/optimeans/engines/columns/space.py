"""A model's blocks along their principal axes, and what the engine works out only once."""

import hashlib
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.model import Model
from .classes import Classes
from .prospects import dimension

MOST_AXES = 48
"""With more, boxes are of no use."""
MOST_TURNED = 256
_EPSILON = float(np.finfo(float).eps)


class Space:
    def __init__(self, model: Model) -> None:
        points = (model.anchor - np.median(model.anchor, axis=0)) + model.offset
        n, d = points.shape
        self.blur = 8 * (d + 8) * _EPSILON * float(np.linalg.norm(points, axis=1).max())
        """More than rounding moves any point or centroid."""
        centered = points - points.mean(axis=0)
        if d <= MOST_TURNED:
            points = points @ np.linalg.eigh(centered.T @ centered)[1][:, ::-1]
        self.points, self.weight = np.ascontiguousarray(points), model.weight
        self.n_clusters, self.at_most = model.n_clusters, model.at_most
        self.classes = Classes.of(model)
        self.rounding = 2 * _EPSILON * (2 * n + 8 * d + 64)
        self.worst = model.inner_cost + float(model.weight @ (centered**2).sum(axis=1)) * 1.001
        self.worst += 4 * self.blur**2 * float(model.weight.sum()) + 1e-100
        """More than any partition costs."""
        self.dimension = dimension(model)
        self._inner_cost = model.inner_cost

    def true_bound(self, bound: float) -> float:
        """From a bound on these points to one on the model's, or to infinity if none can hold.

        The root of a partition's cost is a seminorm of the points, so moving each of them by `blur`
        changes it by at most `blur * sqrt(weight)`.
        """
        if np.isnan(bound):  # it must not pass for a bound above the worst
            return 0.0
        root = np.sqrt(max(bound, 0.0)) - self.blur * np.sqrt(self.weight.sum())
        bound = (self._inner_cost + max(root, 0.0) ** 2) * (1 - self.rounding)
        return float(bound) if bound <= self.worst else np.inf

    @cached_property
    def rank(self) -> Ints:
        return self.points[:, 0].argsort(kind="stable").argsort()

    @cached_property
    def fingerprint(self) -> bytes:
        """Another machine's eigensolver may flip or turn the axes."""
        return hashlib.sha256(self.points.data).digest()

    @cached_property
    def keys(self) -> Ints:
        return np.random.default_rng(0).integers(2**62, size=len(self.points))

    @cached_property
    def extent(self) -> Floats:
        return np.array([self.points.min(axis=0), self.points.max(axis=0)])

    @cached_property
    def curve(self) -> Ints:
        """The blocks in strips, so that near ones lie near in memory."""
        strip = self.rank // int(np.sqrt(len(self.points)) * 8)
        return np.lexsort([self.points[:, min(1, self.points.shape[1] - 1)], strip])

    @cached_property
    def along_curve(self) -> tuple[Floats, Floats, Floats]:
        """The points, weights and loads in that order."""
        return (
            self.points[self.curve],
            self.weight[self.curve],
            self.classes.load.values[self.curve],
        )

    @cached_property
    def unit(self) -> float:
        """The weight of a usual block, or less."""
        return float(np.quantile(self.weight[self.weight > 0], 0.1, method="lower"))


_spaces: WeakKeyDictionary[Model, Space] = WeakKeyDictionary()


def space_of(model: Model) -> Space:
    if model not in _spaces:
        _spaces[model] = Space(model)
    return _spaces[model]
