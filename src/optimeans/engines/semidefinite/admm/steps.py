"""ADMM steps, in single precision.

With Y the projection of the iterate on the inequalities, and N >= 0 the multipliers of `Z >= 0`
over rho, one matrix `state = Y - N` holds both. Where a cannot-link fixes Y at 0, N has any sign.
"""

from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Bools, Ints, Singles
from optimeans.common.jit import divisible, kernel
from . import hildreth, panels, spectrum, tangent
from .blas import at_times_b


class Iterate(NamedTuple):
    """Matrices in panels."""

    row_start: Ints
    allowed: Bools
    cost: Singles
    state: Singles
    reflection: Singles
    """`Y - M / rho`, where M is the cost plus all the multiplied inequalities."""


class Settings(NamedTuple):
    rho: float
    over_relaxation: float
    trace: int
    exact_trace: bool
    margin: float


@kernel
def run_steps(
    n_steps: int,
    stride: int,
    settings: Settings,
    iterate: Iterate,
    eigen: spectrum.Spectrum,
    inequalities: tuple[hildreth.Touched, hildreth.Triangles, hildreth.Rows],
    factor: Singles,
    stop: Bools,
) -> tuple[int, float]:
    """Take steps, and track the eigenpairs in every `stride`-th of them.

    Returns the rank and level of the last of those. Its spectral iterate is F'F, for that many
    rows of `factor`. Run as plain Python, it shares each step with an idle thread.
    """
    touched, triangles, rows = inequalities
    matrix, row_start, n = iterate.reflection, iterate.row_start, factor.shape[1]
    stack = np.empty((3 * len(factor), n), dtype=np.float32)
    p, rank, level = len(eigen.values), 0, 0.0
    # The rows above this one hold half of the upper triangle.
    middle_row = int(n * (1 - 0.5**0.5) / panels.HEIGHT + 0.5) * panels.HEIGHT
    for step in range(n_steps):
        if stop[0]:
            break
        if step % stride == 0:
            _correct((matrix, row_start, eigen, stack), p // 2, p)
            spectrum.rotate(eigen, stack)
            rank, level = spectrum.project(
                eigen, settings.trace, settings.exact_trace, settings.margin, factor
            )
            left = right = factor[:rank]
        else:
            used = stack[: 3 * rank]
            rise = _follow((matrix, row_start, eigen, level, used), rank // 2, rank - 1)
            tangent.finish(eigen, rise, used)
            left, right = used[: 2 * rank], used[rank:]
        _pull((iterate, left, right, settings), middle_row, n)
        hildreth.project(iterate.state, matrix, touched, triangles, rows)
    return rank, level


@kernel
def pull(
    iterate: Iterate, left: Singles, right: Singles, settings: Settings, top: int, stop: int
) -> None:
    """Move these rows of the state along `left' right - Y`, and reflect them, a panel at a time."""
    n = len(iterate.row_start)
    relaxation, per_rho = np.float32(settings.over_relaxation), np.float32(1 / settings.rho)
    product, zero = np.empty(panels.HEIGHT * n, dtype=np.float32), np.float32(0)
    for first in range(top, stop, panels.HEIGHT):
        height, width = min(panels.HEIGHT, n - first), n - first
        target = product[: height * width].reshape(height, width)
        at_times_b(left[:, first : first + panels.HEIGHT], right[:, first:], target, False)
        for i in range(len(target)):
            for j in range(i):
                target[i, j] = 0
        start = iterate.row_start[first] + first
        cells = slice(start, start + target.size)
        state, reflection = iterate.state[cells], iterate.reflection[cells]
        allowed, cost = iterate.allowed[cells], iterate.cost[cells]
        for cell in range(target.size):
            feasible = max(state[cell], zero) if allowed[cell] else zero
            moved = state[cell] + relaxation * (product[cell] - feasible)
            state[cell] = moved
            reflection[cell] = (abs(moved) if allowed[cell] else -moved) - per_rho * cost[cell]


_correct, _follow, _pull = divisible(spectrum.correct), divisible(tangent.follow), divisible(pull)


@kernel
def survey(iterate: Iterate, rho: float, primal: Singles, dual: Singles) -> tuple[float, float]:
    """Overwrite `primal` with Y and `dual` with -M. Return how far each moved."""
    zero = primal_move = dual_move = np.float32(0)
    for cell in range(len(primal)):
        feasible = max(iterate.state[cell], zero) if iterate.allowed[cell] else zero
        slack = np.float32(rho) * (iterate.reflection[cell] - feasible)
        primal_move += (feasible - primal[cell]) * (feasible - primal[cell])
        dual_move += (slack - dual[cell]) * (slack - dual[cell])
        primal[cell], dual[cell] = feasible, slack
    return np.sqrt(primal_move), np.sqrt(dual_move)


@kernel
def rescale(iterate: Iterate, shrink: np.float32) -> None:
    """Keep Y and the multipliers as they are, while rho is divided by `shrink`."""
    zero = np.float32(0)
    for cell in range(len(iterate.state)):
        feasible = max(iterate.state[cell], zero) if iterate.allowed[cell] else zero
        iterate.state[cell] = feasible + shrink * (iterate.state[cell] - feasible)
        iterate.reflection[cell] = feasible + shrink * (iterate.reflection[cell] - feasible)
