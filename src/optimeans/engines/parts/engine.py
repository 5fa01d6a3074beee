"""A lower bound by parts: the optimum is at least the sum of the optima of disjoint parts.

The blocks are cut into lots, and each lot is dealt into small parts. When all have their bounds,
parts are joined in pairs and bounded again. A joined part starts with the sum of its halves'
bounds, so the total rises steadily, and is valid whenever the time runs out.
"""

import math
from collections import deque
from collections.abc import Callable
from itertools import chain, count
from typing import Any, Self

from optimeans.common.arrays import Ints
from optimeans.engines.protocol import Engine, Incumbent, Report, Request, Standing, Task
from optimeans.model import Model
from .parts import BoundPart, Outcome, Part, bound_parts, cut_into_lots, deal_lot

_LARGEST_PART = 1100
_TASK_SECONDS = 0.15
_ROUNDING = 1e-14
"""Relative. Far more than the few additions that any one part's bound goes through."""


class PartsEngine(Engine):
    portable = True

    def __init__(self, model: Model, seed: int, bound_part: BoundPart) -> None:
        self._model, self._seed, self._bound_part = model, seed, bound_part
        k, d = model.n_clusters, model.anchor.shape[1]
        self._part_size = max(48, min(8 * k, max(256, 3 * k)))
        # Lots are random, which loses k / size of the bound.
        self._lot_size = max(4 * self._part_size, min(max(4096, 1024 * k), 2**14, 2**21 // d))
        self._seconds_per_part = _TASK_SECONDS
        self._tickets = count()
        self._started = False
        # Every block with weight is in exactly one part, in one of these.
        self._lots: deque[Part] = deque()
        self._fresh: deque[Part] = deque()
        self._bounded: deque[Part] = deque()
        self._largest: list[Part] = []
        self._away: dict[int, tuple[list[Part], deque[Part]]] = {}
        """By ticket: what a task took, and where its outcome goes."""

    @classmethod
    def entering(cls, model: Model, request: Request, bound_part: BoundPart) -> Self | None:
        large = request.method == "auto" and model.n_blocks > _LARGEST_PART
        return cls(model, request.seed, bound_part) if large and not request.certificate else None

    def promise(self, standing: Standing) -> float:
        return standing.share_by_gap(self.lower_bound, grace=0.3 + 5e-5 * self._model.n_blocks)

    def next_task(self, best: Incumbent, free_cores: int) -> Task | None:
        if not self._started:
            self._started = True
            return self._task(cut_into_lots, [], self._lots, self._seed, self._lot_size)
        if best.labels is None or self._part_size > _LARGEST_PART:
            return None
        if self._lots and not self._fresh:
            lot = self._lots.popleft()
            arguments = lot.blocks, best.labels[lot.blocks], self._part_size
            return self._task(deal_lot, [lot], self._fresh, *arguments)
        return self._bounding_task(best.labels, best.cost)

    def absorb(self, outcome: Outcome) -> Report:
        _, destination = self._away.pop(outcome.ticket)
        destination.extend(outcome.parts)
        if destination is self._bounded:
            self._seconds_per_part = outcome.effort / len(outcome.parts)
        away = (parts for parts, _ in self._away.values())
        parts = chain(self._lots, self._fresh, self._bounded, self._largest, *away)
        total = self._model.inner_cost + math.fsum(part.bound for part in parts) * (1 - _ROUNDING)
        self.lower_bound = max(self.lower_bound, total)
        return Report(outcome.effort)

    def _bounding_task(self, labels: Ints, cost: float) -> Task | None:
        batch: list[Part] = []
        effort = 0.0
        while effort < _TASK_SECONDS and (part := self._next_part()) is not None:
            batch.append(part)
            effort += max(self._seconds_per_part, 0.1 * part.allowance)
        if not batch:
            return None
        gap = 1 - self.lower_bound / cost if cost else 0.0
        started = [(part, labels[part.blocks]) for part in batch]
        return self._task(bound_parts, batch, self._bounded, started, self._bound_part, gap)

    def _next_part(self) -> Part | None:
        if self._fresh:
            return self._fresh.popleft()
        while not self._lots and self._bounded:
            if self._bounded[0].starved:
                part = self._bounded.popleft()
                return part._replace(generosity=3 * part.generosity)
            if len(self._bounded) == 1:
                break
            first = self._bounded.popleft()
            if len(first.blocks) + len(self._bounded[0].blocks) <= _LARGEST_PART:
                return first.joined(self._bounded.popleft())
            self._largest.append(first)
        return None

    def _task(
        self, run: Callable[..., Outcome], taken: list[Part], destination: deque[Part], *rest: Any
    ) -> Task:
        ticket = next(self._tickets)
        self._away[ticket] = taken, destination
        return Task(run, (ticket, *rest))
