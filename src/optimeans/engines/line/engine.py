"""One column as an engine. It solves the model if that is a line, and else a relaxation of it."""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Ints
from optimeans.common.threads import checkpoint
from optimeans.engines.protocol import Engine, Incumbent, Report, Request, Standing, Task
from optimeans.model import Model
from .projection import is_exact, project, varying_column
from .runs import Line
from .search import Search

_SECONDS_PER_POINT = 5e-8
_TASK_SECONDS = 0.05
_FIRST_DRAFT = 0.2
"""Nominal seconds after which even a quick search offers a partition, in case time runs out."""


class _Slice(NamedTuple):
    effort: float
    labels: Ints | None = None
    bound: float | None = None
    """Given once, at the end."""


class LineEngine(Engine):
    proves = False
    """Its one bound comes at the start, so it is no rival by which the others should be paced."""

    def __init__(self, model: Model, column: int) -> None:
        self.suffices = is_exact(model)
        self._slices = _solve(model, column)
        self._busy = self._finished = False

    @classmethod
    def entering(cls, model: Model, request: Request) -> Self | None:
        if request.method != "auto" or request.certificate or model.n_blocks < model.n_clusters:
            return None
        column = varying_column(model)
        return None if column is None else cls(model, column)

    def load_kernels(self) -> None:
        _rehearse()

    def promise(self, standing: Standing) -> float:
        # Where other constraints may hold, a partition that meets them comes first.
        return math.inf if self.suffices or not standing.effort else 1.0

    def next_task(self, best: Incumbent, free_cores: int) -> Task | None:
        if self._busy or self._finished:
            return None
        self._busy = True
        return Task(lambda _: next(self._slices))

    def absorb(self, outcome: _Slice) -> Report:
        self._busy = False
        found = [] if outcome.labels is None else [outcome.labels]
        if outcome.bound is None:
            return Report(outcome.effort, found)
        self.lower_bound, self._finished = outcome.bound, True
        return Report(outcome.effort, found, hints=() if self.suffices else found)


def _solve(model: Model, column: int) -> Iterator[_Slice]:
    k, projection = model.n_clusters, project(model, column)
    effort = model.n_blocks * _SECONDS_PER_POINT
    if (n_points := len(projection.line.position)) <= k:
        yield _Slice(effort, projection.labels(np.arange(n_points + 1), k), model.inner_cost)
        return
    search, reported = Search(projection.line, k), 0.0
    due = _FIRST_DRAFT if search.is_quick else 0.0
    for points in search:
        checkpoint()
        effort += points * _SECONDS_PER_POINT
        if effort >= reported + _TASK_SECONDS:
            draft = None
            if effort >= due:
                draft, due = projection.labels(search.cuts, k), 4 * effort
            yield _Slice(effort - reported, draft)
            reported = effort
    bound = model.inner_cost + projection.blocks_bound(search.bound)
    yield _Slice(effort - reported, projection.labels(search.cuts, k), bound)


@cache
def _rehearse() -> None:
    sum(Search(Line(np.arange(4.0), np.ones(4), 1, 4), 2))
