"""The genetic search over all the clusters at once, which makes leaps that no region can."""

import numpy as np

from optimeans.common.arrays import Ints
from optimeans.model import Model
from ..checks import has_custom_checks
from ..descent import Steps
from ..evolution import Evolution
from ..piece import Piece
from .annealing import annealed
from .patchwork import Patchwork
from .tactics import Attempt, has_large_clusters

_PATIENCE = 15
"""Offspring without a gain, after which the population meets the best partition."""


class Breeder:
    """Each offspring is annealed briefly. A population that has stopped gaining is replaced."""

    def __init__(self, model: Model, piece: Piece, rng: np.random.Generator) -> None:
        self._model, self._piece, self._rng = model, piece, rng
        self._anneals = not (has_large_clusters(piece) or has_custom_checks(model))
        self.evolution, self._stale = Evolution(piece, rng, model), 0

    def offspring(self, whole: Patchwork, spent: float, rng: np.random.Generator) -> Attempt:
        if self._stale >= 2 * _PATIENCE:
            self.evolution, self._stale = Evolution(self._piece, rng, self._model), 0
        elif self._stale == _PATIENCE:
            self.evolution.enrol(whole.cost.sum(), whole.center.copy(), whole.labels.copy())
        before = self.evolution.least_cost
        cost, _, _, labels = yield from self.evolution.breed()
        if cost < np.inf:
            labels = yield from self.polished(labels, cost)
        self._stale = 0 if self.evolution.least_cost < before * (1 - 1e-6) else self._stale + 1
        return whole.everything(), labels if cost < np.inf else None

    def polished(self, labels: Ints, cost: float) -> Steps[Ints]:
        """Feasible labels of this cost, or better ones, which then join the population."""
        if not self._anneals:
            return labels
        piece, heat = self._piece, 2 ** self._rng.uniform(-2, 0.5)
        operations = piece.size * 2 ** self._rng.uniform(7, 12)
        other = yield from annealed(piece, labels, heat, operations, self._rng)
        center, costs = piece.measures(other)
        if costs.sum() >= cost:
            return labels
        self.evolution.enrol(costs.sum(), center, other)
        return other
