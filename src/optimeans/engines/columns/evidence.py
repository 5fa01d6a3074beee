"""The prices behind a bound, kept for a certificate."""

from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.engines.tree.proof import Content, Vocabulary
from .classes import Classes
from .cuts.cuts import TRIPLE, Cuts
from .pricing.problem import PricingProblem
from .pricing.round import Round

_MOST_WORK_PER_ITEM = 1e7
"""The checker gives up on a search that is long for the size of its leaf. This is well below."""


class Evidence(NamedTuple):
    bound: float
    pricing: Round
    price: Floats
    """Of each block, lowered where pricing found a bad spot."""
    floor: Floats
    """For each class, the least that a cluster costs beyond its prices."""

    def kept(self, problem: PricingProblem, classes: Classes, kinds: Ints) -> "PriceLeaf | None":
        """Without the searches, or None if checking would take too long."""
        penalty, by_rows = self.pricing.prices.penalty, self.pricing.tactics.by_rows
        leader, price = problem.item_prices(self.price)
        if self.pricing.work > _MOST_WORK_PER_ITEM * (len(leader) + 16):
            return None
        cuts, penalty = self.pricing.cuts.where(penalty > 0), penalty[penalty > 0]
        return PriceLeaf(leader, price, self.floor[kinds], cuts, penalty, classes, by_rows)


class PriceLeaf(NamedTuple):
    leader: Ints
    """A block of each group."""
    price: Floats
    floor: Floats
    """For each cluster."""
    cuts: Cuts
    penalty: Floats
    classes: Classes
    by_rows: bool

    def leaf(self, names: Vocabulary) -> Content:
        kind, knee, _, size, blocks = self.cuts
        total, shift = self.classes.origin
        shifts = np.where(kind == TRIPLE, 0, shift)
        rows = [
            names.row[own] if form == TRIPLE else np.flatnonzero(np.isin(names.block_of_row, own))
            for form, own in zip(kind, np.split(blocks, size.cumsum())[:-1], strict=True)
        ]
        return {
            "rows": names.row[self.leader],
            "prices": self.price * names.unit,
            "floors": self.floor * names.unit,
            "by_rows": self.by_rows,
            "load": names.total_place[total] if total < len(names.total_place) else -1,
            "forms": kind.astype(np.uint8),
            "knees": np.ldexp(knee, -shifts),
            "multipliers": np.ldexp(self.penalty, shifts) * names.unit,
            "sizes": np.array([len(own) for own in rows], dtype=np.int32),
            "members": np.concatenate([names.row[:0], *rows]).astype(np.int32),
        }
