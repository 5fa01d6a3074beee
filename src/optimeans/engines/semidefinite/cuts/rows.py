"""The user's bounds on totals and on density, as inequalities on Z.

Row i of Z is the indicator of i's cluster, times `Z[i,i]`. So a bound on that cluster's total
of any values is linear: `values @ Z[i] <= bound * Z[i,i]`.

A name is (kind, block, which), where `which` numbers a total or a rule of density.
"""

import numpy as np

from optimeans.common.arrays import Floats, Ints, Singles
from optimeans.engines.tree.subproblem import Subproblem
from .terms import Family, Terms, joined

AT_MOST, AT_LEAST, DENSITY = range(3)
_CELLS_AT_ONCE = 2**20


def most_terms(n_groups: int) -> float:
    """The budget for the rows in force. Each total could have a row of n terms for each group."""
    return max(2e6, n_groups**2 / 2)


class LinearRows(Family):
    """All are put as upper bounds. Groups outside the relaxation go wherever suits the bound."""

    def __init__(self, sub: Subproblem, weight: Floats) -> None:
        n = sub.n_weighty
        self._group, self._leader = sub.group_of_block, sub.leader
        self._n_totals = sub.values.shape[1]

        values = np.vstack([sub.values.T, -sub.values.T])
        relief = -np.minimum(values[:, n:], 0).sum(axis=1)
        self._values = values[:, :n]
        self._bounds = np.concatenate([sub.upper, -sub.lower]) + relief
        # `weight @ Z[i]` is 1, so the part of the values along the weights is a constant.
        # Without it a row is better conditioned, and a bound on sizes has a single term.
        self._along = self._values @ weight / (weight @ weight)
        across = self._values - self._along[:, None] * weight
        self._across = np.where(np.abs(across) <= 1e-15 * np.abs(self._values), 0, across)

        self._owner, needed, start, neighbor, count = sub.model.density
        rule = np.repeat(np.arange(len(needed)), np.diff(start))
        neighbor = self._group[neighbor]
        outside = neighbor >= n
        self._needed = needed - np.bincount(rule[outside], count[outside], len(needed))
        self._density = np.zeros((len(needed), n), dtype=np.float32)
        np.add.at(self._density, (rule[~outside], neighbor[~outside]), count[~outside])
        self._rules = np.flatnonzero(self._group[self._owner] < n)
        self._n_terms = 1 + np.vstack([self._across != 0, self._density != 0]).sum(axis=1)

    def __bool__(self) -> bool:
        return bool(self._n_totals or len(self._rules))

    def violated(self, Z: Singles, in_force: Ints, rng: np.random.Generator) -> Ints:
        totals = self._values @ Z
        with np.errstate(invalid="ignore"):
            excess = totals - self._bounds[:, None] * Z.diagonal()
        side, group = np.nonzero(excess > 1e-6 * np.abs(totals))
        kind, total = np.divmod(side, max(self._n_totals, 1))

        owner = self._group[self._owner[self._rules]]
        present = np.einsum("ij,ij->i", self._density[self._rules], Z[owner])
        lonely = self._rules[present < (1 - 1e-6) * self._needed[self._rules] * Z[owner, owner]]
        found = np.vstack(
            [
                np.column_stack([kind, self._leader[group], total]),
                np.column_stack([np.full(len(lonely), DENSITY), self._owner[lonely], lonely]),
            ]
        )
        room = most_terms(len(Z)) - (self._terms_in(in_force).sum() if len(in_force) else 0)
        if self._terms_in(found).sum() <= room:
            return found
        # The most violated would be much alike: one total, for all the groups of one cluster.
        found = found[rng.permutation(len(found))]
        return found[self._terms_in(found).cumsum() <= room]

    def _terms_in(self, names: Ints) -> Ints:
        return np.asarray(self._n_terms[names[:, 0] * self._n_totals + names[:, 2]])

    def terms(self, names: Ints) -> Terms:
        step = 1 + _CELLS_AT_ONCE // self._values.shape[1]
        if len(names) > step:
            return joined(self.terms(names[i : i + step]) for i in range(0, len(names), step))
        kind, block, which = names.T
        owner, on_total = self._group[block], kind != DENSITY
        side, rule = (kind * self._n_totals + which)[on_total], which[~on_total]
        coefficients = np.empty((len(names), self._values.shape[1]))
        bound, limit = np.empty(len(names)), np.zeros(len(names))
        coefficients[on_total], coefficients[~on_total] = self._across[side], -self._density[rule]
        bound[on_total], bound[~on_total] = self._bounds[side], -self._needed[rule]
        limit[on_total] = -self._along[side]
        coefficients[np.arange(len(names)), owner] -= bound
        # Rows of unit size keep the user's units out of single precision.
        size = np.abs(coefficients).max(axis=1)
        size[size == 0] = 1
        row, j = np.nonzero(coefficients)
        return Terms(row, owner[row], j, coefficients[row, j] / size[row], limit / size, size)
