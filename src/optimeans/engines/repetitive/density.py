"""Propagator: blocks that need enough of their neighbours in their own cluster (density)."""

from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Ints, grouped
from optimeans.common.jit import inline
from optimeans.model import DensityRules, Model
from .domains import WORK, Domains, can_join, fix


class WatchedDensity(NamedTuple):
    """Block b appears in the rules `watched[start[b]:start[b + 1]]`."""

    rules: DensityRules
    start: Ints
    watched: Ints
    largest_count: int
    """A rule with this much to spare can lose any one neighbour."""

    @classmethod
    def of(cls, model: Model) -> Self:
        rules = model.density
        numbers = np.arange(len(rules.owner))
        block = np.concatenate([rules.owner, rules.neighbor])
        rule = np.concatenate([numbers, numbers.repeat(np.diff(rules.start))])
        start, order = grouped(block, model.n_blocks)
        return cls(rules, start, rule[order], int(rules.rows.max(initial=0)))


@inline
def propagate_density(density: WatchedDensity, domains: Domains, block: int) -> bool:
    """Count the neighbours that can still join each owner, and fix those that it cannot spare."""
    rules, ample = density.rules, density.largest_count
    for watch in range(density.start[block], density.start[block + 1]):
        rule = density.watched[watch]
        owner = rules.owner[rule]
        cluster = domains.label[owner]
        domains.tally[WORK] += 3
        if cluster < 0 or (owner != block and cluster == domains.label[block]):
            continue
        begin, end = rules.start[rule], rules.start[rule + 1]
        domains.tally[WORK] += 3 * (end - begin)
        spare = -rules.needed[rule]
        for entry in range(begin, end):
            spare += rules.rows[entry] * can_join(domains, rules.neighbor[entry], cluster)
            if spare >= ample:
                break
        if spare < 0:
            return False
        if spare >= ample:
            continue
        for entry in range(begin, end):
            if rules.rows[entry] > spare and domains.allowed[rules.neighbor[entry], cluster]:
                fix(domains, rules.neighbor[entry], cluster)
    return True
