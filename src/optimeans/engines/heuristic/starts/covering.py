"""Narrow clusters, for a bound on the diameter: centres that leave no block far from them all."""

import numpy as np

from optimeans.common.arrays import Floats, Ints
from ..descent import CALL, Steps
from ..partition import Blocks
from .bisection import leading_axes

_GROWTH = 0.25
"""The share of the clusters that are split in one round, once they are many."""
_SAMPLE_PER_CLUSTER = 250
_POWER, _STRIDE = 16, 0.25


class Cover:
    """The k-centre problem: furthest-first in batches, then Lloyd steps on a high power."""

    def __init__(self, blocks: Blocks, rng: np.random.Generator) -> None:
        self._points, self._k = leading_axes(blocks.point), len(blocks.lower)
        size = min(len(self._points), _SAMPLE_PER_CLUSTER * self._k + 2000)
        self._sample = self._points[np.sort(rng.choice(len(self._points), size, replace=False))]
        self._centers = self._sample[rng.integers(size, size=1)]

    def tightened(self, steps: int) -> Steps[Ints]:
        """The labels after so many more steps. Where points coincide, a cluster may be empty."""
        while (count := len(self._centers)) < self._k:
            outermost = yield from self._step(self._sample[:: 1 + self._k // (2 * count)])
            growth = 0.7 if 4 * count < self._k else _GROWTH
            seeds = outermost[: min(self._k - count, 1 + int(growth * count))]
            self._centers = np.concatenate([self._centers, seeds])
        for _ in range(steps):
            yield from self._step(self._sample)
        return (yield from self._nearest(self._points))[0]

    def _step(self, points: Floats) -> Steps[Floats]:
        """Pull each centre towards its far points. Returns their furthest, the widest first."""
        labels, distance = yield from self._nearest(points)
        k = len(self._centers)
        radius, furthest = np.zeros(k), np.zeros(k, dtype=np.int64)
        np.maximum.at(radius, labels, distance)
        outermost = np.flatnonzero(distance == radius[labels])
        furthest[labels[outermost]] = outermost
        pull = (distance / (radius[labels] + 1e-300)) ** _POWER
        total = np.bincount(labels, pull, k) + 1e-300
        for center, gap in zip(self._centers.T, (points - self._centers[labels]).T, strict=True):
            center += _STRIDE * np.bincount(labels, pull * gap, k) / total
        return points[furthest[(-radius).argsort()]]

    def _nearest(self, points: Floats) -> Steps[tuple[Ints, Floats]]:
        from scipy.spatial import KDTree  # slow to import, and seldom needed

        tree, found = KDTree(self._centers), []
        work = 200 + min(self._centers.size, 10 * 2 ** points.shape[1])
        for first in range(0, len(points), 20_000):
            found.append(tree.query(points[first : first + 20_000]))
            yield 10 * CALL + work * len(found[-1][0])
        distance, labels = map(np.concatenate, zip(*found, strict=True))
        return labels.astype(np.int64), distance
