"""A genetic search whose individuals are local optima, and whose genes are their centres."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.model import Model
from .centers import completed
from .checks import has_custom_checks, obeying
from .descent import CALL, Descent, Optimum, Steps
from .narrowing import narrowed
from .partition import NOISE
from .piece import Piece
from .sample import sample_of
from .sides import Sides

_RIGID = 1e6
"""At this penalty, labels that are feasible stay so."""

_PATIENCE = 100


class Found(NamedTuple):
    """The cost leaves out the blocks' inner cost, and is infinite if a constraint is broken."""

    cost: float
    labels: Ints


class Evolution:
    """Pass `model` only if the piece is the whole of it. A `rough` search is for a sample."""

    def __init__(
        self,
        piece: Piece,
        rng: np.random.Generator,
        model: Model | None = None,
        rough: bool = False,
    ) -> None:
        blocks = piece.blocks
        n, self._k = len(blocks.point), len(blocks.lower)
        self._piece, self._blocks, self._model, self._rng = piece, blocks, model, rng
        self._descent = Descent(blocks, piece.rules, rng, rough)
        self._population: list[Optimum] = []
        """By rising cost. Infeasible optima are not kept."""
        self._sample_size = 1500 + 50 * self._k
        self._large = n > 4 * self._sample_size
        self._capacity = 3 if self._large else 4 + min(self._k, 12)
        self._no_price = np.zeros_like(blocks.lower)
        bounds = np.hstack([blocks.lower, blocks.upper])
        self._bounds_differ = bool((bounds != bounds[0]).any())
        self._descents = self._failures = 0

    def breed(self) -> Steps[Optimum]:
        """Make one new local optimum."""
        self._descents += 1
        penalty = 2 ** self._rng.uniform(-1, 5)
        patience = min(_PATIENCE + 20 * self._failures, 20 * _PATIENCE)
        if self._large and self._descents == 1:  # any feasible partition, as early as can be
            centers, price = yield from self._learn_from_sample(4)
            penalty, patience = 6, 3
        elif self._large and (self._descents == 2 or not self._population or self._chance(0.3)):
            centers, price = yield from self._learn_from_sample(min(8 * self._k, 64))
        elif self._large or (
            self._descents > self._capacity and self._population and self._chance(0.9)
        ):
            centers, price = yield from self._offspring()
        else:
            centers, price = (yield from self._completed(self._blocks.point[:0])), self._no_price

        if (self._large or self._failures) and self._descents % 5 and self._sides is not None:
            return (yield from self._descend_by_sides(self._sides, centers))
        labels = yield from self._descent.nearest(centers, price)
        if self._bounds_differ and not price.any() and self._chance(0.5):
            labels = self._numbered_to_suit(labels)
        return (yield from self._descend(labels, price, penalty, patience))

    def adopt(self, labels: Ints) -> Steps[Optimum]:
        """Repair and polish any labels: once keeping close to them, and once more freely."""
        close = yield from self._descend(labels, self._no_price, _RIGID)
        if not (len(self._descent.rules.owner) or self._no_price.size):
            return close
        free = yield from self._descend(self._numbered_to_suit(labels), self._no_price, 4)
        return close if close.cost <= free.cost else free

    @property
    def least_cost(self) -> float:
        return self._population[0].cost if self._population else np.inf

    def enrol(self, cost: float, centers: Floats, labels: Ints) -> None:
        """Take in a feasible partition from elsewhere."""
        self._enrol(Optimum(cost, centers, self._no_price, labels))

    def vary(self) -> Steps[Optimum]:
        """Breed from the partitions that there are, however few."""
        centers, _ = yield from self._offspring()
        return (yield from self.descend_from_centers(centers))

    def descend_from_labels(self, labels: Ints) -> Steps[Optimum]:
        return self._descend(labels, self._no_price, 2 ** self._rng.uniform(0, 5))

    def descend_from_centers(self, centers: Floats) -> Steps[Optimum]:
        labels = yield from self._descent.nearest(centers, self._no_price)
        return (yield from self.descend_from_labels(labels))

    def _descend(
        self, labels: Ints, price: Floats, penalty: float, patience: int = _PATIENCE
    ) -> Steps[Optimum]:
        optimum = yield from self._descent.run(labels, price, penalty, patience)
        if self._piece.has_extent:
            optimum = yield from narrowed(self._piece, optimum, self._rng)
        if self._model is not None and has_custom_checks(self._model):
            optimum = yield from obeying(self._model, self._descent, optimum, self._rng)
        self._failures = self._failures + 1 if optimum.cost == np.inf else 0
        if not self._failures:
            self._enrol(optimum)
        return optimum

    def _enrol(self, optimum: Optimum) -> None:
        costs = (member.cost for member in self._population)
        if all(abs(cost - optimum.cost) > NOISE * cost for cost in costs):
            self._population.append(optimum)
            self._population.sort(key=lambda member: member.cost)
            del self._population[self._capacity :]

    @cached_property
    def _sides(self) -> Sides | None:
        if self._k == 2 and self._model is not None and len(self._model.apart):
            return Sides(self._model)
        return None

    def _descend_by_sides(self, sides: Sides, centers: Floats) -> Steps[Optimum]:
        """Lloyd steps that turn over whole groups of linked blocks, which chains may not reach."""
        best = None
        for _ in range(10 if self._population else 1):
            yield 4 * CALL + self._blocks.point.size
            optimum = yield from self._descend(sides.nearest(centers), self._no_price, _RIGID, 10)
            if best is not None and optimum.cost >= best.cost * (1 - 1e-6):
                break
            best, centers = optimum, optimum.centers
        return best or optimum

    def _offspring(self) -> Steps[tuple[Floats, Floats]]:
        """One parent's centres, with a region taken from another, and usually one moved away."""
        draws = self._rng.random(5)
        mother, father = (self._population[int(x * x * len(self._population))] for x in draws[:2])
        centers = mother.centers.copy()
        if father is not mother:
            pivot, count = centers[int(draws[2] * self._k)], 1 + int(draws[3] * self._k / 2)
            ours, theirs = (
                ((parent.centers - pivot) ** 2).sum(axis=1).argsort()[:count]
                for parent in (mother, father)
            )
            centers[ours] = father.centers[theirs]
        if father is mother or self._chance(0.7):
            moved = int(draws[4] * self._k)
            centers[moved] = centers[-1]
            centers = yield from self._completed(centers[:-1])
            # Back to their own places, except that unequal bounds are sometimes exchanged.
            if not self._bounds_differ or self._chance(0.7):
                centers[[moved, -1]] = centers[[-1, moved]]
        return centers, mother.price if self._chance(0.5) else self._no_price

    def _completed(self, kept: Floats) -> Steps[Floats]:
        points, weight = self._blocks.point, self._blocks.weight
        if self._large:
            rows = self._rng.integers(len(points), size=4 * self._sample_size)
            points, weight = points[rows], weight[rows]
        centers = completed(points, weight, kept, self._k, self._rng)
        yield 4 * CALL + (3 * self._k - 2 * len(kept)) * (2 * len(points) + 0.3 * points.size)
        return centers

    def _learn_from_sample(self, descents: int) -> Steps[tuple[Floats, Floats]]:
        sample = Piece.unlinked(sample_of(self._blocks, self._sample_size, self._rng))
        small = Evolution(sample, self._rng, rough=True)
        yield 2.0 * self._blocks.point.size
        best = yield from small.breed()
        for _ in range(descents - 1):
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

    def _chance(self, probability: float) -> bool:
        return self._rng.random() < probability
