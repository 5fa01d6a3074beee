"""The only form of the problem that engines see."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Bools, Floats, Ints
from optimeans.model.moments import moments


class DensityRules(NamedTuple):
    """Density on blocks. Rule r holds when the entries `start[r]:start[r + 1]` whose `neighbor`
    is in the cluster of block `owner[r]` have at least `needed[r]` `rows` in all.

    No block is its own neighbour, and `needed` is positive.
    """

    owner: Ints
    needed: Ints
    start: Ints
    neighbor: Ints
    rows: Ints


@dataclass(frozen=True, eq=False)
class Model:
    """Must-link blocks, to be put in exactly `n_clusters` non-empty clusters.

    Labels are those of blocks. A cost includes `inner_cost`, and is a WCSS once multiplied by
    `unit`. All arrays are C-contiguous and writeable, so that kernels compile once.
    """

    n_clusters: int
    block_of_row: Ints
    weight: Floats
    """May be 0."""
    anchor: Floats
    offset: Floats
    """A block's centroid is `anchor + offset`. Anchors are rows, moved and scaled without
    rounding, and the offset of a lone row is 0. So differences can be had to full precision."""
    inner_cost: float
    unit: float
    apart: Ints
    """Cannot-links: distinct pairs with `i <= j`. A pair `(i, i)` is a contradiction."""
    values: Floats
    """Blocks by totals. Sizes are one such total. Values may be negative."""
    lower: Floats
    upper: Floats
    """Clusters by totals, infinite where there is no bound. The tolerance is included."""
    density: DensityRules
    checks: tuple[Callable[[Ints], object], ...]
    """Custom checks. They take the labels of rows."""

    @property
    def n_blocks(self) -> int:
        return len(self.weight)

    @cached_property
    def centroid(self) -> Floats:
        return self.anchor + self.offset

    @cached_property
    def cluster_kind(self) -> Ints:
        """Clusters of one kind have the same bounds, so they are interchangeable."""
        kinds: dict[bytes, int] = {}
        bounds = np.hstack([self.lower, self.upper])
        return np.array([kinds.setdefault(row.tobytes(), len(kinds)) for row in bounds])

    @cached_property
    def widened_bounds(self) -> tuple[Floats, Floats]:
        """Bounds by total and cluster that no order of summation can break by rounding alone."""
        size = np.abs(self.values).sum(axis=0)
        exact = (self.values == np.floor(self.values)).all(axis=0) & (size < 2.0**52)
        rounding = np.where(exact, 0.0, 4 * self.n_blocks * np.finfo(float).eps * size)
        return (self.lower - rounding).T, (self.upper + rounding).T

    def cost(self, labels: Ints) -> float:
        clusters = moments(self.anchor, self.weight, labels, self.n_clusters, self.offset)
        return self.inner_cost + clusters.scatter

    def admit(self, labels: Ints) -> Ints | None:
        """The partition, numbered to suit each cluster's bounds, or None if it is infeasible.

        Of the numberings that suit, this is the nearest to the given one.
        """
        sizes = np.bincount(labels, minlength=self.n_clusters)
        if len(sizes) > self.n_clusters or not sizes.all():
            return None
        if (labels[self.apart[:, 0]] == labels[self.apart[:, 1]]).any():
            return None
        if not self._meets_density(labels):
            return None
        numbers = _nearest_numbering(self._fits(labels))
        if numbers is None:
            return None
        numbered = numbers[labels]
        return numbered if self.allows(numbered) else None

    def allows(self, labels: Ints) -> bool:
        """Whether the custom checks accept these labels, where -1 is unassigned."""
        return all(check(labels[self.block_of_row]) for check in self.checks)

    def _meets_density(self, labels: Ints) -> bool:
        owner, needed, start, neighbor, count = self.density
        rule = np.repeat(np.arange(len(owner)), np.diff(start))
        present = count * (labels[neighbor] == labels[owner][rule])
        return bool((np.bincount(rule, present, len(owner)) >= needed).all())

    def _fits(self, labels: Ints) -> Bools:
        """Whether the cluster labelled i meets the bounds of cluster j."""
        fits = np.ones((self.n_clusters, self.n_clusters), dtype=bool)
        for values, lower, upper in zip(self.values.T, self.lower.T, self.upper.T, strict=True):
            totals = np.bincount(labels, values)[:, None]
            fits &= (lower <= totals) & (totals <= upper)
        return fits


def _nearest_numbering(fits: Bools) -> Ints | None:
    numbers = np.arange(len(fits))
    if fits.diagonal().all():
        return numbers
    if not fits.any(axis=1).all():
        return None
    from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

    moves = np.where(fits, (numbers[:, None] - numbers) ** 2, len(fits) ** 3)
    matched: Ints = linear_sum_assignment(moves)[1]
    return matched if fits[numbers, matched].all() else None
