"""Leak cuts: a set that is not the size of some whole clusters must share one with the rest.

The leak of a set S is the sum over clusters of `a * b / (a + b)`, where a cluster has weight a
inside S and b outside. It equals `weight(S)` less the sum over S of `weight[i] * weight[j] *
Z[i,j]`, so it is linear in Z. Without these cuts the relaxation meets tight sizes for free, by
spreading 23 rows over "1.2 clusters of 19".
"""

import numpy as np

from optimeans.common.arrays import Bools, Floats, Ints, Singles
from optimeans.common.jit import kernel
from optimeans.engines.tree.subproblem import Subproblem
from .terms import Family, Terms

_SEEDS = 6
_SETS_PER_SEED = 2
_TERMS_PER_ENTRY, _MOST_TERMS = 8, 4e6
"""Limits on the terms of all sets in force, since each step passes over them."""


class LeakCuts(Family):
    """A name is a set, as a flag for each block."""

    def __init__(self, sub: Subproblem, weight: Floats) -> None:
        self._sub, self._weight = sub, weight
        self._least, self._most = sub.cluster_weights

    def __bool__(self) -> bool:
        return bool(self._most < len(self._weight))

    def least_leak(self, inside: Floats) -> Floats:
        """The least leak of a set of each weight.

        The leak is concave in the weight traded between two divided clusters, so at its least
        only one is divided. With `whole` others inside the set, its a and b lie in a polygon.
        """
        k, least, most = self._sub.model.n_clusters, self._least, self._most
        total = len(self._weight)
        whole = np.arange(k).reshape(-1, *[1] * inside.ndim)
        outside, rest = total - inside, k - 1 - whole
        a_high, b_high = inside - whole * least, outside - rest * least
        a = np.maximum(np.maximum(inside - whole * most, 0), least - b_high)
        b = np.maximum(np.maximum(outside - rest * most, 0), least - a_high)
        slack = 1e-9 * total
        possible = (a <= a_high + slack) & (b <= b_high + slack) & (a + b <= most + slack)
        # The leak rises with a and b, so it is least at a corner where a + b is least.
        size = np.maximum(a + b, least + 1e-300)
        leak = np.where(possible, np.minimum(a * (size - a), b * (size - b)) / size, np.inf)
        return np.asarray(np.minimum(leak.min(axis=0), inside) - 1e-14 * total)

    def violated(self, Z: Singles, in_force: Bools, rng: np.random.Generator) -> Bools:
        """Grow sets from a few groups, and keep the worst stages of each."""
        n = len(Z)
        seeds = rng.choice(n, min(n, _SEEDS), replace=False)
        joined, inside, leak = _grow(Z, self._weight, seeds)
        depth = (self.least_leak(inside) - leak) / np.minimum(inside, n + 1 - inside)
        which = np.repeat(np.arange(len(seeds)), _SETS_PER_SEED)
        stage = np.argsort(-depth, axis=1)[:, :_SETS_PER_SEED].ravel()
        members = (joined[which] <= stage[:, None])[depth[which, stage] > 1e-4]
        # A set and its complement give the same cut, and the smaller has fewer terms.
        members ^= members.sum(axis=1, keepdims=True) > n / 2
        used = (in_force[:, self._sub.leader].sum(axis=1) ** 2).sum() if len(in_force) else 0
        room = min(_TERMS_PER_ENTRY * n * n, _MOST_TERMS) - used
        affordable = (members.sum(axis=1) ** 2).cumsum() < room
        return np.asarray(members[affordable][:, self._sub.group_of_block])

    def terms(self, names: Bools) -> Terms:
        members, weight = names[:, self._sub.leader], self._weight
        owner, member = np.nonzero(members)
        # Each member pairs with itself and with the later members of its set.
        partners = members.sum(axis=1).cumsum()[owner] - np.arange(len(owner))
        first = np.repeat(np.arange(len(owner)), partners)
        second = first + np.arange(len(first)) - (partners.cumsum() - partners)[first]
        i, j, inside = member[first], member[second], members @ weight
        coefficient = weight[i] * weight[j] * (2 - (i == j))
        limit = inside - self.least_leak(inside)
        return Terms(owner[first], i, j, coefficient, limit, np.ones(len(names)))


@kernel
def _grow(Z: Singles, weight: Floats, seeds: Ints) -> tuple[Ints, Floats, Floats]:
    """From each seed, keep adding the group that Z ties most to the set.

    Returns the stage at which each group joined, and each stage's weight and leak.
    """
    n = len(Z)
    joined = np.empty((len(seeds), n), dtype=np.int64)
    inside, leak = np.empty((len(seeds), n)), np.empty((len(seeds), n))
    for s, group in enumerate(seeds):
        tie = np.zeros(n)
        total = kept = 0.0
        for stage in range(n):
            total += weight[group]
            kept += weight[group] * (2 * tie[group] + weight[group] * Z[group, group])
            joined[s, group], inside[s, stage], leak[s, stage] = stage, total, total - kept
            tie[group] = strongest = -np.inf
            newest = group
            for other in range(n):
                tie[other] += weight[newest] * Z[newest, other]
                if tie[other] > strongest:
                    strongest, group = tie[other], other
    return joined, inside, leak
