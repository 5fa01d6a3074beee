"""From centres or labels to a local optimum that meets every constraint but the custom checks."""

from collections.abc import Generator
from typing import NamedTuple, TypeVar

import numpy as np

from optimeans.common.arrays import Floats, Ints
from .centers import assign
from .chains import Chain, try_chains
from .flow import Network, cancel_cycles
from .partition import Blocks, blank_partition, tally
from .rules import Rules
from .sweeps import Penalties, starting_pace, sweep

Value = TypeVar("Value")
Steps = Generator[float, None, Value]
"""Work that can pause. Each step yields the operations that it took, of about 2 ns each."""

STEP = 2e7
"""The operations after which a kernel pauses."""

CALL = 8e3
"""What Python spends around a call of a kernel."""

_PROHIBITIVE = 1e3
"""A toll of this many times the whole cost is never worth paying."""

_MENDING_PASSES = 40
_MOST_GROUPS = 4
_MOST_GRACE = 16


class Optimum(NamedTuple):
    """The cost leaves out the blocks' inner cost, and is infinite if a constraint is broken."""

    cost: float
    centers: Floats
    price: Floats
    labels: Ints


class Descent:
    """Owns one working partition, so it makes one descent at a time.

    A `rough` descent is for estimates: it leaves a small excess in the totals, at its price.
    """

    def __init__(
        self, blocks: Blocks, rules: Rules, rng: np.random.Generator, rough: bool = False
    ) -> None:
        self.blocks, self.rules, self._rng = blocks, rules, rng
        self._rough = rough
        self.partition = blank_partition(blocks, rules)
        (n, d), (k, n_totals) = blocks.point.shape, blocks.lower.shape
        self._n_spare = min(n, 48 + 12 * k) if n_totals else 0
        self._n_movable = min(n, max(2 * k, min(2048, 2**21 // k))) if n_totals else 0
        self._chain = Chain.blank(blocks, rules, self._n_spare)
        self._network = Network.blank(self._n_movable, k if n_totals else 0)
        self.pinned = self._chain.locked
        """Blocks that keep the label that they start with."""
        self.margin = np.zeros(n)
        fine = np.zeros(len(rules.owner))
        self._penalties = Penalties(np.zeros((k, n_totals)), fine, self.margin, self.pinned)
        self._linked = np.flatnonzero(np.diff(rules.role_start))
        self._tally_work = CALL + n * (6 + d) + 2 * len(rules.role_rule)
        self._equal_values = bool((blocks.values == blocks.values[0]).all())
        # The flow holds centres fixed, so it misses swaps that shift a small cluster's centre.
        only_sizes = n_totals > 0 and self._equal_values and not len(self._linked)
        self._flow_suffices = only_sizes and n > 15 * k

    def nearest(self, centers: Floats, price: Floats) -> Steps[Ints]:
        labels = np.zeros(len(self.blocks.point), dtype=np.int64)
        work = len(centers) + 0.4 * centers.size + price.size
        stride = int(STEP / work) + 1
        for first in range(0, len(labels), stride):
            last = min(first + stride, len(labels))
            assign(self.blocks, centers, price, labels, first, last)
            yield CALL + (last - first) * work
        return labels

    def run(self, labels: Ints, price: Floats, penalty: float, patience: int) -> Steps[Optimum]:
        """Descend from any labels. With a penalty near 1, constraints give way at first."""
        cost, _, _ = yield from self._start(labels)
        n, k = len(labels), len(price)
        typical = penalty * (cost / n if cost > 0 else 1e-6)
        self._penalties.price[:] = price
        self._penalties.fine.fill(0.1 * typical)
        self._penalties.margin.fill(-np.inf)
        first, grace = divmod(int(self._rng.integers(n * _MOST_GRACE)), _MOST_GRACE)
        leeway = 0.0 if self._equal_values else self._rng.uniform(0, 0.5) * k
        leeway = price.size if self._rough else leeway
        pace = starting_pace(4 * typical * k / n, 0.1 * typical, leeway, patience, grace, first)
        state = self.blocks, self.rules, self.partition, self._penalties, pace
        while not pace["done"][0]:
            yield CALL + sweep(*state, self._chain.costs, self._chain.present, STEP)
        cost, shortfall, outside = yield from self._tally()
        if self._rough and outside <= leeway:
            total = self.partition.total
            over = total - total.clip(self.blocks.lower, self.blocks.upper)
            cost, outside = cost + float(np.abs(self._penalties.price * over).sum()), 0.0
        elif not (shortfall or self._rough) and k > 1 and (len(self._linked) or price.size):
            cost, outside = yield from self._polish(cost, outside, patience)
        cost = np.inf if shortfall or outside else cost
        labels, center = self.partition.labels.copy(), self.partition.center.copy()
        return Optimum(cost, center, self._penalties.price.copy(), labels)

    def _start(self, labels: Ints) -> Steps[tuple[float, int, float]]:
        partition = self.partition
        partition.labels[:] = labels
        measures = yield from self._tally()
        if partition.members.all():
            return measures
        for empty in np.flatnonzero(partition.members == 0):
            donor = partition.members.argmax()
            partition.labels[self._rng.choice(np.flatnonzero(partition.labels == donor))] = empty
            partition.members[donor] -= 1
            yield 3 * CALL + len(labels)
        return (yield from self._tally())

    def _tally(self) -> Steps[tuple[float, int, float]]:
        measures = tally(self.blocks, self.rules, self.partition)
        yield self._tally_work
        return measures

    def _mend(self, cost: float, spare: Ints) -> Steps[tuple[float, float]]:
        """Raise the tolls of the clusters that are out of bounds, until chains bring them in."""
        toll, total, n = self._chain.toll, self.partition.total, len(self.margin)
        toll.fill(np.abs(self._penalties.price).max() + (cost or 1e-6) / n)
        for _ in range(_MENDING_PASSES):
            yield from self._chains(spare, spare)
            cost, _, outside = yield from self._tally()
            if not outside:
                break
            broken = (total < self.blocks.lower) | (total > self.blocks.upper)
            toll[broken] *= 2
            if len(spare) < n:  # a remote cluster has no blocks among the closest calls
                inside = broken.sum(axis=1)[self.partition.labels] > 0
                own = _least(np.where(inside, self.margin, np.inf), len(spare) // 3)
                drawn = self._rng.integers(n, size=len(spare) // 3)
                rest = _least(self.margin, len(spare) - 2 * len(own))
                spare = np.concatenate([own, drawn, rest])
                yield 4 * CALL + 10 * n
        return cost, outside

    def _polish(self, cost: float, outside: float, passes: int) -> Steps[tuple[float, float]]:
        """Take the compound moves that sweeps cannot, until none is left."""
        spare, groups = _least(self.margin, self._n_spare), self._groups()
        starts = np.union1d(spare, self._linked) if len(spare) else self._linked
        self._chain.fine.fill(cost / len(self.margin) * 2 ** self._rng.uniform(-2, 2))
        yield 4 * CALL + 10 * len(self.margin)
        if outside:
            cost, outside = yield from self._mend(cost, spare)
        self._chain.toll.fill(_PROHIBITIVE * cost)
        state = self.blocks, self.rules, self.partition
        for _ in range(passes if cost and not outside else 0):
            improved = False
            for movable in groups:
                gain, work = cancel_cycles(*state, movable, self._network, STEP)
                improved |= gain > 0
                yield CALL + work
            if not self._flow_suffices:
                improved |= yield from self._chains(starts, spare)
            if not improved:
                break
            cost, _, outside = yield from self._tally()
        return cost, outside

    def _chains(self, starts: Ints, spare: Ints) -> Steps[bool]:
        state, improved = (self.blocks, self.rules, self.partition), False
        while len(starts):
            tried, kept, work = try_chains(*state, starts, spare, self._chain, STEP)
            starts, improved = starts[tried:], improved or kept > 0
            yield CALL + work
        return improved

    def _groups(self) -> list[Ints]:
        """A few sets of blocks with equal values, among those near a border."""
        movable = _least(self.margin, self._n_movable)
        movable = movable[~self.pinned[movable]]
        if self._equal_values:
            return [movable] if len(movable) else []
        groups = []
        for _ in range(_MOST_GROUPS):
            if len(movable) < 3:
                break
            values = self.blocks.values[movable]
            alike = (values == values[self._rng.integers(len(values))]).all(axis=1)
            groups.append(movable[alike])
            movable = movable[~alike]
        return [group for group in groups if len(group) > 2]


def _least(margin: Floats, count: int) -> Ints:
    if count in (0, len(margin)):
        return np.arange(count)
    return np.argpartition(margin, count)[:count].copy()
