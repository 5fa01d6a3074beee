"""Mehrotra's interior-point method for `max b y - sum((y - center)^2 / reach) / 2, A'y <= c`.

That is the dual of the master, held near the last prices. The master is so degenerate that the
prices of a vertex swing wildly, whereas these move little and leave every column some slack.
No bound depends on how well it is solved.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimeans.common.arrays import Floats, Ints
from optimeans.common.jit import helper, kernel
from optimeans.common.threads import checkpoint
from .cholesky import TILE, factorize, substitute
from .matrix import reduced_costs

_MOST_STEPS = 40


class Program(NamedTuple):
    """A is in compressed columns, with rising rows. The rows fill whole tiles."""

    start: Ints
    row: NDArray[np.uint32]
    value: Floats
    cost: Floats
    demand: Floats
    center: Floats
    reach: Floats


class Point(NamedTuple):
    """The columns' amounts and slacks, which are positive, and the rows' prices."""

    amount: Floats
    slack: Floats
    price: Floats


class Workspace(NamedTuple):
    normal: Floats
    first: Ints
    inverses: Floats
    by_row: Floats
    by_column: Floats

    @classmethod
    def of(cls, program: Program) -> "Workspace":
        m, n, first = len(program.demand), len(program.cost), _first_columns(program)
        # The padding keeps the rows of a tile out of each other's cache sets.
        return cls(
            np.empty((m, m + 8)), first, np.zeros((m, TILE)), *map(np.zeros, [(3, m), (4, n)])
        )


def _first_columns(program: Program) -> Ints:
    first = np.arange(len(program.demand))
    _envelope(program, first)
    return np.asarray(first.reshape(-1, TILE).min(axis=1) // TILE * TILE).repeat(TILE)


def step_work(program: Program) -> float:
    """About the nominal nanoseconds of a step."""
    widths = np.arange(len(program.demand)) - _first_columns(program) + TILE
    return float(0.35 * (np.diff(program.start) ** 2).sum() + 0.04 * (widths**2).sum())


def solve(
    program: Program, amount: Floats, tolerance: float, violation: float
) -> tuple[Floats, Floats, float, float]:
    """From near these amounts and the centre. Returns amounts, prices, the gap and the work."""
    price, reduced = program.center.copy(), program.cost.copy()
    reduced_costs(program.start, program.row, program.value, price, reduced)
    push = max(violation, 3 * tolerance / len(price), -0.3 * reduced.min())
    slack = np.maximum(np.abs(reduced), push)
    point, space = (
        Point(np.maximum(amount, 0.1 * push / slack), slack, price),
        Workspace.of(program),
    )
    left, work = 1.0, 0.0
    for _ in range(_MOST_STEPS):
        checkpoint()
        gap, share, spent = step(program, point, space, 0.5 * tolerance)
        left, work = left * share, work + spent
        if not (gap > tolerance or left > 0.01):
            break
    return point.amount, price, gap, work


@kernel
def _envelope(program: Program, first: Ints) -> None:
    start, row = program.start, program.row
    for column in range(len(start) - 1):
        for entry in range(start[column], start[column + 1]):
            first[row[entry]] = min(first[row[entry]], np.int64(row[start[column]]))


@kernel
def step(program: Program, point: Point, space: Workspace, least_gap: float) -> tuple[float, ...]:
    """Take one step. Returns the gap, the share of the residuals that is left, and the work."""
    amount, slack, price = point
    start, row, value = program.start, program.row, program.value
    unmet, rise, part = space.by_row[0], space.by_row[1], space.by_row[2]
    overpriced, wanted = space.by_column[0], space.by_column[1]
    more, looser = space.by_column[2], space.by_column[3]
    m, n = len(price), len(amount)
    for i in range(m):
        unmet[i] = program.demand[i] - (price[i] - program.center[i]) / program.reach[i]
        line = space.normal[i, space.first[i] : i - i % TILE + TILE]
        for j in range(len(line)):
            line[j] = 0.0
        space.normal[i, i] = 1 / program.reach[i]
    gap = work = 0.0
    for column in range(n):
        rows, values = row[start[column] : start[column + 1]], value[start[column] :]
        overpriced[column] = program.cost[column] - slack[column]
        for a in range(len(rows)):
            overpriced[column] -= values[a] * price[rows[a]]
            unmet[rows[a]] -= values[a] * amount[column]
            line, scaled = space.normal[rows[a]], values[a] * amount[column] / slack[column]
            for b in range(a + 1):
                line[rows[b]] += scaled * values[b]
        wanted[column] = 0.0
        gap += amount[column] * slack[column]
        work += len(rows) * (12 + 0.35 * len(rows)) + 30
    work += 0.08 * factorize(space.normal, space.first, space.inverses)

    primal = dual = 0.0
    for corrector in range(2):
        for i in range(m):
            rise[i] = unmet[i]
        for column in range(n):
            push = (amount[column] * overpriced[column] - wanted[column]) / slack[column]
            for entry in range(start[column], start[column + 1]):
                rise[row[entry]] += value[entry] * (push + amount[column])
        substitute(space.normal, space.first, space.inverses, rise, part)
        for column in range(n):
            change = overpriced[column]
            for entry in range(start[column], start[column + 1]):
                change -= value[entry] * rise[row[entry]]
            looser[column] = change
            more[column] = (wanted[column] - amount[column] * change) / slack[column]
            more[column] -= amount[column]
        primal, dual = _longest(amount, more), _longest(slack, looser)
        after = 0.0
        for column in range(n):
            after += (amount[column] + primal * more[column]) * (
                slack[column] + dual * looser[column]
            )
        if not corrector:
            aim = max(gap * (after / gap) ** 2, least_gap) / n
            for column in range(n):
                wanted[column] = aim - primal * dual * more[column] * looser[column]
    for column in range(n):
        amount[column] += primal * more[column]
        slack[column] += dual * looser[column]
    for i in range(m):
        price[i] += dual * rise[i]
    return after, 1 - min(primal, dual), work


@helper
def _longest(values: Floats, change: Floats) -> float:
    """The longest step, up to a whole one, that keeps the values well above 0."""
    fall = 0.0
    for i in range(len(values)):
        fall = max(fall, -change[i] / values[i])
    return min(1.0, 0.98 / fall)
