"""The problem of `interior.py` by coordinate descent on the columns' amounts.

A pass is linear in the rows, where a factorisation is not, but precision comes slowly.
"""

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.jit import uncounted_kernel
from optimeans.common.threads import checkpoint
from .interior import Program

_PATIENCE = 30
"""Passes, after which the tolerance grows in proportion."""


def solve(
    program: Program, amount: Floats, cut_row: Ints, tolerance: float, k: int, most_passes: int
) -> tuple[Floats, Floats, float, float]:
    """From these amounts of the columns. Returns amounts and spares, prices, gap and work.

    The longer it takes, the rougher a solution will do.
    """
    by_column = np.vstack([amount, np.zeros((2, len(amount)))])
    amount, curvature, reduced = by_column
    price, ceiling = (
        program.center + program.reach * program.demand,
        np.full(len(program.reach), np.inf),
    )
    _prepare(program, amount, price, curvature)
    ceiling[cut_row], rng, work = 0.0, np.random.default_rng(len(amount)), 0.0
    for passes in range(most_passes):
        checkpoint()
        work += sweep(program, by_column, price, ceiling, rng.permutation(len(amount)))
        gap = float(amount @ np.abs(reduced))
        if gap - k * reduced.min(initial=0) <= tolerance * max(1, passes / _PATIENCE):
            break
        for _ in range(4):
            in_use = rng.permutation(np.flatnonzero(amount))
            work += sweep(program, by_column, price, ceiling, in_use)
    spare = np.maximum(price - program.center, 0)[cut_row] / program.reach[cut_row]
    return np.append(amount, spare), np.minimum(price, ceiling), gap, work


@uncounted_kernel
def sweep(
    program: Program, by_column: Floats, price: Floats, ceiling: Floats, order: Ints
) -> float:
    """Give each of these columns its best amount, and note its reduced cost. Returns the work.

    `price` is `center + reach * (demand - A @ amount)`, and counts only up to its ceiling.
    """
    amount, curvature, reduced, work = by_column[0], by_column[1], by_column[2], 0.0
    for column in order:
        entries = slice(program.start[column], program.start[column + 1])
        rows, values = program.row[entries], program.value[entries]
        cost = program.cost[column]
        for entry in range(len(rows)):
            cost -= values[entry] * min(price[rows[entry]], ceiling[rows[entry]])
        reduced[column], change = cost, max(-cost / curvature[column], -amount[column])
        amount[column] += change
        for entry in range(len(rows) if change else 0):
            price[rows[entry]] -= change * values[entry] * program.reach[rows[entry]]
        work += 100 + len(rows) * (4 if change else 2)
    return work


@uncounted_kernel
def _prepare(program: Program, amount: Floats, price: Floats, curvature: Floats) -> None:
    for column in range(len(amount)):
        for entry in range(program.start[column], program.start[column + 1]):
            row = program.row[entry]
            price[row] -= amount[column] * program.value[entry] * program.reach[row]
            curvature[column] += program.value[entry] ** 2 * program.reach[row]
