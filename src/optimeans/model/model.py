"""The only form of the problem that engines see."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.model.graph import Graph
from optimeans.model.moments import moments
from optimeans.model.numbering import kinds_of, suitable_numbers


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

    def unmet(self, labels: Ints) -> Ints:
        """The owners of the rules that these labels break."""
        owner, needed, start, neighbor, rows = self
        rule = np.arange(len(owner)).repeat(np.diff(start))
        present = np.bincount(rule, rows * (labels[neighbor] == labels[owner][rule]), len(owner))
        return owner[present < needed]


_NOTHING = np.zeros(0, dtype=np.int64)
NO_DENSITY = DensityRules(_NOTHING, _NOTHING, np.zeros(1, dtype=np.int64), _NOTHING, _NOTHING)


@dataclass(frozen=True, eq=False)
class Model:
    """Must-link blocks, to be put in exactly `n_clusters` non-empty clusters.

    Labels are those of blocks. A cost includes `inner_cost`, and `wcss_of` turns it into the
    user's. All arrays are C-contiguous and writeable, so that kernels compile once.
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
    surplus: float = field(default=0.0, kw_only=True)
    blur: float = field(default=0.0, kw_only=True)
    """Where the points stand for a table of distances, every partition costs `surplus` more than
    it does by the table, give or take `blur`."""
    at_most: bool = field(default=False, kw_only=True)
    """Fewer clusters will do too. All have the same bounds, and there is no surplus."""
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
    graphs: tuple[Graph, ...] = ()
    """Each cluster is connected in each of them."""

    @property
    def n_blocks(self) -> int:
        return len(self.weight)

    @property
    def has_rules(self) -> bool:
        """Whether anything but totals and graphs limits which blocks may share a cluster."""
        return bool(len(self.apart) or len(self.density.owner) or self.checks)

    @cached_property
    def first_row(self) -> Ints:
        """Of each block."""
        return np.unique(self.block_of_row, return_index=True)[1]

    @cached_property
    def centroid(self) -> Floats:
        return self.anchor + self.offset

    @cached_property
    def cluster_kind(self) -> Ints:
        """Clusters of one kind have the same bounds, so they are interchangeable."""
        return kinds_of(np.hstack([self.lower, self.upper]))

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

    def wcss_of(self, cost: float) -> float:
        return max(cost - self.surplus, 0.0) * self.unit

    def wcss_bound(self, bound: float) -> float:
        """From a lower bound on costs to one on the user's WCSS."""
        return self.wcss_of(bound - self.blur)

    def cost_bound(self, bound: float) -> float:
        """From a lower bound on the user's WCSS to one on costs."""
        return bound / self.unit + self.surplus - self.blur

    def with_count(self, k: int) -> Self:
        """For exactly k clusters, of a model that may have fewer than its `n_clusters`."""
        lower, upper = self.lower[:k], self.upper[:k]
        return replace(self, n_clusters=k, lower=lower, upper=upper, at_most=False)

    def admit(self, labels: Ints) -> Ints | None:
        """The partition, numbered to suit each cluster's bounds, or None if it is infeasible.

        The given numbering is kept if it suits.
        """
        if self.at_most:
            used, labels = np.unique(labels, return_inverse=True)
            fits = len(used) <= self.n_clusters
            return self.with_count(len(used)).admit(labels) if fits else None
        sizes = np.bincount(labels, minlength=self.n_clusters)
        if len(sizes) > self.n_clusters or not sizes.all():
            return None
        if not self.meets_rules(labels):
            return None
        numbers = suitable_numbers(self.totals(labels), self.lower, self.upper, self.cluster_kind)
        if numbers is None:
            return None
        numbered = numbers[labels]
        return numbered if self.allows(numbered) else None

    def totals(self, labels: Ints) -> Floats:
        """Clusters by totals."""
        totals = np.empty(self.lower.shape)
        for total, values in zip(totals.T, self.values.T, strict=True):
            total[:] = np.bincount(labels, values, self.n_clusters)
        return totals

    def meets_rules(self, labels: Ints) -> bool:
        """Whether the rules on which blocks share a cluster hold."""
        if not (self.has_rules or self.graphs):
            return True
        if (labels[self.apart[:, 0]] == labels[self.apart[:, 1]]).any():
            return False
        if any(graph.n_patches(labels) > len(np.unique(labels)) for graph in self.graphs):
            return False
        return not len(self.density.unmet(labels))

    def allows(self, labels: Ints) -> bool:
        """Whether the custom checks accept these labels, where -1 is unassigned."""
        return all(check(labels[self.block_of_row]) for check in self.checks)
