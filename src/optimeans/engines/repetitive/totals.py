"""Propagator: bounds on each cluster's totals, which are sizes and capacities."""

from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Floats
from optimeans.common.jit import inline
from optimeans.model import Model
from .domains import WORK, Domains, remove

VALUE, LOAD, GAINS, LOSSES = range(4)
LOWER, UPPER = range(2)


class Totals(NamedTuple):
    ledger: Floats
    """By total and block: its value, its cluster's load once it has joined, and the positive and
    the negative values that are then still to come. The sentinel block stands for the start, and
    holds the largest value."""
    limits: Floats
    """By total and cluster: the lower and upper bound."""

    @classmethod
    def of(cls, model: Model) -> Self:
        values = model.values.T
        ledger = np.zeros((len(values), model.n_blocks + 1, 4))
        ledger[:, :-1, VALUE] = values
        ledger[:, -1, VALUE] = values.max(axis=1)
        ledger[:, -1, GAINS] = values.clip(min=0).sum(axis=1)
        ledger[:, -1, LOSSES] = values.clip(max=0).sum(axis=1)
        return cls(ledger, np.ascontiguousarray(np.stack(model.widened_bounds, axis=2)))


@inline
def propagate_totals(totals: Totals, domains: Domains, block: int, previous: int) -> bool:
    """The values still to come must be able to bring every cluster within its bounds."""
    ledger, limits = totals
    n_blocks, own = len(domains.label), domains.label[block]
    for total in range(len(ledger)):
        value = ledger[total, block, VALUE]
        ledger[total, block, LOAD] = ledger[total, domains.older[block], LOAD] + value
        gains = ledger[total, block, GAINS] = ledger[total, previous, GAINS] - max(value, 0.0)
        losses = ledger[total, block, LOSSES] = ledger[total, previous, LOSSES] - min(value, 0.0)
        shortfall = excess = least = most = 0.0
        for cluster in range(len(domains.newest)):
            load = ledger[total, domains.newest[cluster], LOAD]
            need, room = limits[total, cluster, LOWER] - load, limits[total, cluster, UPPER] - load
            if need > room:
                return False
            shortfall += max(need, 0.0)
            excess += min(room, 0.0)
            least += need
            most += room
        domains.tally[WORK] += 10 + 3 * len(domains.newest)
        # What is to come may round to just past 0, on the side where it cannot be.
        if shortfall > max(gains, 0.0) or excess < min(losses, 0.0):
            return False
        if least > gains + losses or most < gains + losses:
            return False
        room = limits[total, own, UPPER] - ledger[total, block, LOAD] - min(losses, 0.0)
        if room < ledger[total, n_blocks, VALUE]:
            domains.tally[WORK] += 3 * n_blocks
            for other in range(n_blocks):
                too_large = domains.label[other] < 0 and ledger[total, other, VALUE] > room
                if too_large and not remove(domains, other, own):
                    return False
    return True
