"""The evidence of a semidefinite relaxation: multipliers, checked by one eigenvalue problem."""

import numpy as np
from numpy.typing import ArrayLike

from optimeans.certificate.arithmetic import EPSILON, allowing_underflow, flushed, power_of_two_near
from optimeans.certificate.classes import least_value_by_classes
from optimeans.certificate.cuts import FAMILIES, Scope
from optimeans.certificate.fields import Fields, require
from optimeans.certificate.groups import Groups
from optimeans.certificate.statement import Statement
from optimeans.certificate.tree import Node
from optimeans.common.arrays import Bools, Floats

_UNDERFLOW = 1e-140
"""More than underflow can take from `_least_value`, even from a norm whose squares vanish."""


@allowing_underflow()
def semidefinite_bound(statement: Statement, node: Node, groups: Groups, evidence: Fields) -> float:
    """A partition either joins a pair that the evidence excludes, or pays what the rest proves.

    It costs the groups' own sum of squares, plus that of their means. Leaving means out can only
    lower that, and for those that remain it is `(cost * P).sum()`, with P as in `_least_value`.
    """
    rows = evidence.integers("rows", (None,), 0, len(statement.X) - 1)
    covered = groups.of_row[rows]
    n, weight = len(covered), groups.weight[covered]
    require(0 < n == len(np.unique(covered)), "a leaf does not list distinct groups")
    require(weight.min() > 0, "a leaf lists a group without weight")
    place = np.full(node.n_groups, n)
    place[covered] = np.arange(n)
    scope = Scope(statement, groups.of_row, place[groups.of_row], weight / weight.mean())

    n_entries = n * (n + 1) // 2
    flags = evidence.integers("excluded", ((n_entries + 7) // 8,), 0, 255).astype(np.uint8)
    excluded = _symmetric(np.unpackbits(flags, count=n_entries), n) > 0
    scale = evidence.number("scale")
    require(0 < scale < np.inf, "the scale of a leaf is not a positive number")

    # The size of the weights moves into the squares, so that it cannot magnify their underflow.
    unit = power_of_two_near(np.sqrt(weight.max()))
    squares, weight = flushed(groups.squared_distances(covered, unit)), weight / unit**2
    i, j = np.nonzero(excluded & ~node.apart(rows))
    joining = (squares[i, j] / (1 / weight[i] + 1 / weight[j])).min(initial=np.inf)
    root = np.sqrt(weight)
    cost = flushed(np.where(excluded, 0, squares) * np.outer(root, root / 2)) / scale
    least_value = least_value_by_classes if evidence.has("classes") else _least_value
    least = least_value(scope, cost, excluded, evidence)
    value = float(flushed(np.multiply(scale, max(least, 0.0))))
    if value and groups.wcss + value > statement.scatter * (1 + 1e-7):
        value = np.inf  # no partition costs so much, so there is none
    return groups.wcss + min(float(joining), value)


def _least_value(scope: Scope, cost: Floats, excluded: Bools, evidence: Fields) -> float:
    """Bound `(cost * P).sum()`, where `P[i,j] = Z[i,j] * sqrt(weight[i] * weight[j])`.

    P is at least 0, and is 0 where excluded. With the multiplied cuts, the sum is therefore at
    least `(M * P).sum() - limit`. P projects on the root of the weights and on one more direction
    for each further cluster, so at best it picks out the least eigenvalues of M off that root.
    """
    statement = scope.statement
    n, k, root = len(cost), statement.k, np.sqrt(scope.weight)
    on_entries = _symmetric(evidence.reals("entries", (n * (n + 1) // 2,)), n)
    require((excluded | (on_entries >= 0)).all(), "a multiplier on an entry is negative")
    cuts = evidence.get("cuts", list)
    # Each list of cuts costs a pass over the matrix, however short it is.
    n_kinds = len(FAMILIES) + 2 * len(statement.distinct_totals) + len(statement.densities)
    require(len(cuts) <= n_kinds, "a leaf has more lists of cuts than there are kinds of them")
    pushes, error, limit = np.zeros((n, n)), np.zeros((n, n)), 0.0
    for fields in map(Fields, cuts):
        family = fields.get("family", str)
        require(family in FAMILIES, f"this optimeans does not know the cuts {family[:40]!a}")
        inequality = FAMILIES[family](scope, fields)
        pushes += inequality.matrix
        error += inequality.error + 4 * EPSILON * np.abs(pushes)
        limit += inequality.limits.sum() + 32 * EPSILON * np.abs(inequality.limits).sum()
        limit += EPSILON * abs(limit)
    to_p = np.where(excluded, 0, 1 / np.outer(root, root))
    pushes = (pushes + pushes.T) / 2 * to_p
    M = cost + pushes - on_entries
    # P has a norm of at most sqrt(k). A backward-stable eigensolver errs by about n * eps * |M|.
    size = np.linalg.norm(cost + np.abs(pushes) + np.abs(on_entries))
    rounding = np.sqrt(k) * np.linalg.norm(error * to_p) + 2 * (n + 16) * EPSILON * k * size
    require(np.isfinite(rounding + limit), "the multipliers of a leaf are too large")

    # A reflection takes the root of the weights to the first axis.
    mirror = root / np.linalg.norm(root)
    mirror[0] += 1
    mirror /= np.sqrt(mirror[0])
    M -= np.outer(mirror, mirror @ M)
    M -= np.outer(M @ mirror, mirror)
    least = np.linalg.eigvalsh(M[1:, 1:])[: k - 1]
    if not scope.is_whole:  # some clusters may hold only groups that are left out
        least = np.minimum(least, 0)
    require(np.isfinite(least).all(), "the eigenvalues of a leaf are not numbers")
    return float(M[0, 0] + least.sum() - limit - rounding - _UNDERFLOW)


def _symmetric(upper_triangle: ArrayLike, n: int) -> Floats:
    matrix, upper = np.zeros((n, n)), ~np.tri(n, k=-1, dtype=bool)
    matrix[upper] = matrix.T[upper] = upper_triangle
    return matrix
