"""The lower bound that any multipliers prove, converged or not, in double precision."""

from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Bools, Floats, Ints, Singles
from optimeans.common.jit import kernel
from optimeans.common.threads import checkpoint
from ..admm import panels
from ..admm.eigen import eigenvalues
from ..cuts.pool import Pool
from ..cuts.terms import Terms
from ..cuts.triangles import Corners, add_pushes
from .objective import Objective


class Multipliers(NamedTuple):
    """All are to be multiplied by `rho`."""

    rho: float
    pool: Pool
    state: Singles
    """In panels. Minus its negative part multiplies `Z >= 0`, and minus all of it `Z == 0`."""


class Slack(NamedTuple):
    """A partition has `<cost, Z> >= constant + <matrix, Z - uu'>`, rounding allowed for."""

    constant: float
    matrix: Floats
    """The cost plus the multiplied inequalities, off u. The eigenvalue of u is above the others."""


def proven_bound(objective: Objective, slack: Slack | None, k: int, exactly: bool) -> float:
    """Bound the cost of every partition into k clusters, or into at most k if not `exactly`.

    Z projects on u and k - 1 directions orthogonal to it, which come to at least the matrix's
    k - 1 least eigenvalues. The matrix is overwritten.
    """
    if slack is None:
        return 0.0
    least = eigenvalues(slack.matrix)[: k - 1]
    return objective.bound_from(slack.constant + (least if exactly else np.minimum(least, 0)).sum())


def slack_of(objective: Objective, given: Multipliers, terms: Terms, k: int) -> Slack | None:
    """None if the multipliers are not finite."""
    n, u = len(objective.weight), objective.fixed_vector
    pushes = given.pool.on_rows[terms.row] * terms.coefficient
    matrix = np.bincount(terms.i * n + terms.j, pushes, n * n).astype(np.float64, copy=False)
    matrix = matrix.reshape(n, n)
    parts = given.pool.corners, given.pool.on_triangles, given.state, panels.row_starts(n)
    size = _assemble(matrix, objective.cost, objective.allowed, objective.weight, given.rho, *parts)
    if not np.isfinite(size):
        return None
    checkpoint()
    image = matrix @ u
    along = float(u @ image)
    # This zeroes u's row and column, and lifts its eigenvalue above all the others.
    _subtract_outer(matrix, u, image - (along + size) / 2 * u)
    limits = given.rho * (given.pool.on_rows * terms.limit)
    # A backward-stable eigensolver errs by a small multiple of n * eps * |M| in each value.
    rounding = 4 * (n + 16) * np.finfo(float).eps * (k * size + np.abs(limits).sum())
    return Slack(along - limits.sum() - rounding, matrix)


@kernel
def _assemble(
    slack: Floats,
    cost: Floats,
    allowed: Bools,
    weight: Floats,
    rho: float,
    corners: Corners,
    on_triangles: Singles,
    state: Singles,
    row_start: Ints,
) -> float:
    """Turn `slack`, which holds the multiplied rows, into M. Return the size of what was summed."""
    add_pushes(slack, corners, on_triangles)
    squares = 0.0
    for i in range(len(slack)):
        for j in range(i, len(slack)):
            push, sign = 0.0, state[row_start[i] + j] * 1.0
            if allowed[i, j]:
                push = (slack[i, j] + slack[j, i]) / (2 * np.sqrt(weight[i] * weight[j]))
                sign = min(sign, 0.0)
            slack[i, j] = slack[j, i] = cost[i, j] + rho * (push + sign)
            magnitude = cost[i, j] + rho * (abs(push) + abs(sign))
            squares += 2 * magnitude * magnitude
    return float(np.sqrt(squares))


@kernel
def _subtract_outer(matrix: Floats, a: Floats, b: Floats) -> None:
    for i in range(len(a)):
        for j in range(len(a)):
            matrix[i, j] -= a[i] * b[j] + b[i] * a[j]
