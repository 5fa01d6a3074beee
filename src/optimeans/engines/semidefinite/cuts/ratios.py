"""Ratio cuts: `Z[i,i] - Z[i,j] <= ratio * (Z[j,j] - Z[i,j])`, where the ratio is that of the
heaviest to the lightest that a cluster may be.

Both sides are 0 if i and j are together, and otherwise hold one over their clusters' weights.
Without these cuts the relaxation lets one cluster be small at one end and large at the other.
"""

import numpy as np

from optimeans.common.arrays import Floats, Ints, Singles
from optimeans.engines.tree.subproblem import Subproblem
from .terms import Family, Terms

_TRIED_PER_GROUP, _NEW_PER_GROUP = 48, 4


class RatioCuts(Family):
    """A name is the blocks i and j."""

    def __init__(self, sub: Subproblem, weight: Floats) -> None:
        lightest, heaviest = sub.cluster_weights
        self._sub = sub
        self._inverse = lightest / heaviest * (1 - 1e-14)

    def __bool__(self) -> bool:
        # With equal clusters the diagonal is fixed, and these cuts say nothing more.
        return 0.01 < self._inverse < 0.999

    def violated(self, Z: Singles, in_force: Ints, rng: np.random.Generator) -> Ints:
        n = len(Z)
        i = np.arange(n).repeat(min(n, _TRIED_PER_GROUP))
        j = rng.integers(n, size=len(i))
        shared, diagonal = Z[i, j], Z.diagonal()
        excess = self._inverse * (diagonal[i] - shared) - (diagonal[j] - shared)
        worst = np.flatnonzero((excess > 1e-4 * diagonal[i]) & (shared > 0))
        if (surplus := len(worst) - _NEW_PER_GROUP * n) > 0:
            worst = worst[excess[worst].argpartition(surplus)[surplus:]]
        return np.asarray(self._sub.leader[np.column_stack([i[worst], j[worst]])])

    def terms(self, names: Ints) -> Terms:
        groups = self._sub.group_of_block[names]
        return Terms(
            row=np.arange(len(names)).repeat(3),
            i=groups[:, [0, 0, 1]].ravel(),
            j=groups[:, [0, 1, 1]].ravel(),
            coefficient=np.tile([self._inverse, 1 - self._inverse, -1], len(names)),
            limit=np.zeros(len(names)),
            size=np.ones(len(names)),
        )
