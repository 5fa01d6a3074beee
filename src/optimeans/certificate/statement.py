"""The problem that a certificate is about, derived from the raw data and the stated constraints."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from optimeans.certificate.fields import Fields, require
from optimeans.certificate.groups import Groups
from optimeans.certificate.terms import Term
from optimeans.certificate.totals import THRESHOLD, Total
from optimeans.common.arrays import Bools, Floats, Ints
from optimeans.common.supported import check_supported

MOST_BLOCKS = 5000
MOST_ROWS_WITH_DISTANCES = 50_000
"""Constraints on distances are checked on every pair of rows."""


class Density(NamedTuple):
    radius: float
    min_neighbors: float
    min_fraction: float

    def neighborhoods(self, X: Floats, rows: Ints) -> Iterator[tuple[Ints, Bools, Floats]]:
        """Some of the rows at a time, with their neighbours and how many of them each needs."""
        for some, near in _compared(X, rows, np.less_equal, self.radius * (1 + THRESHOLD)):
            near[np.arange(len(some)), some] = False
            share = np.ceil(self.min_fraction * (1 - THRESHOLD) * near.sum(axis=1))
            yield some, near, np.maximum(share, min(self.min_neighbors, len(X)))


class Statement:
    """Blocks are the sets of rows that must share a cluster. `apart` is a matrix on blocks."""

    def __init__(self, X: Floats, file: Fields) -> None:
        self.X, self.rows = X, np.arange(len(X))
        self.k = file.get("n_clusters", int)
        require(1 <= self.k <= min(len(X), MOST_BLOCKS), "the number of clusters is impossible")
        self.weight = file.non_negative("weights", len(X))
        require(self.weight.any(), "no row has any weight")
        check_supported(X, self.weight, self.k)
        self.scatter = self.groups(np.zeros_like(self.rows)).wcss
        """No partition costs more than one cluster of all the rows."""

        self.terms = [Term.read(given, len(X), self.k) for given in file.get("constraints", list)]
        self.totals = self._totals()
        self.densities = {
            place: Density(**fields)
            for place, (kind, fields) in enumerate(self.terms)
            if kind == "Density"
        }
        """Both are keyed by the constraint's place in the file."""
        self.distinct_totals = list(dict.fromkeys(self.totals.values()))
        self.totals_add_up = all(t.limits[0] <= t.limits[1] for t in self.distinct_totals)
        self.block = self._blocks()
        self.apart = self._blocks_apart(int(self.block.max()) + 1)

    def groups(self, labels: Ints) -> Groups:
        return Groups.of(self.X, self.weight, labels)

    def fault(self, labels: Ints) -> str | None:
        """What these k clusters break, however they are numbered, apart from bounds on totals."""
        of_block = np.empty(len(self.apart), dtype=np.int64)
        of_block[self.block] = labels
        if (of_block[self.block] != labels).any():
            return "it separates rows that must be together"
        if (self.apart & (of_block[:, None] == of_block)).any():
            return "it joins rows that must be apart"
        if not self.is_dense(labels):
            return "a row has too few of its neighbours in its cluster"
        return None

    def is_dense(self, labels: Ints) -> bool:
        return all(
            ((near & (labels[some, None] == labels)).sum(axis=1) >= needed).all()
            for density in dict.fromkeys(self.densities.values())
            for some, near, needed in density.neighborhoods(self.X, self.rows)
        )

    def fits(self, labels: Ints, cluster: Ints) -> Bools:
        """Entry [..., j]: whether the rows labelled j meet the bounds of `cluster[..., j]`."""
        fits = np.ones(np.broadcast_shapes(cluster.shape, (self.k,)), dtype=bool)
        for total in self.distinct_totals:
            sums = np.bincount(labels, total.values)
            fits &= (total.lower[cluster] <= sums) & (sums <= total.upper[cluster])
        return fits

    def _given(self, kind: str, name: str) -> list[Any]:
        return [term.fields[name] for term in self.terms if term.kind == kind]

    def _pairs(self, kind: str) -> Ints:
        return np.concatenate([np.empty((0, 2), dtype=np.int64), *self._given(kind, "pairs")])

    def _totals(self) -> dict[int, Total]:
        """Constraints on the same values share one total, with the tightest of their bounds."""
        size = Total(np.ones(len(self.X)), self.k)
        by_values, totals = {size.values.tobytes(): size}, {}
        for place, (kind, fields) in enumerate(self.terms):
            if kind == "Size":
                totals[place] = size
            elif kind == "Capacity":
                total = Total(fields["values"], self.k)
                totals[place] = by_values.setdefault(total.values.tobytes(), total)
            else:
                continue
            totals[place].narrow(fields["min"], fields["max"])
        return totals

    def _blocks(self) -> Ints:
        block = _joined(self.rows, *self._pairs("MustLink").T)
        for classes in self._given("Labels", "classes"):
            known = np.flatnonzero(classes >= 0)
            _, first, which = np.unique(classes[known], return_index=True, return_inverse=True)
            block = _joined(block, known, known[first][which])
        if split := max(self._given("Split", "min"), default=0):
            for some, close in _compared(self.X, self.rows, np.less, split * (1 - THRESHOLD)):
                i, j = np.nonzero(close)
                block = _joined(block, some[i], j)
        return block

    def _blocks_apart(self, n_blocks: int) -> Bools:
        require(n_blocks <= MOST_BLOCKS, f"there are over {MOST_BLOCKS:,} unlinked rows")
        apart = np.zeros((n_blocks, n_blocks), dtype=bool)
        apart[tuple(self.block[self._pairs("CannotLink")].T)] = True
        for classes in self._given("Labels", "classes"):
            names, first = np.unique(classes, return_index=True)
            blocks, n_classes = np.unique(self.block[first[names >= 0]], return_counts=True)
            apart[np.ix_(blocks, blocks)] |= ~np.diag(n_classes == 1)
        if (diameter := min(self._given("Diameter", "max"), default=np.inf)) < np.inf:
            for some, far in _compared(self.X, self.rows, np.greater, diameter * (1 + THRESHOLD)):
                i, j = np.nonzero(far)
                apart[self.block[some[i]], self.block[j]] = True
        return apart | apart.T


def _joined(block: Ints, rows: Ints, others: Ints) -> Ints:
    if not len(rows):
        return block
    from scipy.sparse import coo_array, csgraph

    size, ends = int(block.max()) + 1, (block[rows], block[others])
    links = coo_array((np.ones(len(rows), dtype=bool), ends), shape=(size, size))
    return np.asarray(csgraph.connected_components(links, directed=False)[1][block], dtype=np.int64)


def _compared(X: Floats, rows: Ints, test: np.ufunc, reach: float) -> Iterator[tuple[Ints, Bools]]:
    """Some of the rows at a time, with `test(distance, reach)` for their distances to all rows."""
    from scipy.spatial.distance import cdist

    require(len(X) <= MOST_ROWS_WITH_DISTANCES, "there are too many rows to compare every pair")
    if reach < 1e-140:
        # In this unit no square underflows, and one that overflows is far out of reach anyway.
        X, reach = X * 2.0**600, reach * 2.0**600
    height = max(1, 2**21 // len(X))
    for first in range(0, len(rows), height):
        some = rows[first : first + height]
        yield some, test(cdist(X[some], X), reach)
