"""The clusters that each block may still join, and the trail that undoes changes to them."""

from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Bools, Indices, Ints
from optimeans.common.jit import inline

FIXED, REMOVED, WORK, NODES = range(4)


class Domains(NamedTuple):
    """A block's domain is its label if it has one, and its `allowed` clusters otherwise.

    Each cluster's propagated blocks form a chain, from `newest` through `older` to the sentinel
    `n_blocks`. A propagator keeps running sums along that chain, so it has nothing to undo.
    """

    label: Ints
    allowed: Bools
    n_allowed: Ints
    fixed: Indices
    """Blocks in the order in which they got a label. This is also the propagation queue."""
    removed: Ints
    newest: Indices
    older: Indices
    tally: Ints
    """The lengths of `fixed` and `removed`, the work done (nominal nanoseconds), and the nodes."""

    @classmethod
    def full(cls, n_blocks: int, n_clusters: int) -> Self:
        return cls(
            label=np.full(n_blocks, -1),
            allowed=np.ones((n_blocks, n_clusters), dtype=bool),
            n_allowed=np.full(n_blocks, n_clusters),
            fixed=np.zeros(n_blocks, dtype=np.uint32),
            removed=np.zeros(n_blocks * n_clusters, dtype=np.int64),
            newest=np.full(n_clusters, n_blocks, dtype=np.uint32),
            older=np.zeros(n_blocks, dtype=np.uint32),
            tally=np.zeros(4, dtype=np.int64),
        )


@inline
def can_join(domains: Domains, block: int, cluster: int) -> bool:
    label: int = domains.label[block]
    allowed: bool = domains.allowed[block, cluster]
    return allowed if label < 0 else label == cluster


@inline
def fix(domains: Domains, block: int, cluster: int) -> None:
    """Narrow a domain to one of its clusters."""
    if domains.label[block] < 0:
        domains.label[block] = cluster
        domains.fixed[domains.tally[FIXED]] = block
        domains.tally[FIXED] += 1


@inline
def remove(domains: Domains, block: int, cluster: int) -> bool:
    """Take a cluster out of a domain. False if that leaves it empty."""
    label: int = domains.label[block]
    if label >= 0 or not domains.allowed[block, cluster]:
        return label != cluster
    if domains.n_allowed[block] == 1:
        return False
    domains.allowed[block, cluster] = False
    domains.n_allowed[block] -= 1
    domains.removed[domains.tally[REMOVED]] = block << 32 | cluster
    domains.tally[REMOVED] += 1
    if domains.n_allowed[block] == 1:
        for last in range(len(domains.newest)):
            if domains.allowed[block, last]:
                fix(domains, block, last)
                break
    return True


@inline
def undo(domains: Domains, n_fixed: int, n_removed: int) -> None:
    """Go back to when the trail had these lengths."""
    while domains.tally[FIXED] > n_fixed:
        domains.tally[FIXED] -= 1
        block = domains.fixed[domains.tally[FIXED]]
        if domains.newest[domains.label[block]] == block:
            domains.newest[domains.label[block]] = domains.older[block]
        domains.label[block] = -1
    while domains.tally[REMOVED] > n_removed:
        domains.tally[REMOVED] -= 1
        entry = domains.removed[domains.tally[REMOVED]]
        domains.allowed[entry >> 32, entry & 0xFFFFFFFF] = True
        domains.n_allowed[entry >> 32] += 1
