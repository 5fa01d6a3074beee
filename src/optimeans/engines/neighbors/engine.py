"""A few passes over all pairs of blocks, each with better bonuses and a better fee."""

import math
from typing import Self

import numpy as np

from optimeans.engines.protocol import Engine, Incumbent, Report, Request, Standing, Task
from optimeans.model import Model
from optimeans.model.weights import cluster_weights
from .company import Choices, Terms, choose, n_candidates

_FEWEST_BLOCKS, _MOST_BLOCKS = 300, 12_000
_FEW_AXES, _MANY_CLUSTERS = 3, 12
_TASK_SECONDS = 0.05
_LEAST_PASSES, _MOST_PASSES = 4, 20
_WORTHWHILE = 0.02
"""It ends once two passes close less than this share of its gap."""


class NeighborEngine(Engine):
    """It sees must-links, and the loosest bounds on the weight of a cluster."""

    portable = True

    def __init__(self, model: Model) -> None:
        ranges, (n, d) = cluster_weights(model), model.anchor.shape
        self._model, self._terms = model, Terms(np.zeros(n), 0.0, ranges.min(), ranges.max())
        self._row_seconds = 1e-9 * (n * (5 + d / 15) + 60 * n_candidates(model, self._terms))
        self._tasks: list[Task] = []
        self._choices: list[Choices] = []
        self._bounds: list[float] = []
        self._cost = np.inf

    @classmethod
    def entering(cls, model: Model, request: Request) -> Self | None:
        """Other bounds come as soon for few rows, few axes, or a few clusters of any size."""
        (n, d), k = model.anchor.shape, model.n_clusters
        if request.method != "auto" or request.certificate or not model.weight.any():
            return None
        if not _FEWEST_BLOCKS <= n <= _MOST_BLOCKS or d <= _FEW_AXES or not 1 < k < n:
            return None
        return (
            cls(model) if k >= _MANY_CLUSTERS or cluster_weights(model).min() > n / k / 2 else None
        )

    def promise(self, standing: Standing) -> float:
        grace = _LEAST_PASSES * self._model.n_blocks * self._row_seconds
        return 2.0 if standing.effort < grace else standing.share_by_gap(self.lower_bound, grace)

    def next_task(self, best: Incumbent, free_cores: int) -> Task | None:
        model, is_first = self._model, self._cost == np.inf
        self._cost = best.cost - model.inner_cost
        if is_first and best.labels is not None:
            # Where sizes are free, a cluster more saves about a usual cluster's cost, or less.
            slack = 1 - self._terms.lightest * model.n_clusters / model.n_blocks
            fee = slack * max(self._cost, 0.0) / model.weight.mean() / model.n_clusters / 2
            self._begin_pass(self._terms._replace(fee=max(fee, 0.0)))
        return self._tasks.pop() if self._tasks else None

    def absorb(self, outcome: Choices) -> Report:
        self._choices.append(outcome)
        if sum(len(choices.paid) for choices in self._choices) == self._model.n_blocks:
            self._end_pass()
        return Report(1e-3 + self._row_seconds * len(outcome.paid))

    def _begin_pass(self, terms: Terms) -> None:
        n, height = self._model.n_blocks, 1 + int(_TASK_SECONDS / self._row_seconds)
        bands = (slice(first, min(first + height, n)) for first in range(0, n, height))
        self._terms, self._choices = terms, []
        self._tasks = [Task(choose, (terms, rows)) for rows in bands]

    def _end_pass(self) -> None:
        model, (bonus, fee, _, _), k = self._model, self._terms, self._model.n_clusters
        paid = math.fsum(np.concatenate([choices.paid for choices in self._choices]))
        bound = (paid - k * fee * (1 + 1e-15)) * float(model.weight.mean()) / 2
        self.lower_bound = max(self.lower_bound, (model.inner_cost + bound) * (1 - 1e-11))
        self._bounds.append(bound)
        gain = max(self._bounds) - max(self._bounds[:-2], default=0.0)
        has_stalled = gain <= _WORTHWHILE * (self._cost - bound)
        if len(self._bounds) >= (_LEAST_PASSES if has_stalled else _MOST_PASSES):
            return
        # Where each bonus is its block's level, two blocks choose each other or neither does.
        level = np.empty(model.n_blocks)
        for choices in self._choices:
            level[choices.rows] = choices.level
        crowding = sum(choices.n_clusters for choices in self._choices) / k
        fee *= float(np.clip(crowding, 0.3, 3))
        self._begin_pass(self._terms._replace(bonus=(bonus + level) / 2, fee=fee))
