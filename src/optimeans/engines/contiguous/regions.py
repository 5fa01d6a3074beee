"""Areas, their division into regions, and what a change to it costs.

Constraints other than the map are penalties: `strictness` times a violation, in which a usual area
too many or too few counts about 1.
"""

from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.jit import helper, inline, kernel
from optimeans.model import Model
from .links import Links

COUNT, WEIGHT, MOMENT = range(3)
_NO_WEIGHT = 1e-11
"""Running sums drift, so a region that weighs less than this may weigh nothing."""


class Areas(NamedTuple):
    """The areas of a block share it equally, so regions that keep them together are exact."""

    traits: Floats
    """What adds up in a region: 1, the weight, the weighted point, and then the totals."""
    lower: Floats
    upper: Floats
    start: Ints
    neighbor: Ints
    links: Links

    @classmethod
    def of(cls, model: Model) -> Self:
        graph = model.graphs[0]
        share = 1 / np.bincount(graph.block)[graph.block, None]
        weight = model.weight[graph.block, None] * share
        points = model.centroid - np.average(model.centroid, axis=0, weights=model.weight)
        values = model.values[graph.block] * share
        usual = np.maximum(np.abs(values).mean(axis=0), 1e-300)
        traits = [np.ones_like(share), weight, weight * points[graph.block], values / usual]
        lower, upper = model.lower / usual - 1e-10, model.upper / usual + 1e-10
        return cls(np.hstack(traits), lower, upper, graph.start, graph.neighbor, Links.of(model))

    @property
    def first_total(self) -> int:
        return int(self.traits.shape[1] - self.lower.shape[1])


class Regions(NamedTuple):
    label: Ints
    sums: Floats
    """By region, of the traits."""
    spare: Ints
    """By how much each rule of the links is met."""

    @classmethod
    def of(cls, areas: Areas, label: Ints) -> Self:
        k = len(areas.lower)
        sums = np.column_stack([np.bincount(label, trait, k) for trait in areas.traits.T])
        return cls(label.copy(), sums.astype(float), areas.links.spare(label))

    def copy(self) -> "Regions":
        return Regions(self.label.copy(), self.sums.copy(), self.spare.copy())


@kernel
def appraise(areas: Areas, regions: Regions) -> tuple[float, float]:
    """The sum of squares between the regions, which is to be raised, and the violation."""
    between = violation = 0.0
    for region in range(len(regions.sums)):
        sums = regions.sums[region]
        own, excess = _appraise(areas, region, sums, sums, 0.0)
        between, violation = between + own, violation + excess
    for spare in regions.spare:
        violation += max(-spare, 0)
    return between, violation


@inline
def score(
    areas: Areas, region: int, sums: Floats, moved: Floats, sign: float, strictness: float
) -> float:
    """The penalised cost of a region with `sums + sign * moved`, less a constant for each area."""
    between, violation = _appraise(areas, region, sums, moved, sign)
    return strictness * violation - between


@inline
def _appraise(
    areas: Areas, region: int, sums: Floats, moved: Floats, sign: float
) -> tuple[float, float]:
    first_total, squares, violation = len(sums) - areas.lower.shape[1], 0.0, 0.0
    for trait in range(MOMENT, first_total):
        squares += (sums[trait] + sign * moved[trait]) ** 2
    for total in range(areas.lower.shape[1]):
        amount = sums[first_total + total] + sign * moved[first_total + total]
        excess = max(amount - areas.upper[region, total], areas.lower[region, total] - amount)
        if excess > 0:  # the square makes an excess flow on through regions that are already full
            violation += 0.1 + excess * (1 + excess * len(areas.lower) / len(areas.traits))
    weight = sums[WEIGHT] + sign * moved[WEIGHT]
    return squares / weight if weight > _NO_WEIGHT else 0.0, violation


@inline
def cost_of_move(
    areas: Areas, regions: Regions, area: int, target: int, strictness: float
) -> float:
    source, moved = regions.label[area], areas.traits[area]
    old, new = regions.sums[source], regions.sums[target]
    change = score(areas, source, old, moved, -1.0, strictness)
    change += score(areas, target, new, moved, 1.0, strictness)
    change -= score(areas, source, old, moved, 0.0, strictness)
    change -= score(areas, target, new, moved, 0.0, strictness)
    links, gained = areas.links, 0
    for entry in range(links.start[area], links.start[area + 1]):
        rule, home = links.rule[entry], regions.label[links.other[entry]]
        gained += links.worth[entry] * (int(home == target) - int(home == source))
        if entry + 1 == links.start[area + 1] or links.rule[entry + 1] != rule:
            spare = regions.spare[rule]
            change += strictness * (max(-spare - gained, 0) - max(-spare, 0))
            gained = 0
    return float(change)


@helper
def move(areas: Areas, regions: Regions, area: int, target: int) -> None:
    source, links = regions.label[area], areas.links
    for trait in range(areas.traits.shape[1]):
        regions.sums[source, trait] -= areas.traits[area, trait]
        regions.sums[target, trait] += areas.traits[area, trait]
    for entry in range(links.start[area], links.start[area + 1]):
        home = regions.label[links.other[entry]]
        gained = int(home == target) - int(home == source)
        regions.spare[links.rule[entry]] += links.worth[entry] * gained
    regions.label[area] = target
