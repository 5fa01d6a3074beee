"""Density, cannot-links and the must-links between the areas of a block, as one kind of rule."""

from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Ints, grouped
from optimeans.model import Model


class Links(NamedTuple):
    """A rule has pairs of areas, and holds if the worth of those that share a region reaches what
    is `needed`. Each pair is listed at both its areas, from `start[area]`, in order of rules.
    """

    needed: Ints
    start: Ints
    other: Ints
    rule: Ints
    worth: Ints

    @classmethod
    def of(cls, model: Model) -> Self:
        block, density = model.graphs[0].block, model.density
        leader = np.unique(block, return_index=True)[1]
        followers = np.flatnonzero(leader[block] != np.arange(len(block)))
        owner = density.owner.repeat(np.diff(density.start))
        pairs = np.concatenate(
            [
                leader[np.column_stack([owner, density.neighbor])],
                leader[model.apart],
                np.column_stack([followers, leader[block[followers]]]),
            ]
        )
        # Areas of a block that drift apart seldom meet again, so that costs more than all else.
        own = np.repeat([-1, len(block)], [len(model.apart), len(followers)])
        needed, worth = np.append(density.needed, np.maximum(own, 0)), np.append(density.rows, own)
        lengths = np.append(np.diff(density.start), np.ones_like(own))
        area, rule = pairs.ravel(), np.arange(len(needed)).repeat(2 * lengths)
        start, order = grouped(area, len(block))
        return cls(
            needed, start, pairs[:, ::-1].ravel()[order], rule[order], worth.repeat(2)[order]
        )

    def spare(self, label: Ints) -> Ints:
        shared = label.repeat(np.diff(self.start)) == label[self.other]
        twice = np.bincount(self.rule, self.worth * shared, len(self.needed)).astype(np.int64)
        return twice // 2 - self.needed
