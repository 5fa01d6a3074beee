"""A map on which each cluster must be connected."""

from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Ints, grouped
from optimeans.common.graphs import edges, patches


class Graph(NamedTuple):
    """Its nodes are areas: the connected pieces of blocks. Most blocks are one area, but linked
    rows need not be neighbours, and then the rest of their cluster must join them up.

    Area a touches `neighbor[start[a]:start[a + 1]]`.
    """

    block: Ints
    pairs: Ints
    """Each two areas that touch, once."""
    start: Ints
    neighbor: Ints

    @classmethod
    def of(cls, row_pairs: Ints, block_of_row: Ints) -> Self:
        area = patches(block_of_row, row_pairs)
        block = np.empty(area.max() + 1, dtype=np.int64)
        block[area] = block_of_row
        pairs = edges(area[row_pairs])
        tail, head = np.concatenate([pairs, pairs[:, ::-1]]).T
        start, order = grouped(tail, len(block))
        return cls(block, pairs, start, head[order])

    def n_patches(self, labels: Ints) -> int:
        """How many connected pieces the clusters of these blocks have in all."""
        return int(patches(labels[self.block], self.pairs).max()) + 1
