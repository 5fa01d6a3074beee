"""Projection on the constraints that tie the classes together, one group's rows at a time.

The weight of group i's row in a class is its share in that class, and the shares add up to 1.
Symmetry is left to the semidefinite half of a step, so the groups are independent here.
"""

from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Floats, Singles
from optimeans.common.jit import helper, kernel
from .steps import OVER_RELAXATION, Iterate

_MOST_PASSES = 12
_LEAST_ROOM = 0.01
"""For the others in a group's cluster. With none, nothing would determine the row's level."""


class Shares(NamedTuple):
    """What the projection of the rows needs, and the multipliers at which it last ended."""

    weight: Singles
    lightest: Floats
    heaviest: Floats
    rho: Floats
    price: Floats
    """For each group, on its shares in the classes adding up to 1."""
    level: Floats
    """Groups by classes: how far the row was lowered."""


@kernel
def project(iterate: Iterate, shares: Shares, first: int, stop: int) -> None:
    """Finish the move of these rows of the state, and project each on its constraints."""
    state, primal, shift = iterate
    n_classes, n = len(state), len(shares.weight)
    zero, relaxation = np.float32(0), np.float32(OVER_RELAXATION)
    diagonal, scratch = np.empty(n_classes), np.empty((4, n_classes))
    for i in range(first, stop):
        for c in range(n_classes):
            moved, row, lowered = state[c, i], primal[c, i], shift[c, i]
            for j in range(n):
                moved[j] -= relaxation * max(row[j], zero)
                row[j] = moved[j] - lowered[j]
            diagonal[c], row[i] = row[i], -np.inf
        _find_levels(primal, i, diagonal, shares, scratch)
        for c in range(n_classes):
            row, level = primal[c, i], np.float32(shares.level[i, c])
            for j in range(n):
                row[j] -= level
            row[i] = diagonal[c]


@helper
def _find_levels(
    primal: Singles, i: int, diagonal: Floats, shares: Shares, scratch: Floats
) -> None:
    """Newton's method for group i's price and levels. The projected diagonal replaces the given.

    In each class, the weight of the row over its diagonal must be a size that the class allows,
    and the weights of the rows add up to 1. Once it is known which entries are above their level,
    all is linear in the price.
    """
    own, level, price = float(shares.weight[i]), shares.level[i], shares.price[i]
    active, level_rate, entry, entry_rate = scratch[0], scratch[1], scratch[2], scratch[3]
    active[:], level_rate[:], entry_rate[:], entry[:] = -1.0, 0.0, 0.0, 0.0
    for _ in range(_MOST_PASSES):
        settled, share, rate = True, 0.0, 0.0
        for c in range(len(diagonal)):
            if diagonal[c] == -np.inf:
                continue
            weight, total = _above(primal[c, i], shares.weight, np.float32(level[c]))
            settled &= weight == active[c]
            active[c], rise = weight, price / shares.rho[c]
            alone, others = diagonal[c] + rise, total + weight * rise
            room = max(shares.heaviest[c] - own, _LEAST_ROOM * own)
            binds = others > room * alone
            if not binds:
                room = max(shares.lightest[c] - own, 0.0)
                binds = room > 0 and others <= room * alone
            yielding = 1 / (weight + room * room / own) if binds else 0.0
            push, push_rate = (others - room * alone) * yielding, (weight - room) * yielding
            level[c], level_rate[c] = push - rise, (push_rate - 1) / shares.rho[c]
            entry[c] = alone + push * room / own
            entry_rate[c] = (1 + push_rate * room / own) / shares.rho[c]
            share += own * entry[c] + total - weight * level[c]
            rate += own * entry_rate[c] - weight * level_rate[c]
        if rate < 1e-9:  # every row is empty, so start again from full ones
            price = -np.inf
            for c in range(len(diagonal)):
                level[c], active[c] = -1e30, -1.0
                if diagonal[c] > -np.inf:
                    price = max(price, (1 - diagonal[c]) * shares.rho[c])
            continue
        change = (1 - share) / rate
        price += change
        for c in range(len(diagonal)):
            level[c] += change * level_rate[c]
            entry[c] += change * entry_rate[c]
        if settled:
            break
    shares.price[i] = price
    for c in range(len(diagonal)):
        diagonal[c] = entry[c]
        level[c] = level[c] if level[c] > -1e30 else 0.0


@helper
def _above(row: Singles, weight: Singles, level: np.float32) -> tuple[float, float]:
    """The weight of the entries above the level, and their weighted sum."""
    zero = count = total = np.float32(0)
    for j in range(len(row)):
        count += weight[j] if row[j] > level else zero
        total += weight[j] * (row[j] if row[j] > level else zero)
    return float(count), float(total)
