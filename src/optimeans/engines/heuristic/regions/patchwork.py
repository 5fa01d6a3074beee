"""A partition of the whole that is rewritten one region at a time."""

from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Bools, Floats, Ints
from ..descent import CALL
from ..partition import NOISE
from ..piece import Piece
from .crossover import crossed

MOST_CLUSTERS = 512
"""In one region."""
_DISTRICT = 2 * MOST_CLUSTERS
"""Regions are drawn from so many clusters at a time, so that few choices look at them all."""


class Region(NamedTuple):
    """Some clusters, as a problem of their own. Its cluster i is `clusters[i]` of the whole."""

    clusters: Ints
    members: Ints
    piece: Piece
    labels: Ints

    @property
    def setup(self) -> float:
        """The operations that it takes to cut it out and to judge an attempt on it."""
        return 25 * CALL + 10 * self.piece.full_size + 300 * len(self.clusters)


class Patchwork:
    def __init__(self, piece: Piece, labels: Ints, rng: np.random.Generator) -> None:
        self._piece, self._rng = piece, rng
        self.labels = labels.copy()
        self.center, self.cost = piece.measures(labels)
        self.broken = piece.broken(labels)
        k = len(self.cost)
        self._members = _grouped(np.arange(len(labels)), labels, k)
        self._attention = np.ones(k)
        """The operations spent on each cluster."""
        self._district = self._core = self._latest = np.arange(k)
        self._drawn = MOST_CLUSTERS

    def neediest(self) -> int:
        """A broken cluster, or else one that has had little attention for what it costs."""
        if len(self.cost) > _DISTRICT and self._drawn >= MOST_CLUSTERS:
            self.focus_on(self._neediest_of(np.arange(len(self.cost))))
        return self._neediest_of(self._core)

    def focus_on(self, pivot: int) -> None:
        """Draw the next regions from this cluster's district."""
        if len(self.cost) > _DISTRICT:
            self._district = self._nearest(pivot, np.arange(len(self.cost)), _DISTRICT)
            self._core, self._drawn = self._district[:MOST_CLUSTERS], 0

    def broken_cluster(self) -> int | None:
        if not self.broken[self._core].any():
            self._drawn = MOST_CLUSTERS
        return pivot if self.broken[pivot := self.neediest()] else None

    def cheap_cluster(self) -> int:
        """Of a few at random, the one that it would cost least to merge with its nearest."""
        drawn = self._district[self._rng.integers(len(self._district), size=4)]
        gaps = self.center.take(self._district, axis=0) - self.center[drawn, None]
        distance = np.einsum("ijk,ijk->ij", gaps, gaps)
        distance[drawn[:, None] == self._district] = np.inf
        sizes = [len(self._members[cluster]) for cluster in drawn]
        return int(drawn[(distance.min(axis=1) * sizes).argmin()])

    def around(self, pivot: int, size: int) -> Ints:
        """The pivot, and the clusters nearest to it in order."""
        self._drawn += size
        return self._nearest(pivot, self._district, size)

    def everything(self) -> Region:
        self._latest = np.arange(len(self.cost))
        return Region(self._latest, np.arange(len(self.labels)), self._piece, self.labels.copy())

    def region(self, clusters: Ints) -> Region:
        if len(clusters) == len(self.cost):
            return self.everything()
        self._latest = clusters
        groups = [self._members[cluster] for cluster in clusters.tolist()]
        members = np.concatenate(groups)
        order = members.argsort()
        labels = np.arange(len(groups)).repeat([len(group) for group in groups])[order]
        members = members[order]
        return Region(clusters, members, self._piece.within(members, clusters), labels)

    def improved(self, region: Region, labels: Ints) -> Ints | None:
        """Given other feasible labels for a region, the best of both, if that is a gain."""
        cost, other_cost = self.cost[region.clusters], region.piece.measures(labels).cost
        if len(cost) > 16:
            return crossed(region.piece.blocks, region.labels, cost, labels, other_cost)
        return labels if other_cost.sum() < cost.sum() * (1 - NOISE) else None

    def rewrite(self, region: Region, labels: Ints, broken: Bools | bool = False) -> None:
        clusters = region.clusters
        self.labels[region.members] = clusters[labels]
        self.center[clusters], self.cost[clusters] = region.piece.measures(labels)
        self.broken[clusters] = broken
        groups = _grouped(region.members, labels, len(clusters))
        for cluster, group in zip(clusters.tolist(), groups, strict=True):
            self._members[cluster] = group

    def charge(self, operations: float) -> None:
        """Count the work that the latest region has had."""
        self._attention[self._latest] += operations / len(self._latest)

    def _neediest_of(self, clusters: Ints) -> int:
        cost = self.cost[clusters]
        need = (cost + 0.05 * cost.mean() + 1e-100) / self._attention[clusters]
        need *= self._rng.random(len(clusters)) + 0.1
        return int(clusters[np.where(self.broken[clusters], need, -1 / need).argmax()])

    def _nearest(self, pivot: int, among: Ints, size: int) -> Ints:
        gaps = self.center.take(among, axis=0) - self.center[pivot]
        distance: Floats = np.einsum("ij,ij->i", gaps, gaps)
        distance[among == pivot] = -1.0
        nearest = distance.argpartition(min(size, len(among)) - 1)[:size]
        return among[nearest[distance[nearest].argsort()]]


def _grouped(blocks: Ints, labels: Ints, k: int) -> list[Ints]:
    ordered, ends = blocks[labels.argsort()], np.bincount(labels, minlength=k).cumsum().tolist()
    # Copies, since a slice would keep the whole of `ordered` alive.
    return [ordered[start:end].copy() for start, end in zip([0, *ends], ends, strict=False)]
