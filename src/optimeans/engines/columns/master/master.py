"""The columns and cuts at hand, with the last solution on them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Bools, Floats, Ints
from optimeans.engines.tree.subproblem import Decision
from ..cuts.cuts import TRIPLE, Cuts, Incidence
from ..space import Space
from . import descent, interior, matrix
from .cholesky import TILE
from .matrix import Bits

_COLUMNS_PER_ROW = 3
_IDLE_SPARE = 0.05
_MOST_PASSES, _USUAL_STEPS = 400, 8
"""Of a solution by descent, and of one by the interior-point method."""
_AFFORDABLE, _MOST_FACTORED = 1.2e5, 6500


class Prices(NamedTuple):
    block: Floats
    place: Floats
    """For each class, what a place among the clusters is worth."""
    penalty: Floats
    """For each cut. Not negative."""


class Columns(NamedTuple):
    bits: Bits
    kind: Ints
    cost: Floats
    amount: Floats

    def where(self, chosen: Bools | Ints) -> "Columns":
        return Columns._make(field[chosen] for field in self)

    def agreeing(self, decisions: Sequence[Decision]) -> "Columns":
        kept = np.ones(len(self.cost), dtype=bool)
        for block, other, together in decisions:
            first, second = self._holding(block), self._holding(other)
            kept &= first == second if together else ~(first & second)
        return self.where(kept)

    def _holding(self, block: int) -> Bools:
        return np.asarray(self.bits[:, block >> 3] & (128 >> (block & 7)) > 0)


class Solution(NamedTuple):
    value: float
    """Of the prices. It would be a bound if no column were missing."""
    gap: float
    """How much more a closer solution could add."""
    unmet: float
    """How far the blocks are from being covered once, as a root mean square."""
    gain: float
    """What the move of the prices was worth."""
    work: float


class Rows(NamedTuple):
    """Where each block, cut and class is in the program, and by how much the cuts are tilted."""

    block: Ints
    cut: Ints
    kind: Ints
    tilts: tuple[Ints, Ints, Floats]

    def lift(self, penalty: Floats) -> Floats:
        """What the blocks' prices gain when the cuts are set upright again."""
        block, cut, tilt = self.tilts
        return np.bincount(block, tilt * penalty[cut], len(self.block)).astype(float)


@dataclass(eq=False)
class Master:
    """Its arrays are replaced and never changed, so copies may share them."""

    columns: Columns
    cuts: Cuts
    prices: Prices
    spare: Floats
    """By how much each cut is met."""
    scale: Floats
    """For each block, how far its price may plausibly move."""
    reach: float = 1.0
    """In units of the scale, how far a price moves if its row is not met at all."""
    has_dropped: bool = False
    descent_work: float = 0.0
    """What the last solution by descent took."""

    @property
    def n_bytes(self) -> int:
        return self.columns.bits.nbytes + 32 * len(self.columns.cost) + self.cuts.blocks.nbytes

    def add_columns(self, space: Space, bits: Bits, kind: Ints) -> int:
        """Returns how many of them are new."""
        old, cost = self.columns, np.empty(len(bits))
        matrix.costs(bits, space.points, space.weight, cost)
        new = Columns(bits, kind, cost, np.zeros(len(bits)))
        both = Columns._make(np.concatenate([old[field], new[field]]) for field in range(4))
        keys = np.column_stack([both.bits, both.kind.astype("<u2")[:, None].view(np.uint8)])
        _, first = np.unique(keys.view(f"V{keys.shape[1]}"), return_index=True)
        self.columns = both.where(np.sort(first))
        return len(first) - len(old.cost)

    def add_empty_column(self, space: Space) -> None:
        """It takes the places that are left over, so a place is then worth 0."""
        if self.columns.bits.any(axis=1).all():
            nothing = np.zeros((1, self.columns.bits.shape[1]), dtype=np.uint8)
            self.add_columns(space, nothing, np.zeros(1, dtype=np.int64))

    def raise_places(self) -> None:
        """For when the prices are too low for pricing to find any column."""
        self.reach = min(2 * self.reach, 1e15)
        self.prices = self.prices._replace(place=self.prices.place + self.reach * self.scale.sum())

    def renew_cuts(self, new: Cuts) -> None:
        # The master is rough, so a cut on a large set may have room to spare and still be dear.
        kept = (self.spare < _IDLE_SPARE) | (self.prices.penalty > _IDLE_SPARE * self.scale.mean())
        self.cuts, none = self.cuts.where(kept).joined(new), np.zeros(len(new.kind))
        self.prices = self.prices._replace(penalty=np.append(self.prices.penalty[kept], none))
        self.spare = np.append(self.spare[kept], none)

    def solve(self, space: Space, tolerance: float, violation: float) -> Solution:
        """`violation` is about how far the last prices are from suiting the new columns."""
        program, rows = self._program(space)
        n, (block_row, cut_row, kind_row, _) = len(self.columns.cost), rows
        amount, k = np.append(self.columns.amount, self.spare), space.n_clusters
        # Descent is rough, so the finer the tolerance, the dearer a factorisation may be.
        affordable = _AFFORDABLE * np.sqrt(self.scale.sum() / tolerance)
        affordable = max(affordable, self.descent_work / _USUAL_STEPS)
        if len(block_row) > _MOST_FACTORED or interior.step_work(program) > affordable:
            program.reach[kind_row] *= min(1, 5 / k)  # that row would stiffen every column
            amount, price, gap, work = descent.solve(
                program, amount[:n], cut_row, tolerance, k, _MOST_PASSES
            )
            self.descent_work = work
        else:
            amount, price, gap, work = interior.solve(program, amount, tolerance, violation)
        if not np.isfinite(gap + price.sum()):
            self.reach = min(self.reach, 1.0)
            return Solution(float(program.demand @ program.center), np.inf, 0.0, 0.0, work)
        price[cut_row] = np.minimum(price[cut_row], 0)
        reduced = program.cost.copy()
        matrix.reduced_costs(*program[:3], price, reduced)
        self.columns = self.columns._replace(amount=amount[:n])
        most = _COLUMNS_PER_ROW * (len(cut_row) + min(len(block_row) + 10, 40 * k))
        self.has_dropped = n > most
        if self.has_dropped:
            idleness = np.maximum(reduced[:n], 1e-9 * self.scale.mean()) / (amount[:n] + 1e-9)
            self.columns = self.columns.where(np.sort(idleness.argpartition(most)[:most]))
        self.spare = amount[n:]
        self.prices = Prices(
            price[block_row] + rows.lift(-price[cut_row]), price[kind_row], -price[cut_row]
        )
        unmet = (price - program.center) / program.reach
        gain = float(unmet @ (price - program.center))
        value = float(program.demand @ price)
        return Solution(
            value,
            gap,
            float(np.sqrt(max((unmet[block_row] ** 2).mean(), (unmet[kind_row] ** 2).max() / 4))),
            gain,
            work,
        )

    def _program(self, space: Space) -> tuple[interior.Program, Rows]:
        cuts, columns, classes = self.cuts, self.columns, space.classes
        n, n_cuts, load = len(space.points), len(cuts.kind), classes.load.values
        # A cut comes after its last block, which keeps the envelope of the normal matrix narrow.
        last = np.maximum.reduceat(space.rank[cuts.blocks], cuts.size.cumsum() - cuts.size)
        place = np.concatenate([space.rank, last]).argsort(kind="stable").argsort()
        block_row, cut_row = place[:n], place[n:]
        kind_row = n + n_cuts + np.arange(len(classes.n_clusters))
        (block, cut, value), mean = cuts.entries(load), load.sum() / space.n_clusters
        tilt, depth = cuts.tilts(mean)
        terms = Incidence.of(n, block, cut, value), cuts.kind, cuts.knee, tilt, load
        tilted = tilt[cut] * value
        start = np.zeros(len(columns.cost) + n_cuts + 1, dtype=np.int64)
        room = len(start) * (4 * n // space.n_clusters + 16) + 4 * (n + n_cuts)
        rows = Rows(block_row, cut_row, kind_row, (block, cut, tilted))
        while True:
            row, value = np.empty(room, dtype=np.uint32), np.empty(room)
            if matrix.fill(
                columns.bits, kind_row[columns.kind], *rows[:2], terms, start, row, value
            ):
                break
            room *= 3
        demand, center, reach = np.zeros((3, -(-(kind_row[-1] + 1) // TILE) * TILE))
        demand[block_row], demand[cut_row], demand[kind_row] = (
            1,
            cuts.limit - np.bincount(cut, tilted, n_cuts),
            classes.n_clusters,
        )
        center[block_row], center[kind_row] = self.prices.block, self.prices.place
        center[cut_row] = -self.prices.penalty
        center[block_row] -= rows.lift(self.prices.penalty)
        reach[:] = self.reach * self.scale.mean()
        reach[block_row] = self.reach * self.scale
        reach[kind_row] *= n / space.n_clusters
        reach[cut_row] *= np.where(cuts.kind == TRIPLE, 1, 0.15 * n / space.n_clusters / depth**2)
        cost = np.append(columns.cost, np.zeros(n_cuts))
        program = interior.Program(start, row, value, cost, demand, center, reach)
        return program, rows
