"""The problem that a certificate is about, derived from the raw data and the stated constraints."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimeans.certificate.fields import Fields, require
from optimeans.certificate.groups import Groups
from optimeans.common.arrays import Bools, Floats, Ints

THRESHOLD = 1e-9
"""A distance or total this close to a threshold meets it. The format fixes this value."""
MOST_BLOCKS = 5000
MOST_ROWS_WITH_DISTANCES = 50_000
"""Constraints on distances are checked on every pair of rows."""


@dataclass(eq=False)
class Total:
    """Cluster c's sum of `values` lies between `lower[c]` and `upper[c]`, tolerance included."""

    values: Floats
    lower: Floats
    upper: Floats

    @cached_property
    def limits(self) -> tuple[float, float]:
        """What holds in a cluster of any number, given that the others hold all the rest."""
        whole, size = self.values.sum(), np.abs(self.values).sum()
        rounding = 0 if size < 2**53 and (self.values % 1 == 0).all() else 1e-13 * size
        others = ~np.eye(len(self.lower), dtype=bool)
        least = whole - rounding - np.where(others, self.upper, 0).sum(axis=1)
        most = whole + rounding - np.where(others, self.lower, 0).sum(axis=1)
        return np.maximum(self.lower, least).min(), np.minimum(self.upper, most).max()


class Density(NamedTuple):
    radius: float
    min_neighbors: float
    min_fraction: float

    def neighborhoods(self, X: Floats, rows: Ints) -> Iterator[tuple[Ints, Bools, Floats]]:
        """Some of the rows at a time, with their neighbours and how many of them each needs."""
        for some, distance in _distances(X, rows):
            near = distance <= self.radius * (1 + THRESHOLD)
            near[np.arange(len(some)), some] = False
            share = np.ceil(self.min_fraction * (1 - THRESHOLD) * near.sum(axis=1))
            yield some, near, np.maximum(share, min(self.min_neighbors, len(X)))


class Statement:
    """Blocks are the sets of rows that must share a cluster. `apart` lists pairs of blocks."""

    def __init__(self, X: Floats, file: Fields) -> None:
        self.X, self.rows = X, np.arange(len(X))
        self.k = file.get("n_clusters", int)
        require(1 <= self.k <= min(len(X), MOST_BLOCKS), "the number of clusters is impossible")
        self.weight = file.non_negative("weights", len(X))
        positive = self.weight[self.weight > 0]
        require(((positive >= 1e-50) & (positive <= 1e50)).all(), "a weight is out of range")
        self.scatter = self.groups(np.zeros_like(self.rows)).wcss
        """No partition costs more than one cluster of all the rows."""
        require(np.isfinite(self.scatter), "the data or the weights are too large to square")

        self.block = self.rows
        self.words: list[str] = []
        self.totals: dict[int, Total] = {}
        self.densities: dict[int, Density] = {}
        """Both are keyed by the constraint's place in the file."""
        self._by_values: dict[bytes, Total] = {}
        self._cannot_links = [np.empty((0, 2), dtype=np.int64)]
        self._distinct: list[Ints] = []
        self._diameter = np.inf
        for place, constraint in enumerate(file.get("constraints", list)):
            self.words.append(self._add(place, Fields(constraint)))
        if (self.weight != 1).any():
            self.words.append(f"sample_weight({_listed(self.weight)})")
        self.n_blocks = int(self.block.max()) + 1
        require(self.n_blocks <= MOST_BLOCKS, f"there are over {MOST_BLOCKS:,} unlinked rows")
        self.apart = self._blocks_apart()

    def groups(self, labels: Ints) -> Groups:
        return Groups.of(self.X, self.weight, labels)

    def fault(self, labels: Ints) -> str | None:
        """What these k clusters break, however they are numbered, apart from bounds on totals."""
        of_block = np.empty(self.n_blocks, dtype=np.int64)
        of_block[self.block] = labels
        if (of_block[self.block] != labels).any():
            return "it separates rows that must be together"
        if (of_block[self.apart[0]] == of_block[self.apart[1]]).any():
            return "it joins rows that must be apart"
        for density in self.densities.values():
            for some, near, needed in density.neighborhoods(self.X, self.rows):
                if ((near & (labels[some, None] == labels)).sum(axis=1) < needed).any():
                    return "a row has too few of its neighbours in its cluster"
        return None

    def fits(self, labels: Ints) -> Bools:
        """Whether the cluster labelled i meets the bounds on the totals of cluster j."""
        fits = np.ones((self.k, self.k), dtype=bool)
        for total in self.totals.values():
            sums = np.bincount(labels, total.values)[:, None]
            fits &= (total.lower <= sums) & (sums <= total.upper)
        return fits

    def _add(self, place: int, given: Fields) -> str:
        """Take in one constraint, and put it in words. No text from the file is repeated."""
        n = len(self.X)
        match kind := given.get("kind", str):
            case "MustLink" | "CannotLink":
                pairs = given.integers("pairs", (None, 2), 0, n - 1)
                if kind == "MustLink":
                    self._join(*pairs.T)
                else:
                    self._cannot_links.append(pairs)
                return f"{kind}({_listed(pairs)})"
            case "Labels":
                classes = given.integers("classes", (n,), -1, n - 1)
                known = np.flatnonzero(classes >= 0)
                _, first, which = np.unique(classes[known], return_index=True, return_inverse=True)
                self._join(known, known[first][which])
                self._distinct.append(known[first])
                return f"Labels({len(known)} of {n} rows known, in {len(first)} classes)"
            case "Size":
                return f"Size({self._add_total(place, np.ones(n), given)})"
            case "Capacity":
                values = given.reals("values", (n,))
                return f"Capacity({_listed(values)}, {self._add_total(place, values, given)})"
            case "Diameter":
                self._diameter = min(self._diameter, given.number("max"))
                return f"Diameter(max={given.number('max')})"
            case "Split":
                for some, distance in _distances(self.X, self.rows):
                    i, j = np.nonzero(distance < given.number("min") * (1 - THRESHOLD))
                    self._join(some[i], j)
                return f"Split(min={given.number('min')})"
            case "Density":
                radius, count, share = map(
                    given.number, ("radius", "min_neighbors", "min_fraction")
                )
                self.densities[place] = Density(radius, count, share)
                needs = {"min_neighbors": count, "min_fraction": share}
                stated = "".join(f", {name}={need:.15g}" for name, need in needs.items() if need)
                return f"Density({radius}{stated})"
        raise ValueError(f"this optimeans does not know the constraint {kind[:40]!a}")

    def _add_total(self, place: int, values: Floats, given: Fields) -> str:
        low, high = given.reals("min", (self.k,), -np.inf), given.reals("max", (self.k,), np.inf)
        size = np.abs(values).sum()
        require(np.isfinite(size), "the values of a capacity are too large to add")
        noise = 1e-15 * size if values.min() < 0 < values.max() else 0.0
        lower = low - (THRESHOLD * np.abs(low) + noise)
        upper = high + (THRESHOLD * np.abs(high) + noise)
        if (values % 1 == 0).all():
            lower, upper = np.ceil(lower), np.floor(upper)
        # Constraints on the same values share one total, with the tightest of their bounds.
        total = self._by_values.setdefault(values.tobytes(), Total(values, lower, upper))
        total.lower, total.upper = np.maximum(total.lower, lower), np.minimum(total.upper, upper)
        self.totals[place] = total
        sides = [("min", low), ("max", high)]
        stated = [f"{side}={_bounds(bound)}" for side, bound in sides if np.isfinite(bound).any()]
        return ", ".join(stated) or "unbounded"

    def _join(self, rows: Ints, others: Ints) -> None:
        from scipy.sparse import coo_array, csgraph

        size, ends = int(self.block.max()) + 1, (self.block[rows], self.block[others])
        links = coo_array((np.ones(len(rows), dtype=bool), ends), shape=(size, size))
        self.block = csgraph.connected_components(links, directed=False)[1][self.block].astype(int)

    def _blocks_apart(self) -> tuple[Ints, ...]:
        apart = np.zeros((self.n_blocks, self.n_blocks), dtype=bool)
        apart[tuple(self.block[np.concatenate(self._cannot_links)].T)] = True
        for rows in self._distinct:
            blocks, classes = np.unique(self.block[rows], return_counts=True)
            apart[np.ix_(blocks, blocks)] |= ~np.diag(classes == 1)
        if self._diameter < np.inf:
            for some, distance in _distances(self.X, self.rows):
                i, j = np.nonzero(distance > self._diameter * (1 + THRESHOLD))
                apart[self.block[some[i]], self.block[j]] = True
        return np.nonzero(np.triu(apart | apart.T))


def _distances(X: Floats, rows: Ints) -> Iterator[tuple[Ints, Floats]]:
    """Some of the rows at a time, with their distances to all rows."""
    from scipy.spatial.distance import cdist

    require(len(X) <= MOST_ROWS_WITH_DISTANCES, "there are too many rows to compare every pair")
    height = max(1, 2**21 // len(X))
    for first in range(0, len(rows), height):
        some = rows[first : first + height]
        yield some, cdist(X[some], X)


def _plain(entry: Floats | Ints) -> str:
    return str(tuple(entry.tolist())) if entry.ndim else str(entry.item()).removesuffix(".0")


def _listed(entries: Floats | Ints, most: int = 6) -> str:
    more = [f"... {len(entries) - most} more"] * (len(entries) > most)
    return f"[{', '.join([*map(_plain, entries[:most]), *more])}]"


def _bounds(bounds: Floats) -> str:
    return _listed(bounds, len(bounds)) if (bounds != bounds[0]).any() else _plain(bounds[0])
