"""A model, or the part of one that lies in some clusters, in the form that the search needs.

Every constraint but a custom check is about one cluster at a time. So the blocks of some clusters
can be partitioned anew among them, and whatever is feasible for the piece is so for the whole.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Bools, Floats, Ints, grouped, runs
from optimeans.constraints.distances import Narrow
from optimeans.geometry.mates import far_mates
from optimeans.model import NO_DENSITY, DensityRules, Model
from .partition import Blocks, blank_partition, blocks_of, tally
from .rules import NO_PAIRS, Rules, rules_of


class Extent(NamedTuple):
    """A diameter whose far pairs are not listed. Block b has `rows[start[b]:start[b + 1]]`."""

    rows: Floats
    start: Ints
    reach: float

    def far_pairs(self, labels: Ints, tiles: int = 1) -> Ints:
        """Some pairs of blocks from each cluster that is too wide."""
        block = np.arange(len(labels)).repeat(np.diff(self.start))
        batches = far_mates(self.rows, labels[block], self.reach, tiles)
        return block.take(np.concatenate([NO_PAIRS, *batches]))


NO_EXTENT = Extent(np.zeros((0, 0)), np.zeros(0, dtype=np.int64), np.inf)
_NO_RULES = rules_of(NO_PAIRS, NO_DENSITY, 0)


class Measures(NamedTuple):
    """Of each cluster."""

    center: Floats
    cost: Floats


@dataclass(frozen=True, eq=False)
class Piece:
    blocks: Blocks
    apart: Ints
    """Sorted, as in the model."""
    density: DensityRules
    extent: Extent

    @classmethod
    def of(cls, model: Model) -> Self:
        extent = NO_EXTENT
        if diameters := [check for check in model.checks if isinstance(check, Narrow)]:
            start, order = grouped(model.block_of_row)
            rows = diameters[0].X[order]
            extent = Extent(rows, start, min(diameter.reach for diameter in diameters))
        return cls(blocks_of(model), model.apart, model.density, extent)

    @classmethod
    def unlinked(cls, blocks: Blocks) -> Self:
        return cls(blocks, NO_PAIRS, NO_DENSITY, NO_EXTENT)

    @property
    def has_extent(self) -> bool:
        return self.extent.reach < np.inf

    @cached_property
    def rules(self) -> Rules:
        return rules_of(self.apart, self.density, len(self.blocks.point))

    def measures(self, labels: Ints) -> Measures:
        blocks, rules = self.blocks, _NO_RULES
        partition = blank_partition(blocks, rules)
        partition.labels[:] = labels
        tally(blocks, rules, partition)
        gaps = blocks.point - partition.center.take(labels, axis=0)
        costs = blocks.weight * np.einsum("ij,ij->i", gaps, gaps)
        return Measures(
            partition.center, np.bincount(labels, costs, len(blocks.lower)).astype(float)
        )

    def broken(self, labels: Ints) -> Bools:
        """Which clusters are empty, or break a constraint."""
        _, _, values, lower, upper = self.blocks
        broken: Bools = np.bincount(labels, minlength=len(lower)) == 0
        for t in range(values.shape[1]):
            total = np.bincount(labels, values[:, t], len(lower))
            broken |= (total < lower[:, t]) | (total > upper[:, t])
        first, second = labels[self.apart.T]
        broken[first[first == second]] = True
        broken[labels[self.density.unmet(labels)]] = True
        if self.has_extent:
            broken[labels[self.extent.far_pairs(labels)[:, 0]]] = True
        return broken

    @property
    def size(self) -> int:
        """About the operations in one pass over the blocks."""
        return self.blocks.point.size + 4 * len(self.blocks.point)

    @property
    def full_size(self) -> int:
        """The same with their links and neighbours."""
        return self.size + 2 * (self.apart.size + len(self.density.neighbor))

    @property
    def has_room(self) -> bool:
        """Whether each grand total lies within the sums of the bounds, or nearly."""
        _, _, values, lower, upper = self.blocks
        total = values.sum(axis=0)
        return bool(
            ((lower.sum(axis=0) - 1e-6 <= total) & (total <= upper.sum(axis=0) + 1e-6)).all()
        )

    def within(self, members: Ints, clusters: Ints) -> "Piece":
        """The piece of these blocks, which are sorted, and these clusters' bounds."""
        point, weight, values, lower, upper = self.blocks
        blocks = Blocks(
            point.take(members, axis=0),
            weight[members],
            values[members],
            lower[clusters],
            upper[clusters],
        )
        apart, density, extent = NO_PAIRS, NO_DENSITY, NO_EXTENT
        self._place[members] = np.arange(len(members))
        if len(self.apart):
            apart = self._place[self.apart.take(_entries(self._link_start, members), axis=0)]
            apart = apart[apart[:, 1] >= 0]
        if len(self.density.owner):
            density = self._density_within(members)
        if self.has_extent:
            rows, start, reach = self.extent
            counts = start[members + 1] - start[members]
            extent = Extent(rows[_entries(start, members)], np.append(0, counts.cumsum()), reach)
        self._place[members] = -1
        return Piece(blocks, apart, density, extent)

    def _density_within(self, members: Ints) -> DensityRules:
        owner, needed, start, neighbor, rows = self.density
        by_owner, owner_start = self._rules_by_owner
        rules = by_owner[_entries(owner_start, members)]
        entries = _entries(start, rules)
        inside = self._place[neighbor[entries]] >= 0
        ends = np.append(0, (start[rules + 1] - start[rules]).cumsum())
        new_start, entries = np.append(0, inside.cumsum())[ends], entries[inside]
        owners, neighbors = self._place[owner[rules]], self._place[neighbor[entries]]
        return DensityRules(owners, needed[rules], new_start, neighbors, rows[entries])

    @cached_property
    def _place(self) -> Ints:
        """Scratch for `within`: each block's number in the smaller piece, or -1."""
        return np.full(len(self.blocks.point), -1)

    @cached_property
    def _link_start(self) -> Ints:
        return self.apart[:, 0].searchsorted(np.arange(len(self.blocks.point) + 1))

    @cached_property
    def _rules_by_owner(self) -> tuple[Ints, Ints]:
        start, order = grouped(self.density.owner, len(self.blocks.point))
        return order, start


def is_free(model: Model) -> bool:
    """Whether any partition of the blocks is feasible."""
    return not (model.values.size or model.has_rules)


def _entries(start: Ints, chosen: Ints) -> Ints:
    """The places of these lists' entries, where list i is `start[i]:start[i + 1]`."""
    return runs(start[chosen], start[chosen + 1] - start[chosen])
