"""The semidefinite half of an ADMM step, on one class's matrix, in single precision.

`primal` is the projection on the linear constraints, in which negative entries stand for 0.
`state` less that is the multiplier, over rho, of its being equal to the semidefinite iterate.
"""

from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Ints, Singles
from optimeans.common.jit import kernel, signed
from ..admm import panels, spectrum, tangent
from ..admm.blas import at_times_b

OVER_RELAXATION = 1.6
_MARGIN = 1e-4
"""See `spectrum.project`."""


class Iterate(NamedTuple):
    """Each is classes by groups by groups, in the units of Z."""

    state: Singles
    primal: Singles
    shift: Singles
    """The cost and the multiplied cuts, over rho. Infinite where an entry is fixed at 0."""


class Cone(NamedTuple):
    """One class's semidefinite matrices of a given trace. No vector is fixed, so u is 0."""

    trace: int
    root: Singles
    row_start: Ints
    eigen: spectrum.Spectrum
    factor: Singles
    """The last tracked projection is F'F, for its first rows."""
    packed: Singles


@kernel
def pull(
    state: Singles, primal: Singles, cone: Cone, rank: int, level: float, tracked: bool
) -> tuple[int, float]:
    """Add the projection of the reflection to the state, and return its rank and level.

    If the eigenpairs are not `tracked`, it follows the tangent at the last that were.
    """
    trace, root, row_start, eigen, factor, packed = cone
    reflect(state, primal, root, row_start, packed)
    stack = np.empty((3 * len(factor), len(root)), dtype=np.float32)
    if tracked:
        spectrum.correct(packed, row_start, eigen, stack, signed(0), len(eigen.values))
        spectrum.rotate(eigen, stack)
        rank, level = spectrum.project(eigen, trace, tracked, _MARGIN, factor)
        source, n_rows, offset = factor, rank, 0
    else:
        source, n_rows, offset = stack[: 3 * rank], 2 * rank, rank
        rise = tangent.follow(packed, row_start, eigen, level, source, signed(0), rank - 1)
        tangent.finish(eigen, rise, source)
    for v in range(n_rows + offset):
        for i in range(len(root)):
            stack[v, i] = source[v, i] * np.float32(OVER_RELAXATION**0.5) / root[i]
    at_times_b(stack[:n_rows], stack[offset : offset + n_rows], state, True)
    return rank, level


@kernel
def reflect(state: Singles, primal: Singles, root: Singles, row_start: Ints, out: Singles) -> None:
    """Write the symmetric part of `2 * primal - state`, scaled by the roots, in panels."""
    n, zero, half = len(root), np.float32(0), np.float32(0.5)
    strip = np.zeros((n, panels.HEIGHT), dtype=np.float32)
    for first in range(0, n, panels.HEIGHT):
        stop = min(first + panels.HEIGHT, n)
        for j in range(first, n):
            below, state_below = primal[j, first:stop], state[j, first:stop]
            for i in range(stop - first):
                strip[j, i] = max(below[i], zero) - half * state_below[i]
        for i in range(first, stop):
            row, state_row, column = primal[i, i:], state[i, i:], strip[i:, i - first]
            target, scale = out[row_start[i] + i :], root[i:]
            for j in range(n - i):
                entry = max(row[j], zero) - half * state_row[j] + column[j]
                target[j] = entry * scale[j] * root[i]


@kernel
def survey(state: Singles, primal: Singles, rho: float, last: Singles) -> tuple[float, float]:
    """Overwrite `last` with the primal and the multipliers. Return how far each moved."""
    zero = primal_move = dual_move = np.float32(0)
    for i in range(len(state)):
        row, state_row, last_primal, last_dual = primal[i], state[i], last[0, i], last[1, i]
        for j in range(len(row)):
            feasible = max(row[j], zero)
            dual = np.float32(rho) * (state_row[j] - feasible)
            primal_move += (feasible - last_primal[j]) * (feasible - last_primal[j])
            dual_move += (dual - last_dual[j]) * (dual - last_dual[j])
            last_primal[j], last_dual[j] = feasible, dual
    return np.sqrt(primal_move), np.sqrt(dual_move)
