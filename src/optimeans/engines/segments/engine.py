"""Segments as an engine. It solves the model if it has only a chain and bounds common to all
clusters, and else a relaxation of it."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Self

import numpy as np

from optimeans.common.arrays import Bools, Ints
from optimeans.common.threads import checkpoint
from optimeans.constraints import Connected
from optimeans.engines.programme import ProgrammeEngine, Slice
from optimeans.engines.protocol import Request, Standing
from optimeans.model import Model, Problem, build_model
from .chain import Chain, along_chains, cost_segments, extend

_MOST_BLOCKS = 40_000
"""Beyond this, the allowance for rounding would exceed the tolerance of a proof."""
_MOST_CELLS = 20_000_000
_TASK_SECONDS, _SECONDS_ALONE = 0.02, 0.5


class SegmentEngine(ProgrammeEngine):
    def __init__(self, model: Model, order: Ints, follows: Bools) -> None:
        others = model.has_rules or model.graphs[1:]
        # It has no partition until the end, so a long run needs the local search beside it.
        self._is_quick = _seconds_per_segment(model) * model.n_blocks**2 / 2 < _SECONDS_ALONE
        is_exact = not (others or model.cluster_kind.any())
        super().__init__(_solve(model, order, follows), suffices=self._is_quick and is_exact)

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


def _seconds_per_segment(model: Model) -> float:
    return 1e-9 * float(8 + model.anchor.shape[1] + model.values.shape[1] + model.n_clusters / 3)


def _solve(model: Model, order: Ints, follows: Bools) -> Iterator[Slice]:
    (n, d), k, chain = model.anchor.shape, model.n_clusters, Chain.of(model, order, follows)
    least, cost, each = np.full((n + 1, k + 1), np.inf), np.empty(n), _seconds_per_segment(model)
    least[0, 0], stride = 0.0, 1 + int(_TASK_SECONDS / each / n)
    for begin in range(1, n + 1, stride):
        checkpoint()
        extend(chain, least, begin, stop := min(begin + stride, n + 1), cost)
        yield Slice(each * (stop**2 - begin**2) / 2)
    labels, end = np.empty(n, dtype=np.int64), n
    for cluster in reversed(range(k if least[n, k] < np.inf else 0)):
        start = cost_segments(chain, end, cost)
        first = start + int((least[start:end, cluster] + cost[start:end]).argmin())
        labels[order[first:end]], end = cluster, first
    rounding = 4 * float(np.finfo(float).eps) * (n**1.5 + d + 8)
    bound = (model.inner_cost + float(least[n, k])) * (1 - rounding)
    yield Slice(each * n * k / 2, None if end else labels, bound)


@cache
def _rehearse() -> None:
    model = build_model(Problem.checked([[0.0], [1.0]], 1, [Connected([(0, 1)])]))
    list(_solve(model, np.arange(2), np.array([False, True])))
