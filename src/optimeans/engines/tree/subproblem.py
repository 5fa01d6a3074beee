"""The model, as the branching decisions above a node have narrowed it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Bools, Floats, Ints
from optimeans.model import Model
from optimeans.model.moments import moments

NEGLIGIBLE_WEIGHT = 1e-12
"""Groups this much lighter than the heaviest are beyond single precision."""


class Decision(NamedTuple):
    """Two blocks are together, or apart."""

    block: int
    other: int
    together: bool


@dataclass(frozen=True, eq=False)
class Subproblem:
    """Groups of blocks. The first `n_weighty` groups are those that the relaxation covers.

    Leaving groups out only lowers the cost, but the others may then use fewer than k clusters.
    """

    model: Model
    group_of_block: Ints
    leader: Ints
    """A block of each group."""
    n_weighty: int
    weight: Floats
    anchor: Floats
    offset: Floats
    inner_cost: float
    apart: Bools
    values: Floats
    lower: Floats
    upper: Floats
    """The bounds on each total that hold in every cluster."""

    @property
    def n_groups(self) -> int:
        return len(self.weight)

    @cached_property
    def cluster_weights(self) -> tuple[float, float]:
        """The least and most that a cluster may weigh, where a group weighs 1 on average.

        Sizes give them, when all rows weigh the same and the relaxation covers every group.
        """
        least, most, weight = 0.0, float(self.n_groups), self.model.weight
        for values, lower, upper in zip(self.model.values.T, self.lower, self.upper, strict=True):
            alike = np.array_equal(values * weight[0], weight * values[0])
            if alike and values.min() > 0 and self.n_weighty == self.n_groups:
                per_value = self.n_groups / values.sum()
                least, most = max(least, lower * per_value), min(most, upper * per_value)
        return float(least), float(most)

    @classmethod
    def under(cls, model: Model, decisions: Sequence[Decision]) -> Self:
        group = np.arange(model.n_blocks)
        for block, other, together in decisions:
            if together:
                group[group == group[other]] = group[block]
        _, leader, group = np.unique(group, return_index=True, return_inverse=True)
        weight = np.bincount(group, model.weight)
        light = weight <= NEGLIGIBLE_WEIGHT * weight.max()
        order = light.argsort(kind="stable")
        group, leader, n = order.argsort()[group], leader[order], len(order)

        merged = moments(model.anchor, model.weight, group, n, model.offset)
        values = np.zeros((n, model.values.shape[1]))
        np.add.at(values, group, model.values)
        apart = np.zeros((n, n), dtype=bool)
        parted = [decision[:2] for decision in decisions if not decision.together]
        for pairs in (model.apart, np.array(parted, dtype=np.int64).reshape(-1, 2)):
            first, second = group[pairs.T]
            apart[first, second] = apart[second, first] = True
        lower, upper = _loosest_bounds(model)
        return cls(
            model=model,
            group_of_block=group,
            leader=leader,
            n_weighty=int(n - light.sum()),
            weight=merged.weight,
            anchor=merged.anchor,
            offset=merged.offset,
            inner_cost=model.inner_cost + merged.scatter,
            apart=apart,
            values=values,
            lower=lower,
            upper=upper,
        )


def _loosest_bounds(model: Model) -> tuple[Floats, Floats]:
    """Bounds that every cluster's totals meet, given that the other clusters hold the rest."""
    if model.at_most:
        return model.lower[0], model.upper[0]
    k, whole, size = model.n_clusters, model.values.sum(axis=0), np.abs(model.values).sum(axis=0)
    lower, upper = np.clip(
        [model.lower, model.upper], -2 * size, 2 * size
    )  # no total is so far out
    terms = np.vstack([model.values, lower, upper])
    exact = (terms == np.floor(terms)).all(axis=0) & (k * size < 2.0**51)
    rounding = np.where(exact, 0, (1e-12 + 4 * k * k * np.finfo(float).eps) * size)
    least = whole - rounding - (upper.sum(axis=0) - upper)
    most = whole + rounding - (lower.sum(axis=0) - lower)
    return np.maximum(model.lower, least).min(axis=0), np.minimum(model.upper, most).max(axis=0)
