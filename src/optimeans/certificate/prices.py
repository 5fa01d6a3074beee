"""The bound that prices prove.

Give each group a price, and each cut a multiplier. Call a cluster's sum of squares of group means,
less its prices, plus its multiplied coefficients, its reduced cost. A partition then costs at least
the groups' own sum of squares, all the prices and its clusters' reduced costs, less the multiplied
limits. The file says how low each cluster's reduced cost can be, and a search confirms that.
"""

import math
from typing import NamedTuple

import numpy as np

from optimeans.certificate.arithmetic import EPSILON, allowing_underflow, power_of_two_near
from optimeans.certificate.fields import Fields, require
from optimeans.certificate.groups import Groups
from optimeans.certificate.pricing import Items, Terms, reaches_target
from optimeans.certificate.statement import Statement
from optimeans.certificate.totals import Total
from optimeans.certificate.tree import Node
from optimeans.common.arrays import Floats

_TRIPLE, _INSIDE, _OUTSIDE = range(3)
_CUTS_PER_ROW = 8
_WORK_PER_GROUP = 5e8
_MOST_AXES = 48
_SKEW = 1e-11
"""More than a rotation that passes as orthogonal can add to a cost."""


class _Bounded(NamedTuple):
    """A total by row and by group, and what each cluster may hold, with room for rounding."""

    by_row: Floats
    by_group: Floats
    lower: Floats
    upper: Floats
    rounding: float


@allowing_underflow()  # in these units, the search's allowance is more than can underflow
def price_bound(
    statement: Statement, node: Node, groups: Groups, evidence: Fields, needed: float
) -> float:
    n, k = len(groups.weight), statement.k
    rows = evidence.integers("rows", (n,), 0, len(statement.X) - 1)
    require(len(np.unique(groups.of_row[rows])) == n, "a leaf does not list distinct groups")
    price = np.empty(n)
    price[groups.of_row[rows]] = evidence.reals("prices", (n,))
    counted = Total(np.ones(len(statement.X)), k)
    place = evidence.get("load", int)
    load = counted if place == -1 else statement.totals.get(place)
    if load is None or load.values.min() < 0:
        raise ValueError("the load of a leaf is not a total without negative values")
    totals = [
        _bounded(t, groups) for t in dict.fromkeys([load, counted, *statement.distinct_totals])
    ]

    length = power_of_two_near(np.ptp(groups.anchor, axis=0).max() + np.abs(groups.offset).max())
    mass = power_of_two_near(groups.weight.max())
    unit, weight = length * length * mass, groups.weight / mass
    require(0 < unit < np.inf, "the data are too large or too small to square")
    points, blur = _rotated(groups, length)
    cuts, limits = _cuts(evidence, totals[0], groups, unit)
    floors = evidence.reals("floors", (k,)) / unit
    parts = np.concatenate([price / unit, floors, -cuts.penalty * limits])
    value = math.fsum(parts) - 8 * EPSILON * np.abs(parts).sum()
    require(np.isfinite(value), "the prices of a leaf are too large")

    # Moving each point by `blur` changes the root of a partition's cost by at most this.
    drift = blur * math.sqrt(weight.sum())
    wanted = max(min(needed, statement.scatter * (1 + 1e-6)) - groups.wcss, 0.0) / unit
    surplus = value - (math.sqrt(wanted) + drift) ** 2 * (1 + _SKEW)
    if not (wanted and surplus > 0):
        return groups.wcss
    apart = node.apart(rows[groups.of_row[rows].argsort()])
    by_rows, budget = evidence.get("by_rows", bool), _WORK_PER_GROUP * (n + 16)
    bounds = np.column_stack([side for total in totals for side in (total.lower, total.upper)])
    classes = np.unique(bounds, axis=0, return_inverse=True)[1].ravel()
    for kind in np.unique(classes):
        cluster, floor = int(np.argmax(classes == kind)), floors[classes == kind].mean()
        terms, load_values, band = _with_totals(cuts, totals, cluster, weight, by_rows)
        nearest = _nearest(points, weight, band[1]) if by_rows else (np.zeros((0, 0)), 1.0, 0.0)
        items = Items(points, weight, price / unit, load_values, apart, *nearest, blur)
        target = floor - 0.9 * surplus / k
        holds, budget = reaches_target(items, terms, band, target, budget)
        require(budget > 0, "the prices of a leaf take too long to check")
        require(holds, "the prices of a leaf leave some cluster too cheap")
    return np.inf if needed > statement.scatter * (1 + 1e-6) else needed


def _bounded(total: Total, groups: Groups) -> _Bounded:
    """A cluster is not empty, and must leave the others enough and not too much."""
    values, k = total.values, len(total.lower)
    size, whole = np.abs(values).sum(), values.sum()
    exact = (values == np.floor(values)).all() and k * size < 2**52
    rounding = 0.0 if exact else 2 * (len(values) + k) * EPSILON * size
    by_group, negative = (
        np.bincount(groups.of_row, values).astype(float),
        np.minimum(values, 0).sum(),
    )
    lower = np.maximum(total.lower, negative or by_group.min()).clip(max=2 * size + 1) - rounding
    upper = np.minimum(total.upper, whole - negative).clip(min=-2 * size - 1) + rounding
    least = np.maximum(lower, whole - (upper.sum() - upper) - k * rounding)
    most = np.minimum(upper, whole - (lower.sum() - lower) + k * rounding)
    return _Bounded(values, by_group, least, most, k * rounding)


def _rotated(groups: Groups, length: float) -> tuple[Floats, float]:
    """The means along their principal axes, and more than rounding moves one, or a centroid."""
    points = ((groups.anchor - np.median(groups.anchor, axis=0)) + groups.offset) / length
    d = points.shape[1]
    if d <= _MOST_AXES:
        centered = points - points.mean(axis=0)
        axes = np.linalg.eigh(centered.T @ centered)[1]
        skew = np.abs(axes.T @ axes - np.eye(d)).max()
        require(skew <= 8 * (d + 8) * EPSILON, "the principal axes of the data are not orthogonal")
        points = points @ axes
    blur = 8 * (d + 8) * EPSILON * float(np.linalg.norm(points, axis=1).max())
    return np.ascontiguousarray(points), blur + 1e-140


def _cuts(evidence: Fields, load: _Bounded, groups: Groups, unit: float) -> tuple[Terms, Floats]:
    """The cuts as terms, and what the coefficients of each add up to at most."""
    n, n_rows, k = len(groups.weight), len(load.by_row), len(load.lower)
    forms = evidence.integers("forms", (None,), _TRIPLE, _OUTSIDE)
    require(len(forms) <= _CUTS_PER_ROW * (min(n_rows, 5000) + 16), "a leaf has too many cuts")
    knees, sizes = (
        evidence.non_negative("knees", len(forms)),
        evidence.integers("sizes", forms.shape, 0, n_rows),
    )
    members = evidence.integers("members", (int(sizes.sum()),), 0, n_rows - 1)
    whole, p = load.by_row.sum(), np.arange(k + 1)
    least = np.append(0, np.sort(load.lower).cumsum()) - load.rounding
    most = np.append(0, np.sort(load.upper)[::-1].cumsum()) + load.rounding
    least, most = np.maximum(least, whole - most[::-1]), np.minimum(most, whole - least[::-1])
    values, limits = np.zeros((n, len(forms))), np.ones(len(forms))
    for cut, (form, rows) in enumerate(zip(forms, np.split(members, sizes.cumsum()), strict=False)):
        require(len(np.unique(rows)) == len(rows), "a cut lists a row twice")
        if form == _TRIPLE:
            require(len(rows) == 3 and knees[cut] == 1, "a cut on three rows has others")
            values[:, cut] = np.bincount(groups.of_row[rows], minlength=n)
            continue
        values[:, cut] = np.bincount(groups.of_row[rows], load.by_row[rows], n)
        held, knee = values[:, cut].sum(), knees[cut]
        # Suppose that the coefficient is positive in p clusters.
        gains = np.minimum(held, most) - p * knee
        if form == _OUTSIDE:
            gains = p * knee - np.maximum(least - held, 0)
            values[:, cut], knees[cut] = values[:, cut] - load.by_group, -knee
        limits[cut] = max(gains.max(), 0) + 4 * load.rounding + 4 * EPSILON * (k * knee + whole)
    penalty = evidence.non_negative("multipliers", len(forms)) / unit
    return Terms(values, knees, penalty, forms == _TRIPLE), limits


def _with_totals(
    cuts: Terms, totals: list[_Bounded], cluster: int, weight: Floats, by_rows: bool
) -> tuple[Terms, Floats, tuple[float, float]]:
    """Bounds become terms with an infinite penalty. Also returns the search's load and its band."""
    load, least, most = totals[0].by_group, totals[0].lower[cluster], totals[0].upper[cluster]
    sides = [
        (sign * total.by_group, sign * bound[cluster])
        for total in totals[0 if by_rows else 1 :]
        for sign, bound in ((1, total.upper), (-1, total.lower))
    ]
    values = np.column_stack([cuts.values, *(values for values, _ in sides)])
    knees = np.append(cuts.knee, [knee for _, knee in sides])
    penalty = np.append(cuts.penalty, np.full(len(sides), np.inf))
    terms = Terms(values, knees, penalty, np.append(cuts.is_triple, np.zeros(len(sides), bool)))
    if by_rows:
        rate, slack = weight[load > 0] / load[load > 0], 4 * (len(load) + 4) * EPSILON
        least = max(least * rate.min(initial=np.inf) if least > 0 and len(rate) else 0.0, 0.0)
        most = min(weight.sum(), max(most, 0) * rate.max(initial=0) + weight[load == 0].sum())
        load, least, most = weight, least * (1 - slack), most * (1 + slack)
    return terms, load, (float(least), float(most))


def _nearest(points: Floats, weight: Floats, heaviest: float) -> tuple[Floats, float, float]:
    """Entry (i, t) is at most `sum(w * d^2)` from group i to others that weigh t units.

    Also returns that unit, and the grain of the weights.
    """
    n, unit = len(weight), float(np.quantile(weight[weight > 0], 0.1, method="lower"))
    is_whole = (
        np.frexp(unit)[0] == 0.5 and weight.sum() < 2**50 * unit and not (weight % unit).any()
    )
    grain, unit = unit * is_whole, unit * (1 - 1e-9)
    table = np.zeros((n, int(min(heaviest / unit + 2, 2**22 / n, 2 * n))))
    for i in range(n):
        squares = ((points - points[i]) ** 2).sum(axis=1)
        others = np.delete(order := squares.argsort(), np.flatnonzero(order == i))
        others = others[weight[others] > 0]
        taken = np.append(0, weight[others].cumsum())
        cost = np.append(0, (weight * squares)[others].cumsum())
        table[i] = np.interp(unit * (1 - 1e-9) * np.arange(table.shape[1]), taken, cost)
    return table, unit, grain
