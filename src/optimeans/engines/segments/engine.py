"""Segments as an engine. It solves the model if it has only a chain and bounds common to all
clusters, and else a relaxation of it."""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Bools, Ints
from optimeans.common.threads import checkpoint
from optimeans.constraints import Connected
from optimeans.engines.protocol import Engine, Incumbent, Report, Request, Standing, Task
from optimeans.model import Model, Problem, build_model
from .chain import Chain, along_chains, cost_segments, extend

_MOST_BLOCKS = 40_000
"""Beyond this, the allowance for rounding would exceed the tolerance of a proof."""
_MOST_CELLS = 20_000_000
_TASK_SECONDS, _SECONDS_ALONE = 0.02, 0.5


class _Slice(NamedTuple):
    effort: float
    labels: Ints | None = None
    bound: float | None = None
    """Given once, at the end."""


class SegmentEngine(Engine):
    proves = False
    """It has one bound to give, so it is no rival by which the others should be paced."""

    def __init__(self, model: Model, order: Ints, follows: Bools) -> None:
        others = len(model.apart) or len(model.density.owner) or model.checks or model.graphs[1:]
        # It has no partition until the end, so a long run needs the local search beside it.
        self._is_quick = _seconds_per_segment(model) * model.n_blocks**2 / 2 < _SECONDS_ALONE
        self.suffices = self._is_quick and not (others or model.cluster_kind.any())
        self._slices = _solve(model, order, follows)
        self._busy = self._finished = False

    @classmethod
    def entering(cls, model: Model, request: Request) -> Self | None:
        n, k = model.n_blocks, model.n_clusters
        if request.method != "auto" or not model.graphs or n > min(_MOST_BLOCKS, _MOST_CELLS / k):
            return None
        chains = along_chains(model.graphs[0])
        return None if chains is None else cls(model, *chains)

    def load_kernels(self) -> None:
        _rehearse()

    def promise(self, standing: Standing) -> float | None:
        return None if self._finished else math.inf if self._is_quick else 10.0

    def next_task(self, best: Incumbent, free_cores: int) -> Task | None:
        if self._busy or self._finished:
            return None
        self._busy = True
        return Task(lambda _: next(self._slices))

    def absorb(self, outcome: _Slice) -> Report:
        self._busy = False
        if outcome.bound is not None:
            self.lower_bound, self._finished = outcome.bound, True
        found = [] if outcome.labels is None else [outcome.labels]
        return Report(outcome.effort, found, hints=found)


def _seconds_per_segment(model: Model) -> float:
    return 1e-9 * (8 + model.anchor.shape[1] + model.values.shape[1] + model.n_clusters / 3)


def _solve(model: Model, order: Ints, follows: Bools) -> Iterator[_Slice]:
    (n, d), k, chain = model.anchor.shape, model.n_clusters, Chain.of(model, order, follows)
    least, cost, each = np.full((n + 1, k + 1), np.inf), np.empty(n), _seconds_per_segment(model)
    least[0, 0], stride = 0.0, 1 + int(_TASK_SECONDS / each / n)
    for begin in range(1, n + 1, stride):
        checkpoint()
        extend(chain, least, begin, stop := min(begin + stride, n + 1), cost)
        yield _Slice(each * (stop**2 - begin**2) / 2)
    labels, end = np.empty(n, dtype=np.int64), n
    for cluster in reversed(range(k if least[n, k] < np.inf else 0)):
        start = cost_segments(chain, end, cost)
        first = start + int((least[start:end, cluster] + cost[start:end]).argmin())
        labels[order[first:end]], end = cluster, first
    rounding = 4 * float(np.finfo(float).eps) * (n**1.5 + d + 8)
    bound = (model.inner_cost + float(least[n, k])) * (1 - rounding)
    yield _Slice(each * n * k / 2, None if end else labels, bound)


@cache
def _rehearse() -> None:
    model = build_model(Problem.checked([[0.0], [1.0]], 1, [Connected([(0, 1)])]))
    list(_solve(model, np.arange(2), np.array([False, True])))
