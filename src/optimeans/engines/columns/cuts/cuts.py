"""The cuts, each `sum over a partition's clusters of coefficient(cluster) <= limit`.

A cut names a set T of blocks. With `inside` and `outside` a cluster's loads in T and beyond it:

- TRIPLE: 1 if the cluster has two of T's three blocks. Two such clusters would overlap.
- INSIDE: `max(inside - knee, 0)`. Any p clusters hold only so much, and T has only so much.
- OUTSIDE: `max(knee - outside, 0)`. Any p clusters need so much, and T has only so much.

The knee of the last is at most any cluster's load, so no cut touches a cluster that misses T.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from optimeans.common.arrays import Bools, Floats, Ints
from optimeans.common.jit import inline

TRIPLE, INSIDE, OUTSIDE = range(3)


class Cuts(NamedTuple):
    kind: Ints
    knee: Floats
    limit: Floats
    size: Ints
    blocks: Ints
    """Each cut's set in turn."""

    @classmethod
    def of(cls, kind: ArrayLike, knee: ArrayLike, limit: ArrayLike, sets: Sequence[Ints]) -> "Cuts":
        size = np.array([len(blocks) for blocks in sets], dtype=np.int64)
        blocks = np.concatenate([size[:0], *sets])
        kinds = np.full(len(sets), kind, dtype=np.int64)
        return cls(
            kinds, np.full(len(sets), knee, float), np.full(len(sets), limit, float), size, blocks
        )

    @classmethod
    def none(cls) -> "Cuts":
        return cls.of(TRIPLE, 0, 0, [])

    def where(self, kept: Bools) -> "Cuts":
        kind, knee, limit, size, blocks = self
        return Cuts(kind[kept], knee[kept], limit[kept], size[kept], blocks[kept.repeat(size)])

    def joined(self, other: "Cuts") -> "Cuts":
        return Cuts._make(map(np.append, self, other))

    def entries(self, load: Floats) -> tuple[Ints, Ints, Floats]:
        """Each block of each cut, that cut, and what the block adds to its `inside`."""
        cut = np.arange(len(self.kind)).repeat(self.size)
        value = np.where(self.kind[cut] == TRIPLE, 1.0, load[self.blocks])
        return self.blocks[value > 0], cut[value > 0], value[value > 0]

    def tilts(self, mean_load: float) -> tuple[Floats, Floats]:
        """What share of `inside` to take from each coefficient, and how far below 0 it then gets.

        Blocks are covered once, so that changes no solution. But a usual cluster inside the set
        then has a coefficient of 0, and the multiplier can rise while the blocks' prices stay.
        """
        full = np.where(self.kind == INSIDE, mean_load - self.knee, self.knee) / mean_load
        tilt = np.where(self.kind == TRIPLE, 0, full.clip(0, 1))
        return tilt, np.maximum(mean_load * tilt * (1 - tilt), 1)


class Incidence(NamedTuple):
    """Item i adds `value[e]` to the sum of `term[e]`, for e in `start[i]:start[i + 1]`."""

    start: NDArray[np.uint32]
    term: NDArray[np.uint32]
    value: Floats

    @classmethod
    def of(cls, n_items: int, item: Ints, term: Ints, value: Floats) -> "Incidence":
        order = item.argsort(kind="stable")
        start = item[order].searchsorted(np.arange(n_items + 1))
        return cls(start.astype(np.uint32), term[order].astype(np.uint32), value[order])


@inline
def coefficient(kind: int, knee: float, inside: float, load: float) -> float:
    if kind == TRIPLE:
        return 1.0 if inside > 1 else 0.0
    return max(inside - knee if kind == INSIDE else knee - (load - inside), 0.0)
