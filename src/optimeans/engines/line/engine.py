"""One column as an engine. It solves the model if that is a line, and else a relaxation of it."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Self

import numpy as np

from optimeans.common.threads import checkpoint
from optimeans.engines.programme import ProgrammeEngine, Slice
from optimeans.engines.protocol import Request, Standing
from optimeans.model import Model
from .projection import is_exact, project, varying_column
from .runs import Line
from .search import Search

_SECONDS_PER_POINT = 5e-8
_TASK_SECONDS = 0.05
_FIRST_DRAFT = 0.2
"""Nominal seconds after which even a quick search offers a partition, in case time runs out."""


class LineEngine(ProgrammeEngine):
    def __init__(self, model: Model, column: int) -> None:
        super().__init__(_solve(model, column), suffices=is_exact(model))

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


def _solve(model: Model, column: int) -> Iterator[Slice]:
    k, projection = model.n_clusters, project(model, column)
    effort = len(projection.values) * _SECONDS_PER_POINT
    if (n_points := len(projection.line.position)) <= k:
        bound = model.inner_cost + projection.blocks_bound(0.0)
        yield Slice(effort, projection.labels(np.arange(n_points + 1), k), bound)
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
            yield Slice(effort - reported, draft)
            reported = effort
    bound = model.inner_cost + projection.blocks_bound(search.bound)
    yield Slice(effort - reported, projection.labels(search.cuts, k), bound)


@cache
def _rehearse() -> None:
    sum(Search(Line(np.arange(4.0), np.ones(4), 1, 4), 2))
