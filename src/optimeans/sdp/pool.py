"""The inequalities in force at a node, with their multipliers, and how they come and go."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimeans.arrays import Bools, Floats, Ints, Singles
from optimeans.sdp import triangles
from optimeans.sdp.leaks import LeakCuts
from optimeans.sdp.rows import LinearRows
from optimeans.sdp.subproblem import Subproblem
from optimeans.sdp.terms import Terms
from optimeans.sdp.triangles import Corners

_NEW_PER_GROUP = 15
"""Triangle cuts added in a round."""

Names = NDArray[Any]
"""One row for each inequality: its corners, its key or its set."""


class Pool(NamedTuple):
    corners: Corners
    on_triangles: Singles
    keys: Ints
    sets: Bools
    on_rows: Singles
    """For the keyed rows, and then for the leak cuts on the sets."""

    @classmethod
    def empty(cls, sub: Subproblem) -> "Pool":
        none = np.empty(0, dtype=np.float32)
        keys, sets = np.empty((0, 3), dtype=np.int64), np.empty((0, sub.model.n_blocks), dtype=bool)
        return cls(keys.astype(np.int32), none, keys, sets, none)

    def merged(self, group: Ints) -> "Pool":
        """A copy for when each old group has become part of `group[old]`."""
        corners = group.astype(np.int32)[self.corners]
        i, j, h = corners.T
        is_pair = self.corners[:, 1] == self.corners[:, 2]
        kept = (self.on_triangles > 0) & (i != j) & (i != h) & ((j != h) | is_pair)
        # Multipliers act on Z, whose unit is one over the mean weight.
        unit = np.float32((group.max() + 1) / len(group))
        on_triangles, on_rows = self.on_triangles[kept] * unit, self.on_rows * unit
        return Pool(corners.compress(kept, axis=0), on_triangles, self.keys, self.sets, on_rows)


class Separator:
    """Finds the inequalities that a relaxed solution violates."""

    def __init__(self, sub: Subproblem, weight: Floats) -> None:
        self._lightness = (1 / weight).astype(np.float32)
        self._rows, self._leaks = LinearRows(sub, weight), LeakCuts(sub, weight)

    def terms(self, pool: Pool) -> Terms:
        return self._rows.terms(pool.keys).followed_by(self._leaks.terms(pool.sets))

    def refreshed(self, pool: Pool, Z: Singles, seed: int) -> Pool:
        """Drop the idle inequalities, and add the most violated."""
        found, depth = triangles.violated(Z, self._lightness, seed)
        if (surplus := len(found) - _NEW_PER_GROUP * len(Z)) > 0:
            found = found.take(np.sort(depth.argpartition(surplus)[surplus:]), axis=0)
        # A repeated triangle only shares its multiplier, and is rarer than a search for it is dear.
        corners, on_triangles = _renewed(pool.corners, pool.on_triangles, found)
        keys, on_keys = pool.keys, pool.on_rows[: len(pool.keys)]
        sets, on_sets = pool.sets, pool.on_rows[len(pool.keys) :]
        if self._rows:
            keys, on_keys = _distinct(*_renewed(keys, on_keys, self._rows.violated(Z)))
        if self._leaks:
            leaking = self._leaks.violated(Z, sets[on_sets > 0], seed)
            sets, on_sets = _distinct(*_renewed(sets, on_sets, leaking))
        return Pool(corners, on_triangles, keys, sets, np.concatenate([on_keys, on_sets]))


def _renewed(names: Names, multipliers: Singles, new: Names) -> tuple[Names, Singles]:
    active = multipliers > 0
    return (
        np.concatenate([names.compress(active, axis=0), new]),
        np.concatenate([multipliers[active], np.zeros(len(new), dtype=np.float32)]),
    )


def _distinct(names: Names, multipliers: Singles) -> tuple[Names, Singles]:
    as_bytes = np.ascontiguousarray(names).view(f"V{names.shape[1] * names.itemsize}").ravel()
    _, first = np.unique(as_bytes, return_index=True)
    return names[first], multipliers[first]
