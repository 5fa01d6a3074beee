"""The families of inequalities that every feasible partition meets.

They are written on Z, where Z[i,j] is one over the weight of the cluster that holds groups i and
j, or 0 if they are apart. A file only names a cut. Its coefficients are worked out here, so
whatever is named is valid. To add a family, add a function to `FAMILIES`; never change one.
Underflow is allowed for by the caller, as long as nothing large multiplies it afterwards.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from optimeans.certificate.arithmetic import EPSILON, TINY, power_of_two_near
from optimeans.certificate.fields import Fields, require
from optimeans.certificate.statement import Statement
from optimeans.certificate.totals import Total
from optimeans.common.arrays import Floats, Ints

_MOST_SIGNS = 32
_MOST_TERMS = 10**8


class Scope(NamedTuple):
    """The groups that Z covers. The others count for nothing in a cluster's weight."""

    statement: Statement
    group: Ints
    """Each row's group."""
    place: Ints
    """That group as an index of Z, or `len(weight)` if Z does not cover it."""
    weight: Floats
    """Positive, with a mean of 1."""

    @property
    def is_whole(self) -> bool:
        return bool(self.place.max() < len(self.weight))

    def sums(self, values: Floats) -> Floats:
        return np.bincount(self.place, values, len(self.weight) + 1)[:-1].astype(np.float64)

    def owners(self, rows: Ints) -> Ints:
        require((self.place[rows] < len(self.weight)).all(), "a cut is on a group that is left out")
        return self.place[rows]

    def cluster_weights(self) -> tuple[float, float]:
        """The least and the most that a cluster may weigh, by the bounds on its totals."""
        lightest, heaviest = 0.0, self.weight.sum()
        for total, unit, rate in self.rates():
            least, most = np.clip(total.limits, 0, 2 * unit) / unit
            lightest = max(lightest, least * rate.min())
            heaviest = min(heaviest, most * rate.max())
        return lightest, heaviest

    def rates(self) -> Iterator[tuple[Total, float, Floats]]:
        """The totals that limit weights, a unit near each one's sum, and the weights per unit."""
        require(self.is_whole, "a cut on the weights of clusters needs every group")
        for total in self.statement.distinct_totals:
            values = self.sums(total.values)
            # Shares this even keep every quotient in range. Passing over a total is always safe.
            if total.values.min() >= 0 and values.min() > 1e-100 * values.sum():
                unit = power_of_two_near(values.sum())
                yield total, unit, self.weight / (values / unit)


class Inequality(NamedTuple):
    """`(matrix * Z).sum() <= limits.sum()`, if each entry may be off by as much as `error`."""

    matrix: Floats
    error: Floats
    limits: Floats


def signs(scope: Scope, cuts: Fields) -> Inequality:
    """Give some groups a sign. In a cluster they sum to a whole t, so `t * (t - 1) / 2 >= 0`.

    Divide by the cluster's weight, and sum over clusters. The signs -, + give `Z[i,j] <= Z[i,i]`,
    and -, +, + give the triangle `Z[i,j] + Z[i,h] <= Z[i,i] + Z[j,h]`.
    """
    n = len(scope.weight)
    members = cuts.integers("members", (None, None), -n, n).T
    require(len(members) <= _MOST_SIGNS, f"a cut has over {_MOST_SIGNS} members")
    multiplier = cuts.non_negative("multipliers", members.shape[1])
    sign, group = np.sign(members), np.maximum(np.abs(members) - 1, 0)
    terms = (
        (group[a], group[b], -multiplier * (sign[a] < 0 if a == b else sign[a] * sign[b]))
        for a, b in combinations_with_replacement(range(len(members)), 2)
    )
    return summed(n, terms, np.zeros(0))


def totals(scope: Scope, cuts: Fields) -> Inequality:
    """Row i of Z is `Z[i,i]` on i's cluster, so `values @ Z[i] <= most * Z[i,i]`.

    As `weight @ Z[i]` is 1, the part of the values along the weights moves to the right side.
    """
    statement, weight = scope.statement, scope.weight
    total = statement.totals.get(cuts.get("constraint", int))
    if total is None or (side := cuts.get("side", str)) not in ("min", "max"):
        raise ValueError("a cut is on a total that the constraints do not bound")
    least, most = total.limits
    values, most = (total.values, most) if side == "max" else (-total.values, -least)
    require(np.isfinite(most), "a cut is on a total that the constraints do not bound")
    rows = cuts.integers("rows", (None,), 0, len(statement.X) - 1)
    multiplier = np.zeros(len(weight))
    np.add.at(multiplier, scope.owners(rows), cuts.non_negative("multipliers", len(rows)))

    # A group that is left out may join the cluster, and lower its total.
    left_out = scope.place == len(weight)
    relief = -np.minimum(np.bincount(scope.group[left_out], values[left_out]), 0).sum()
    covered = scope.sums(values)
    along = covered @ weight / (weight @ weight)
    matrix = np.outer(multiplier, covered - along * weight) - np.diag(multiplier * (most + relief))
    n_terms = scope.sums(np.ones_like(values)) + 2
    size = n_terms * scope.sums(np.abs(values)) + 2 * abs(along) * weight + TINY
    on_diagonal = 2 * abs(most) + (left_out.sum() + 2) * np.abs(values[left_out]).sum()
    error = EPSILON * (np.outer(multiplier, size) + np.diag(multiplier * on_diagonal))
    return Inequality(matrix, error, -along * multiplier)


def neighbors(scope: Scope, cuts: Fields) -> Inequality:
    """A row in group i has enough neighbours with it: `needed * Z[i,i] <= neighbours @ Z[i]`."""
    statement, n = scope.statement, len(scope.weight)
    density = statement.densities.get(cuts.get("constraint", int))
    if density is None:
        raise ValueError("a cut is on a density that the constraints do not ask for")
    rows = cuts.integers("rows", (None,), 0, len(statement.X) - 1)
    multipliers = iter(cuts.non_negative("multipliers", len(rows)))
    matrix, size = np.zeros((n, n)), np.zeros((n, n))
    for some, nearby, needs in density.neighborhoods(statement.X, rows):
        for i, near, needed in zip(scope.owners(some), nearby, needs, strict=True):
            coefficient = -scope.sums(near)
            # Neighbours that are left out may all be in the cluster.
            coefficient[i] += needed - (near.sum() + coefficient.sum())
            matrix[i] += (terms := next(multipliers) * coefficient)
            size[i] += np.abs(terms) + np.abs(matrix[i])
    return Inequality(matrix, EPSILON * size, np.zeros(0))


def ratios(scope: Scope, cuts: Fields) -> Inequality:
    """`r * (Z[i,i] - Z[i,j]) <= Z[j,j] - Z[i,j]`, for r up to the lightest over the heaviest.

    Both sides are 0 if i and j are together, and otherwise hold one over their clusters' weights.
    """
    (lightest, heaviest), n = scope.cluster_weights(), len(scope.weight)
    require(heaviest > 0, "a ratio cut is on clusters without weight")
    i, j = cuts.integers("groups", (None, 2), 0, n - 1).T
    multiplier = cuts.non_negative("multipliers", len(i))
    require(0 <= (stated := cuts.number("ratio")) <= 1, "the ratio of a cut is not from 0 to 1")
    r = min(stated, lightest / heaviest * (1 - 4 * EPSILON * (len(scope.group) + 2)))
    terms = [(i, i, r * multiplier), (i, j, (1 - r) * multiplier), (j, j, -multiplier)]
    return summed(n, terms, np.zeros(0))


def cliques(scope: Scope, cuts: Fields) -> Inequality:
    """Of k + 1 groups, two share a cluster. Their entry is at least one over the heaviest."""
    (_, heaviest), n, k = scope.cluster_weights(), len(scope.weight), scope.statement.k
    require(heaviest > 0, "a clique cut is on clusters without weight")
    members = cuts.integers("groups", (None, k + 1), 0, n - 1)
    require(members.size * k <= _MOST_TERMS, "the clique cuts of a leaf have too many terms")
    multiplier = cuts.non_negative("multipliers", len(members))
    terms = ((members[:, a, None], members[:, a + 1 :], -multiplier[:, None]) for a in range(k))
    least = 1 / heaviest * (1 - 4 * EPSILON * (len(scope.group) + 2))
    return summed(n, terms, -least * multiplier)


def summed(n: int, terms: Iterable[tuple[Ints, Ints, Floats]], limits: Floats) -> Inequality:
    """Add coefficients at (i, j), a batch at a time, since a clique has many more than members."""
    matrix, size, count = np.zeros((3, n * n))
    for i, j, coefficient in terms:
        entry, added = (part.ravel() for part in np.broadcast_arrays(i * n + j, coefficient))
        np.add.at(matrix, entry, added)
        np.add.at(size, entry, np.abs(added))
        np.add.at(count, entry, np.sign(np.abs(added)))
    return Inequality(matrix.reshape(n, n), (EPSILON * (count + 2) * size).reshape(n, n), limits)


def leaks(scope: Scope, cuts: Fields) -> Inequality:
    """A set that does not weigh as much as some whole clusters must share one with the rest.

    A cluster with weight a in the set and b outside adds `a * a / (a + b)` to the set's sum of
    `weight[i] * weight[j] * Z[i,j]`. That falls short of a by the leak, `a * b / (a + b)`.
    """
    lightest, heaviest = scope.cluster_weights()
    members = cuts.integers("sets", (None, len(scope.weight)), 0, 1) * scope.weight
    multiplier = cuts.non_negative("multipliers", len(members))
    whole = float(scope.weight.sum())
    inside = members.sum(axis=1)
    leak = least_leak(inside, whole, scope.statement.k, lightest, heaviest)
    matrix = (members.T * multiplier) @ members
    limits = multiplier * (inside - leak + 1e-14 * whole)
    return Inequality(matrix, EPSILON * (len(members) + 2) * matrix, limits)


def least_leak(inside: Floats, whole: float, k: int, lightest: float, heaviest: float) -> Floats:
    """The least that sets of these weights leak, even if weight could be divided freely.

    Two divided clusters can swap weight inside the set for weight outside it. The leak is concave
    in the amount, so some least arrangement divides only one cluster. Try each count of the
    others that lie in the set. The divided one's leak is concave and rises with a and with b, so
    it is least where one of them is least, and the other is as small as that allows.
    """
    least, slack = inside.copy(), 1e-10 * whole
    for within in range(k):
        outside, without = whole - inside, k - 1 - within
        a_most, b_most = inside - within * lightest, outside - without * lightest
        a = np.maximum(inside - within * heaviest, lightest - b_most).clip(min=0)
        b = np.maximum(outside - without * heaviest, lightest - a_most).clip(min=0)
        possible = (a <= a_most + slack) & (b <= b_most + slack) & (a + b <= heaviest + slack)
        for x, y in ((a, np.maximum(b, lightest - a)), (b, np.maximum(a, lightest - b))):
            leak = x * y / np.where(x + y > 0, x + y, 1)
            least = np.where(possible, np.minimum(least, leak), least)
    return least


FAMILIES: dict[str, Callable[[Scope, Fields], Inequality]] = {
    "signs": signs,
    "totals": totals,
    "company": neighbors,  # the format's name for the cuts of Density
    "ratios": ratios,
    "cliques": cliques,
    "leaks": leaks,
}
