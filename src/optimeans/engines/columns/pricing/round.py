"""A round of pricing: a search for each class, by boxes or row by row, whichever ends first."""

from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.threads import checkpoint, has_idle_thread, in_halves
from ..cuts.cuts import Cuts
from ..master.master import Columns, Prices
from ..master.matrix import Bits
from .problem import PricingProblem
from .search import Search

# Work is in nominal nanoseconds.
_FIRST_SLICE, _SLICE = 2e6, 5e6
_WORTH_A_CONTEST = 2e7
_LEAST_SHARE = 1 / 64


class Tactics(NamedTuple):
    by_rows: bool
    rival_share: float
    """What the other way gets of the work. It dwindles while that way loses."""


class Priced(NamedTuple):
    floors: Floats
    """Classes by items, and a last column for all. No cluster's reduced cost is below every entry
    that applies to it."""
    around: Floats
    """For each item, the least reduced cost that was found near it."""
    bits: Bits
    kind: Ints
    reduced_cost: Floats

    def levelled(self, k: int) -> tuple[Floats, Floats]:
        """A floor for each class, and by how much each item's price must fall for those to hold.

        So a bad spot costs the bound a few times its depth, rather than k times.
        """
        by_item = self.floors[:, :-1]
        level = np.sort(by_item.min(axis=0))[:k][-1]
        floor = np.minimum(self.floors[:, -1], level)
        return floor, (floor[:, None] - by_item).max(axis=0, initial=0) * (1 + 1e-15)

    def loss(self, k: int, by_rows: bool) -> float:
        """About what the columns that were found take from the bound."""
        if by_rows:
            return -float(np.sort(self.around)[:k].sum())
        return -k * float(self.reduced_cost.min(initial=0))


class Round:
    def __init__(self, prices: Prices, cuts: Cuts, threshold: float, tactics: Tactics) -> None:
        self.prices, self.cuts, self.threshold, self.tactics = prices, cuts, threshold, tactics
        self._searches: dict[bool, list[Search]] = {}
        self._work = {False: 0.0, True: 0.0}
        """By boxes, and row by row."""

    @property
    def work(self) -> float:
        return sum(self._work.values())

    def advance(self, problem: PricingProblem, work: float) -> bool:
        """Spend about this much more work. Returns whether the round is over."""
        (favourite, share), budget = self.tactics, self.work + work
        while True:
            checkpoint()
            due = share * (self._work[favourite] - _WORTH_A_CONTEST)
            by_rows = favourite != (self._work[not favourite] < due)
            if by_rows not in self._searches:
                asked = self.prices, self.cuts, self.threshold, by_rows
                self._searches[by_rows] = problem.searches(*asked)
            self._work[by_rows] += _advance(self._searches[by_rows], self._work[by_rows] > 0)
            if not any(search.n_open for search in self._searches[by_rows]):
                if by_rows != favourite:
                    self.tactics = Tactics(by_rows, 1 / 8)
                elif len(self._searches) > 1:
                    self.tactics = Tactics(by_rows, max(share / 2, _LEAST_SHARE))
                return True
            if self.work >= budget:
                return False

    def search_locally(
        self, problem: PricingProblem, starts: Columns, are_large: bool
    ) -> tuple[Priced, float]:
        """The columns near these, and the work. The round itself is left as it was."""
        searches: list[Search] = []

        def descend(first: int, stop: int) -> float:
            own = problem.searches(self.prices, self.cuts, self.threshold, by_rows=False)
            searches.extend(own)
            bits, kind = starts.bits[first:stop], starts.kind[first:stop]
            return sum(search.descend(bits[kind == search.kind], are_large) for search in own)

        n = len(starts.kind)
        shared = are_large and has_idle_thread()
        work = sum(in_halves(descend, n // 2, n)) if shared else descend(0, n)
        return _gathered([searches]), work

    def outcome(self) -> Priced:
        """What is known so far. It is valid even if the round is not over."""
        ways = sorted(self._searches, key=lambda by_rows: by_rows == self.tactics.by_rows)
        return _gathered([self._searches[way] for way in ways])


def _gathered(ways: list[list[Search]]) -> Priced:
    """The last of the ways has the floors."""
    n_classes, found = 1 + max(search.kind for search in ways[0]), []
    floors = np.full((n_classes, len(ways[0][0].floors)), np.inf)
    for search in ways[-1]:
        floors[search.kind] = np.minimum(floors[search.kind], search.floors)
    for search in (searches := [search for way in ways for search in way]):
        bits, cost = search.columns
        found.append((bits, np.full(len(cost), search.kind), cost))
    around = np.min([search.worst_spots for search in searches], axis=0)
    return Priced(floors, around, *map(np.concatenate, zip(*found, strict=True)))


def _advance(searches: list[Search], begun: bool) -> float:
    """One slice of work, on two threads if one is idle."""
    busy = [search for search in searches if search.n_open]
    if not (begun and has_idle_thread()):
        return sum(search.advance(_SLICE if begun else _FIRST_SLICE) for search in busy)
    if len(busy) == 1 and busy[0].n_open > 1:
        searches.append(busy[0].split())
        busy.append(searches[-1])

    def advance(first: int, stop: int) -> float:
        return sum(search.advance(_SLICE) for search in busy[first:stop])

    return sum(in_halves(advance, (len(busy) + 1) // 2, len(busy)))
