"""Propagator: every cluster gets a block."""

from optimeans.common.jit import inline
from .domains import Domains


@inline
def propagate_non_empty(domains: Domains, n_propagated: int) -> bool:
    """Fail when there are more empty clusters than blocks to come."""
    n_blocks = len(domains.label)
    spare = n_blocks - n_propagated
    if spare < len(domains.newest):
        for cluster in range(len(domains.newest)):
            spare -= domains.newest[cluster] == n_blocks
    return spare >= 0
