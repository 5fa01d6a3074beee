"""The inequalities in force at a node, with their multipliers, and how they come and go."""

from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Floats, Ints, Singles
from optimeans.common.threads import checkpoint
from optimeans.engines.tree.subproblem import Subproblem
from . import triangles
from .leaks import LeakCuts
from .ratios import RatioCuts
from .rows import LinearRows
from .terms import Family, Names, Terms, joined
from .triangles import Corners

_FAMILIES: tuple[type[Family], ...] = (LinearRows, RatioCuts, LeakCuts)
_NEW_PER_GROUP = 12
"""Triangle cuts added in a round."""


class Pool(NamedTuple):
    """Triangles are most of it, so they have kernels of their own. The rest are rows of terms."""

    corners: Corners
    on_triangles: Singles
    names: dict[type[Family], Names]
    on_rows: Singles
    """For each family in turn."""

    @classmethod
    def empty(cls) -> Self:
        none = np.empty(0, dtype=np.float32)
        return cls(np.empty((0, 3), dtype=np.int32), none, {}, none)

    @property
    def n_bytes(self) -> int:
        arrays = self.corners, self.on_triangles, self.on_rows, *self.names.values()
        return sum(array.nbytes for array in arrays)

    def by_family(self, on_rows: Names) -> dict[type[Family], tuple[Names, Names]]:
        """Each family's names, and its share of these multipliers."""
        shares = {}
        for kind, names in self.names.items():
            shares[kind], on_rows = (names, on_rows[: len(names)]), on_rows[len(names) :]
        return shares

    def merged(self, group: Ints) -> "Pool":
        """A copy for when each old group has become part of `group[old]`."""
        corners, distinct = triangles.merged(self.corners, group)
        kept = (self.on_triangles > 0) & distinct
        # Multipliers act on Z, whose unit is one over the mean weight.
        unit = np.float32((group.max() + 1) / len(group))
        on_triangles, on_rows = self.on_triangles[kept] * unit, self.on_rows * unit
        return Pool(corners.compress(kept, axis=0), on_triangles, self.names, on_rows)


class Separator:
    """Finds the inequalities that a relaxed solution violates."""

    def __init__(self, sub: Subproblem, weight: Floats) -> None:
        self._lightness = (1 / weight).astype(np.float32)
        self._families = {kind: kind(sub, weight) for kind in _FAMILIES}

    def terms(self, pool: Pool) -> Terms:
        return joined(self._families[kind].terms(names) for kind, names in pool.names.items())

    def refreshed(self, pool: Pool, Z: Singles, rng: np.random.Generator) -> Pool:
        """Drop the idle inequalities, and add the most violated."""
        checkpoint()
        found, depth = triangles.violated(Z, self._lightness, int(rng.integers(2**62)))
        found = triangles.deepest(found, depth, _NEW_PER_GROUP * len(Z))
        checkpoint()
        # A repeated triangle only shares its multiplier, and is rarer than a search for it is dear.
        corners, on_triangles = _joined(*_active(pool.corners, pool.on_triangles), found)

        none = np.empty(0, dtype=np.float32)
        old = pool.by_family(pool.on_rows)
        kept, on_rows = {}, [none]
        for kind, family in self._families.items():
            names, multipliers = _active(*old[kind]) if kind in old else (none, none)
            if family:
                checkpoint()
                names, multipliers = _joined(names, multipliers, family.violated(Z, names, rng))
            if len(names):
                kept[kind], multipliers = _distinct(names, multipliers)
                on_rows.append(multipliers)
        return Pool(corners, on_triangles, kept, np.concatenate(on_rows))


def _active(names: Names, multipliers: Singles) -> tuple[Names, Singles]:
    return names.compress(multipliers > 0, axis=0), multipliers[multipliers > 0]


def _joined(names: Names, multipliers: Singles, new: Names) -> tuple[Names, Singles]:
    return (
        np.concatenate([names, new]) if len(names) else new,
        np.concatenate([multipliers, np.zeros(len(new), dtype=np.float32)]),
    )


def _distinct(names: Names, multipliers: Singles) -> tuple[Names, Singles]:
    as_bytes = np.ascontiguousarray(names).view(f"V{names.shape[1] * names.itemsize}").ravel()
    _, first = np.unique(as_bytes, return_index=True)
    return names[first], multipliers[first]
