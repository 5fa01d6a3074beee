"""The evidence of a relaxation with a matrix for each class of clusters.

Class c's matrix is Z with only that class's clusters in it. It meets every `signs` cut, as each
cluster does. Scaled by the roots of the weights, it is a projection with a rank for each cluster.
"""

import numpy as np

from optimeans.certificate.arithmetic import EPSILON
from optimeans.certificate.cuts import Inequality, Scope, signs, summed
from optimeans.certificate.fields import Fields, require
from optimeans.common.arrays import Bools, Floats, Ints

_MOST_CLASSES = 64
_UNDERFLOW = 1e-140
"""More than underflow can take from the value, with weights in the range that is required."""


def least_value_by_classes(scope: Scope, cost: Floats, excluded: Bools, evidence: Fields) -> float:
    """Bound `(cost * P).sum()`, where `P[i,j] = Z[i,j] * sqrt(weight[i] * weight[j])`.

    The file splits off any part of each class's costs, which comes to at least its least
    eigenvalues. For the rest, each group is in some class, and its row there is a mean over a
    cluster that holds it and has a weight that the class allows.
    """
    require(scope.is_whole, "a leaf with classes of clusters needs every group")
    weight = scope.weight * evidence.number("mean_weight")
    require(1e-20 < weight.min() <= weight.max() < 1e20, "the weights of a leaf are out of range")
    scope, n, roots = scope._replace(weight=weight), len(weight), np.sqrt(np.outer(weight, weight))
    of_cluster = evidence.integers("classes", (scope.statement.k,), 0, _MOST_CLASSES - 1)
    count, on_signs = np.bincount(of_cluster), evidence.get("signs", list)
    require(count.all() and len(on_signs) == len(count), "a leaf has the wrong number of classes")
    split = evidence.reals("split", (len(count) * n, n)).reshape(-1, n, n)
    levels = evidence.reals("levels", (len(count), n))
    exclusions = evidence.integers("exclusions", (None, 3), 0, max(n, len(count)) - 1)
    in_range = (exclusions < [len(count), n, n]).all()
    require(in_range and (count[exclusions[:, 0]] == 1).all(), "an exclusion is on no one cluster")
    multiplier = evidence.non_negative("multipliers", len(exclusions))
    stated = evidence.non_negative("lightest", len(count))

    least, most = cluster_weights(scope)
    terms, company = [-multiplier], np.full(n, np.inf)
    for c, part in enumerate(split):
        sizes = least[of_cluster == c].min(), most[of_cluster == c].max()
        if sizes[0] > sizes[1]:
            return np.inf
        scaled = part * roots
        # A backward-stable eigensolver errs by about n * eps * |M|.
        rounding = 2 * (n + 16) * EPSILON * np.linalg.norm(scaled)
        terms.append(np.linalg.eigvalsh(scaled + scaled.T)[: count[c]] / 2 - rounding)
        rest = cost / roots - part - 8 * EPSILON * (cost / roots + np.abs(part))
        for matrix, error, _ in (
            signs(scope, Fields(on_signs[c])),
            excluding(c, min(stated[c], sizes[0]), exclusions, multiplier, n),
        ):
            rest += (matrix - error - 8 * EPSILON * np.abs(matrix)) / roots**2
        company = np.minimum(company, _least_means(rest, excluded, weight, sizes, levels[c]))
    summands = np.concatenate([*terms, weight * company])
    require(np.isfinite(summands).all(), "the multipliers of a leaf are too large")
    return float(summands.sum() - 64 * EPSILON * np.abs(summands).sum() - _UNDERFLOW)


def cluster_weights(scope: Scope) -> tuple[Floats, Floats]:
    """The least and the most that each cluster may weigh, given that the others hold the rest."""
    k, whole = scope.statement.k, scope.weight.sum()
    least, most = np.full(k, scope.weight.min()), np.full(k, whole)
    for total, unit, rate in scope.rates():
        lower, upper = np.clip([total.lower, total.upper], 0, 2 * unit) / unit
        least, most = np.maximum(least, lower * rate.min()), np.minimum(most, upper * rate.max())
    down, up = 1 + np.array([-4, 4]) * EPSILON * (len(scope.group) + 8)
    least, most = least * down, most * up
    return (
        np.maximum(least, most + whole * down - most.sum() * up),
        np.minimum(most, least + whole * up - least.sum() * down),
    )


def excluding(c: int, lightest: float, exclusions: Ints, multiplier: Floats, n: int) -> Inequality:
    """Class c's part of the exclusions. The parts of all the classes add up to at most 1 for each.

    An exclusion names a class of one cluster, and groups i and j. That cluster holds one of them
    or both, or else at most one other cluster holds both. So only one part is above 0, and that is
    the lightest weight over the weight of a cluster.
    """
    (named, i, j), push = exclusions.T, multiplier * lightest
    on_each = np.where(named == c, push, 0)
    return summed(n, [(i, i, on_each), (j, j, on_each), (i, j, push - 2 * on_each)], np.zeros(0))


def _least_means(
    cost: Floats, excluded: Bools, weight: Floats, sizes: tuple[float, float], level: Floats
) -> Floats:
    """Bound each row's mean over a cluster that holds its group, from any level.

    At best the cluster has all the other groups that cost less than the level, and none above it.
    """
    below = np.where(excluded, 0, np.minimum(cost - level[:, None], 0))
    np.fill_diagonal(below, 0)
    own, others = weight * (cost.diagonal() - level), below @ weight
    rounding = 2 * (len(weight) + 16) * EPSILON
    excess = own + others - rounding * (np.abs(own) - others)
    return level - rounding * np.abs(level) + np.minimum(excess / sizes[0], excess / sizes[1])
