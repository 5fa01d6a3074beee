"""Clique cuts: of any k + 1 groups two share a cluster, so their entries of Z sum to at least one
over the heaviest that a cluster may be.
"""

import numpy as np

from optimeans.common.arrays import Bools, Floats, Ints, Singles
from optimeans.common.jit import kernel
from optimeans.engines.tree.subproblem import Subproblem
from .terms import Family, Terms

_TERMS_PER_GROUP = 15
"""Added in a round."""
_SHARE_IN_VIEW = 0.3
"""Each search sees only some of the groups, or all would end at the same few cliques."""


class CliqueCuts(Family):
    """A name is k + 1 blocks."""

    def __init__(self, sub: Subproblem, weight: Floats) -> None:
        self._sub, self._size = sub, sub.model.n_clusters + 1
        self._least_entry = 1 / sub.cluster_weights[1] * (1 - 1e-14)
        self._pairs = np.triu_indices(self._size, 1)

    def __bool__(self) -> bool:
        n = self._sub.n_weighty
        return self._least_entry > 1 / n and _SHARE_IN_VIEW * n > self._size

    def violated(self, Z: Singles, in_force: Ints, rng: np.random.Generator) -> Ints:
        n, (first, second) = len(Z), self._pairs
        n_searches = min(n, _TERMS_PER_GROUP * n // len(first))
        members = rng.integers(n, size=(n_searches, self._size))
        _spread(Z, members, rng.random((n_searches, n), dtype=np.float32) < _SHARE_IN_VIEW)
        shared = Z[members[:, first], members[:, second]].sum(axis=1)
        return np.sort(self._sub.leader[members[shared < 0.999 * self._least_entry]], axis=1)

    def terms(self, names: Ints) -> Terms:
        members, (first, second) = self._sub.group_of_block[names], self._pairs
        return Terms(
            row=np.arange(len(names)).repeat(len(first)),
            i=members[:, first].ravel(),
            j=members[:, second].ravel(),
            coefficient=np.full(len(names) * len(first), -1.0),
            limit=np.full(len(names), -self._least_entry),
            size=np.ones(len(names)),
        )


@kernel
def _spread(Z: Singles, members: Ints, in_view: Bools) -> None:
    """Replace each member in turn by the group in view that Z ties least to the others."""
    n, size = len(Z), members.shape[1]
    tie = np.empty(n, dtype=np.float32)
    for search in range(len(members)):
        for group in range(n):
            tie[group] = 0 if in_view[search, group] else np.inf
        # The first pass only sums the ties.
        for turn in range(3 * size):
            member = members[search, turn % size]
            if turn >= size:
                leaving, least = member, np.inf
                for group in range(n):
                    tie[group] -= Z[leaving, group]
                    if tie[group] < least:
                        member, least = group, tie[group]
                members[search, turn % size] = member
            for group in range(n):
                tie[group] += Z[member, group]
