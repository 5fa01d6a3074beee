"""Propagator: blocks that must be in different clusters."""

from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Indices, grouped
from optimeans.common.jit import inline, signed
from optimeans.model import Model
from .domains import WORK, Domains, remove


class CannotLinks(NamedTuple):
    """Block b is apart from `other[start[b]:start[b + 1]]`."""

    start: Indices
    other: Indices

    @classmethod
    def of(cls, model: Model) -> Self:
        block, other = np.concatenate([model.apart, model.apart[:, ::-1]]).T
        start, order = grouped(block, model.n_blocks)
        return cls(start.astype(np.uint32), other[order].astype(np.uint32))


@inline
def propagate_cannot_links(links: CannotLinks, domains: Domains, block: int, first: int) -> bool:
    """Close the block's cluster to its partners. Those before `first` are not in the model."""
    for entry in range(links.start[block], links.start[block + 1]):
        other = signed(links.other[entry])
        domains.tally[WORK] += 8
        if other >= first and not remove(domains, other, domains.label[block]):
            return False
    return True
