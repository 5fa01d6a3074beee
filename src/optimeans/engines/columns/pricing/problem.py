"""The pricing problems of one node of the tree: its groups as items, its bounds as terms."""

from functools import cached_property

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.engines.tree.subproblem import Subproblem
from ..cuts.cuts import INSIDE, Cuts, Incidence
from ..master.master import Prices
from ..space import Space
from .connection import Map
from .nearest import nearest_table
from .search import Search
from .state import STATE, Items, Terms

_MOST_PARTNERS = 100
"""On average. More come from a diameter, and such far pairs are seldom both wanted."""


class PricingProblem:
    def __init__(self, space: Space, sub: Subproblem) -> None:
        self._space, self.sub, group = space, sub, sub.group_of_block
        self._followers = np.flatnonzero(sub.leader[group] != np.arange(len(group)))
        local = space.points - space.points[sub.leader[group]]
        offset = self._sums(local * space.weight[:, None])
        offset /= np.where(sub.weight > 0, sub.weight, 1)[:, None]
        self._scatter = self._sums(space.weight * ((local - offset[group]) ** 2).sum(axis=1))
        self._values = self._sums(space.classes.values)
        load = self._values[:, 0].copy()
        linked = np.flatnonzero(sub.apart.any(axis=1))
        is_sparse = np.count_nonzero(sub.apart) <= _MOST_PARTNERS * sub.n_groups
        item, partner = np.nonzero(sub.apart[linked if is_sparse else linked[:0]])
        self._items = Items(
            point=space.points[sub.leader] + offset,
            weight=sub.weight,
            price=load,
            load=load,
            cut_load=load,
            apart=sub.apart,
            linked=np.bincount(linked, minlength=sub.n_groups) > 0,
            first_partner=linked[item].searchsorted(np.arange(sub.n_groups + 1)),
            partners=partner.copy(),
            nearest=np.zeros((0, 0)),
            key=space.keys[sub.leader],
            first_block=np.append(0, np.bincount(group).cumsum()),
            blocks=group.argsort(kind="stable"),
        )
        units = sub.weight / space.unit
        self._whole = np.frexp(space.unit)[0] == 0.5 and not (units % 1).any() and units.max() < 1e9
        """Weights are small multiples of a power of two, so they add up exactly."""

    def searches(self, prices: Prices, cuts: Cuts, threshold: float, by_rows: bool) -> list[Search]:
        """For each class, a search for the clusters whose reduced cost is below the threshold."""
        space, items = self._space, self._items
        raised = self._sums(prices.block + space.rounding * np.abs(prices.block))
        items = items._replace(price=raised - self._scatter * (1 - space.rounding))
        if by_rows:
            items = items._replace(load=items.weight, nearest=self._nearest)
        state, weighty = np.zeros(1, dtype=STATE), items.weight > 0
        with np.errstate(divide="ignore"):
            state["weight_per_load"] = (items.weight[weighty] / items.load[weighty]).max()
        state["threshold"] = state["proven"] = threshold
        state["rounding"] = space.rounding + 2 * np.finfo(float).eps * len(cuts.kind)
        state["blur"], state["unit"], state["whole"] = space.blur, space.unit, self._whole
        state["spread"] = max(2, len(space.points) // (3 * space.n_clusters))
        cuts, penalty = cuts.where(prices.penalty > 0), prices.penalty[prices.penalty > 0]
        searches, graphs = [], self.sub.model.graphs  # branching enforces any but the first
        for kind, target in enumerate(prices.place):
            state["target"] = target
            band, in_band = self._band(kind, by_rows)
            terms = self._terms(kind, cuts, penalty, first_total=int(in_band))
            graph = Map.of(graphs[0], self.sub.group_of_block) if graphs else None
            searches.append(Search(kind, items, terms, band, state.copy(), graph))
        return searches

    def item_prices(self, by_block: Floats) -> tuple[Ints, Floats]:
        """A block of each item, and its price less the cost that it has within itself."""
        return self.sub.leader, self._sums(by_block) - self._scatter

    def _sums(self, by_block: Floats) -> Floats:
        sums = by_block[self.sub.leader]
        np.add.at(sums, self.sub.group_of_block[self._followers], by_block[self._followers])
        return sums

    def _terms(self, kind: int, cuts: Cuts, penalty: Floats, first_total: int) -> Terms:
        classes, values = self._space.classes, self._values[:, first_total:]
        sides = np.hstack([values, -values])
        limits = np.append(classes.upper[kind, first_total:], -classes.lower[kind, first_total:])
        binding = np.maximum(sides, 0).sum(axis=0) > limits
        sides, limits = sides[:, binding], limits[binding]
        # A total that no item of a node touches may still be broken there.
        item, side = np.nonzero((sides != 0) | (limits < 0))
        block, cut, value = cuts.entries(classes.load.values)
        incidence = Incidence.of(
            len(sides),
            np.append(self.sub.group_of_block[block], item),
            np.append(cut, len(cuts.kind) + side),
            np.append(value, sides[item, side]),
        )
        kinds = np.append(cuts.kind, np.full(len(limits), INSIDE))
        penalty = np.append(penalty, np.full(len(limits), np.inf))
        return Terms(incidence, kinds, np.append(cuts.knee, limits), penalty)

    def _band(self, kind: int, by_rows: bool) -> tuple[tuple[float, float], bool]:
        """What the search's load may be, and whether that settles the first total."""
        least, most = self._space.classes.lower[kind, 0], self._space.classes.upper[kind, 0]
        if not by_rows:
            return (least, most), True
        load, weight, slack = self._values[:, 0], self.sub.weight, 4 * self._space.rounding
        rate, unit = weight[load > 0] / load[load > 0], self._space.unit
        heaviest = min(weight.sum(), most * rate.max() + weight[load == 0].sum()) * (1 + slack)
        lightest = max(least * rate.min(), weight.min()) * (1 - slack)
        if not self._whole:
            return (lightest, heaviest), False
        band = np.ceil(lightest / unit) * unit, np.floor(heaviest / unit) * unit
        return band, bool(len(rate) == len(load) and rate.min() == rate.max())

    @cached_property
    def _nearest(self) -> Floats:
        kinds, items = range(len(self._space.classes.n_clusters)), self._items
        heaviest = max(0.0, *(self._band(kind, by_rows=True)[0][1] for kind in kinds))
        return nearest_table(items.point, items.weight, items.apart, self._space.unit, heaviest)
