"""A genetic search whose individuals are local optima, and whose genes are their centres."""

import numpy as np

from optimeans.arrays import Floats, Ints
from optimeans.heuristics.centers import completed
from optimeans.heuristics.checks import obeying
from optimeans.heuristics.descent import CALL, Descent, Optimum, Steps
from optimeans.heuristics.partition import NOISE, Blocks
from optimeans.heuristics.rules import Rules, no_rules
from optimeans.heuristics.sample import sample_of
from optimeans.model import Model

_FIRM = 1e6
"""At this firmness, labels that are feasible stay so."""


class Evolution:
    """With `checked`, the search also obeys that model's custom checks."""

    def __init__(
        self, blocks: Blocks, rules: Rules, rng: np.random.Generator, checked: Model | None = None
    ) -> None:
        self.population: list[Optimum] = []
        """By rising cost. Infeasible optima are not kept."""
        self._blocks, self._rng, self._checked = blocks, rng, checked
        self._descent = Descent(blocks, rules, rng)
        self._k = len(blocks.lower)
        self._sample_size = 3000 + 50 * self._k
        self._large = len(blocks.point) > 4 * self._sample_size
        self._capacity = 3 if self._large else 4 + min(self._k, 12)
        self._no_price = np.zeros_like(blocks.lower)
        self._bounds_differ = bool(
            (blocks.lower != blocks.lower[0]).any() or (blocks.upper != blocks.upper[0]).any()
        )
        self._births = self._failures = 0

    def breed(self) -> Steps[Optimum]:
        """Make one new local optimum."""
        self._births += 1
        firmness, price = 2 ** self._rng.uniform(-1, 5), self._no_price
        patience = min(100 + 20 * self._failures, 2000)
        if self._large and (self._births <= 2 or not self.population or self._rng.random() < 0.5):
            if self._births == 2 and self.population:
                return (
                    yield from self._descend(
                        self.population[0].labels, self.population[0].price, 2, patience
                    )
                )
            hurried = self._births == 1
            centers, price = yield from self._learn_from_sample(2 if hurried else 4 * self._k)
            patience = 3 if hurried else patience
        elif len(self.population) < 2 or self._births <= self._capacity or self._rng.random() < 0.1:
            centers = yield from self._completed(self._blocks.point[:0])
        else:
            centers = yield from self._offspring()
        labels = yield from self._descent.nearest(centers, price)
        if price is self._no_price and self._rng.random() < 0.5:
            labels = self._numbered_to_suit(labels)
        return (yield from self._descend(labels, price, firmness, patience))

    def adopt(self, labels: Ints) -> Steps[Optimum]:
        """Repair and polish any labels: once keeping close to them, and once more freely."""
        close = yield from self._descend(labels, self._no_price, _FIRM, 100)
        if not (len(self._descent.rules.owner) or self._no_price.size):
            return close
        free = yield from self._descend(self._numbered_to_suit(labels), self._no_price, 4, 100)
        return close if close.cost <= free.cost else free

    def _descend(
        self, labels: Ints, price: Floats, firmness: float, patience: int
    ) -> Steps[Optimum]:
        optimum = yield from self._descent.run(labels, price, firmness, patience)
        if self._checked is not None:
            optimum = yield from obeying(self._checked, self._descent, optimum, self._rng)
        self._failures = self._failures + 1 if optimum.cost == np.inf else 0
        clone = any(
            abs(other.cost - optimum.cost) <= NOISE * other.cost for other in self.population
        )
        if optimum.cost < np.inf and not clone:
            self.population.append(optimum)
            self.population.sort(key=lambda member: member.cost)
            del self.population[self._capacity :]
        return optimum

    def _offspring(self) -> Steps[Floats]:
        """One parent's centres, with a region taken from another, and usually one moved away."""
        draws = self._rng.random(6)
        mother, father = (self.population[int(x * x * len(self.population))] for x in draws[:2])
        centers = mother.centers.copy()
        if father is not mother:
            pivot, count = centers[int(draws[2] * self._k)], 1 + int(draws[3] * self._k / 2)
            ours, theirs = (
                ((parent.centers - pivot) ** 2).sum(axis=1).argsort()[:count]
                for parent in (mother, father)
            )
            centers[ours] = father.centers[theirs]
        if father is mother or draws[4] < 0.7:
            moved = int(draws[5] * self._k)
            centers[moved] = centers[-1]
            centers = yield from self._completed(centers[:-1])
            # Back to their own places, except that unequal bounds are sometimes exchanged.
            if self._bounds_differ and self._rng.random() < 0.7:
                centers[[moved, -1]] = centers[[-1, moved]]
        return centers

    def _completed(self, kept: Floats) -> Steps[Floats]:
        points, weight = self._blocks.point, self._blocks.weight
        if self._large:
            rows = self._rng.integers(len(points), size=4 * self._sample_size)
            points, weight = points[rows], weight[rows]
        centers = completed(points, weight, kept, self._k, self._rng)
        yield 2 * CALL + (3 * self._k - 2 * len(kept)) * (2 * len(points) + 0.3 * points.size)
        return centers

    def _learn_from_sample(self, births: int) -> Steps[tuple[Floats, Floats]]:
        sample = sample_of(self._blocks, self._sample_size, self._rng)
        yield 2.0 * self._blocks.point.size
        small = Evolution(sample, no_rules(self._sample_size), self._rng)
        best = yield from small.breed()
        for _ in range(min(births, 50) - 1):
            optimum = yield from small.breed()
            best = optimum if optimum.cost < best.cost else best
        return best.centers, best.price if best.cost < np.inf else self._no_price

    def _numbered_to_suit(self, labels: Ints) -> Ints:
        """Give the larger clusters the larger bounds, on one of the totals."""
        if not self._bounds_differ:
            return labels
        _, _, values, lower, upper = self._blocks
        t = self._rng.integers(values.shape[1])
        numbers = np.empty(self._k, dtype=np.int64)
        by_total = np.bincount(labels, values[:, t], self._k).argsort()
        numbers[by_total] = np.lexsort([lower[:, t], upper[:, t]])
        return numbers[labels]
