"""The steps of `steps.run_steps`, shared with an idle thread."""

from functools import partial

import numpy as np

from optimeans.arrays import Singles
from optimeans.crew import in_halves
from optimeans.sdp import hildreth, panels, spectrum, steps, tangent

LEAST_OPERATIONS = 8e6
"""Entries times vectors: about a millisecond of a step. Less would not repay the waits."""


def run_steps(
    n_steps: int,
    stride: int,
    settings: steps.Settings,
    iterate: steps.Iterate,
    eigen: spectrum.Spectrum,
    inequalities: tuple[hildreth.Touched, hildreth.Triangles, hildreth.Rows],
    factor: Singles,
) -> tuple[int, float]:
    matrix, n, p = (iterate.reflection, iterate.row_start), factor.shape[1], len(eigen.values)
    stack = np.empty((3 * len(factor), n), dtype=np.float32)
    # The rows above this one hold half of the upper triangle.
    middle_row = round(n * (1 - 0.5**0.5) / panels.HEIGHT) * panels.HEIGHT
    rank, level = 0, 0.0
    for step in range(n_steps):
        if step % stride == 0:
            in_halves(partial(spectrum.correct, *matrix, eigen, stack), p // 2, p)
            spectrum.rotate(eigen, stack)
            rank, level = spectrum.project(eigen, *settings[2:], factor)
            left = right = factor[:rank]
        else:
            used = stack[: 3 * rank]
            follow = partial(tangent.follow, *matrix, eigen, level, used)
            tangent.finish(eigen, sum(in_halves(follow, rank // 2, rank - 1)), used)
            left, right = used[: 2 * rank], used[rank:]
        in_halves(partial(steps.pull, iterate, left, right, settings), middle_row, n)
        hildreth.project(iterate.state, iterate.reflection, *inequalities)
    return rank, level
