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


def proven_bound(
    objective: Objective, given: Multipliers, terms: Terms, k: int, exactly: bool
) -> float:
    """Bound the cost of every partition into k clusters, or into at most k if not `exactly`.

    With M the cost plus the multiplied inequalities, a partition costs at least `<M, Z>` less the
    multiplied limits. Z projects on u and k - 1 directions orthogonal to it, so `<M, Z>` is at
    least `u'Mu` plus the k - 1 least eigenvalues of M off u.
    """
    n, u = len(objective.weight), objective.fixed_vector
    pushes = given.pool.on_rows[terms.row] * terms.coefficient
    slack = np.bincount(terms.i * n + terms.j, pushes, n * n).astype(np.float64).reshape(n, n)
    parts = given.pool.corners, given.pool.on_triangles, given.state, panels.row_starts(n)
    size = _assemble(slack, objective.cost, objective.allowed, objective.weight, given.rho, *parts)
    if not np.isfinite(size):
        return 0.0
    checkpoint()
    image = slack @ u
    along = float(u @ image)
    # This zeroes u's row and column, and lifts its eigenvalue above all the others.
    _subtract_outer(slack, u, image - (along + size) / 2 * u)
    least = eigenvalues(slack)[: k - 1]
    limits = given.rho * (given.pool.on_rows * terms.limit)
    # A backward-stable eigensolver errs by a small multiple of n * eps * |M| in each value.
    rounding = 4 * (n + 16) * np.finfo(float).eps * (k * size + np.abs(limits).sum())
    value = along + (least if exactly else np.minimum(least, 0)).sum() - limits.sum() - rounding
    return objective.bound_from(value)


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
