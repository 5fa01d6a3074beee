"""The best of two feasible partitions, wherever one can stand in for the other."""

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.jit import helper, uncounted_kernel
from ..partition import NOISE, Blocks


def crossed(
    blocks: Blocks, labels: Ints, cost: Floats, other: Ints, other_cost: Floats
) -> Ints | None:
    """The labels, with the other's clusters where those cost less; or None if nowhere.

    Clusters of the two that share a block are in one patch, so both cover a patch with the same
    blocks. Each patch can be chosen freely, if both spend the same number of clusters on it.
    """
    k = len(cost)
    ours, theirs = labels, other + k
    alike = (blocks.lower == blocks.lower[0]).all() and (blocks.upper == blocks.upper[0]).all()
    if not alike:  # each cluster must keep its number, which stands for its bounds
        ours, theirs = np.append(ours, np.arange(k)), np.append(theirs, np.arange(k) + k)
    patch = np.arange(2 * k)
    _join(patch, ours, theirs)
    surplus = np.bincount(patch, np.repeat([-1, 1], k))
    patch[surplus[patch] != 0] = 2 * k  # together, the uneven patches are even
    before, after = np.bincount(patch[:k], cost), np.bincount(patch[k:], other_cost)
    taken = (after < before * (1 - NOISE))[patch]
    if not taken.any():
        return None
    number = np.arange(k)
    number[taken[k:]] = np.flatnonzero(taken[:k])
    return np.where(taken[labels], number[other], labels)


@uncounted_kernel
def _join(parent: Ints, first: Ints, second: Ints) -> None:
    """Union-find. It leaves each node pointing at its root."""
    for edge in range(len(first)):
        parent[_root(parent, first[edge])] = _root(parent, second[edge])
    for node in range(len(parent)):
        parent[node] = _root(parent, node)


@helper
def _root(parent: Ints, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node
