"""The cuts on the classes' matrices: triangles on each, and exclusions across them.

An exclusion is named (c, i, j), for a class c of one cluster. Either that cluster holds i or j,
or some other holds both, or neither is so. With L the least weight of a cluster in each class,
`L[c] (Z[c,i,i] + Z[c,j,j] - Z[c,i,j])` plus the other classes' `L[d] Z[d,i,j]` is at most 1.
"""

from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Floats, Ints, Singles
from optimeans.common.jit import kernel
from optimeans.common.threads import checkpoint
from ..cuts import triangles
from ..cuts.triangles import Corners, add_pushes
from .sizes import SizeClasses

_TRIANGLES_PER_GROUP, _EXCLUSIONS_PER_GROUP = 6, 6
"""Added to a class in a round."""
_TRIED_PER_GROUP = 150


class Cuts(NamedTuple):
    """Names of three numbers each, and multipliers in the units of the cost."""

    names: Corners
    multipliers: Singles

    @classmethod
    def none(cls) -> Self:
        return cls(np.empty((0, 3), dtype=np.int32), np.empty(0, dtype=np.float32))

    def where(self, kept: np.ndarray) -> "Cuts":
        return Cuts(self.names.compress(kept, axis=0), self.multipliers[kept])

    def active(self) -> "Cuts":
        return self.where(self.multipliers > 0)

    def renewed(self, found: Corners, depth: Singles, most: int) -> "Cuts":
        """Drop the idle cuts, and add the deepest of those found."""
        found = triangles.deepest(found, depth, most)
        names, multipliers = self.active()
        fresh = np.zeros(len(found), dtype=np.float32)
        return Cuts(np.concatenate([names, found]), np.concatenate([multipliers, fresh]))


class Pool(NamedTuple):
    triangles: tuple[Cuts, ...]
    exclusions: Cuts

    @property
    def size(self) -> int:
        return sum(len(cuts.names) for cuts in (*self.triangles, self.exclusions))

    def refreshed(
        self, primal: Singles, weight: Singles, classes: SizeClasses, rng: np.random.Generator
    ) -> "Pool":
        n, renewed = len(weight), []
        reach = np.minimum(n, 4 * classes.n_clusters * classes.heaviest + 30)
        for cuts, Z, n_groups in zip(self.triangles, primal, reach, strict=True):
            checkpoint()
            found, depth = triangles.violated(Z, np.reciprocal(weight), int(rng.integers(2**62)))
            renewed.append(cuts.renewed(found, depth, int(_TRIANGLES_PER_GROUP * n_groups)))
        alone = np.flatnonzero(classes.n_clusters == 1)
        c, lightest = alone.repeat(_TRIED_PER_GROUP * n), classes.lightest.astype(np.float32)
        ends = rng.integers(n, size=(2, len(c)), dtype=np.int32)
        i, j = np.minimum(*ends), np.maximum(*ends)
        joined = np.tensordot(lightest, primal, 1)[i, j]
        depth = joined + lightest[c] * (primal[c, i, i] + primal[c, j, j] - 2 * primal[c, i, j]) - 1
        violated = (depth > 1e-3) & (i != j)
        found = np.column_stack([c, i, j])[violated].astype(np.int32)
        most = _EXCLUSIONS_PER_GROUP * n * len(alone)
        exclusions = self.exclusions.renewed(found, depth[violated], most)
        # In this order a sweep reads each matrix row by row. Of a repeated cut, the old one stays.
        keys = exclusions.names @ [1, n * len(primal), len(primal)]
        _, order = np.unique(keys, return_index=True)
        return Pool(tuple(renewed), Cuts(exclusions.names[order], exclusions.multipliers[order]))

    def merged(self, group: Ints, factor: float) -> "Pool":
        """A copy for when each old group has become part of `group[old]`, in another unit."""
        kept, new, unit = [], group.astype(np.int32), np.float32(factor)
        for names, multipliers in self.triangles:
            corners, distinct = triangles.merged(names, group)
            kept.append(Cuts(corners, multipliers * unit).where(distinct))
        names, multipliers = self.exclusions
        names = np.column_stack([names[:, 0], new[names[:, 1:]]])
        return Pool(tuple(kept), Cuts(names, multipliers * unit).where(names[:, 1] != names[:, 2]))

    def pushes(self, c: int, lightest: Floats, n: int) -> Floats:
        """The multiplied cuts' coefficients on class c's matrix."""
        return _pushes(self.triangles[c], self.exclusions, c, lightest[c], n)


@kernel
def _pushes(on_class: Cuts, exclusions: Cuts, c: int, lightest: float, n: int) -> Floats:
    pushes = np.zeros((n, n))
    add_pushes(pushes, on_class.names, on_class.multipliers)
    for cut, multiplier in enumerate(exclusions.multipliers):
        i, j, push = exclusions.names[cut, 1], exclusions.names[cut, 2], lightest * multiplier
        if exclusions.names[cut, 0] == c:
            pushes[i, i] += push
            pushes[j, j] += push
            push = -push
        pushes[i, j] += push
    return pushes
