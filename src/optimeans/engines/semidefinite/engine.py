"""Branch and cut on the semidefinite relaxation."""

import math
from functools import cache
from typing import Self

from optimeans.common.arrays import Ints
from optimeans.common.machine import available_memory
from optimeans.engines.protocol import Incumbent, Request, Standing, Task
from optimeans.engines.rehearsal import rehearse
from optimeans.engines.tree.engine import TreeEngine
from optimeans.engines.tree.node import Limits
from optimeans.model import Model
from .cuts.rows import most_terms
from .node import SemidefiniteNode, work_on

_MOST_BLOCKS = 5000
_BYTES_PER_PAIR, _BYTES_PER_TERM = 60, 90
_MEMORY_SHARE = 0.5
"""Of the machine's memory, for the nodes that are worked on at once."""
_SHARED_NODE_BLOCKS = 300
_ALONE = 0.02
"""Nominal seconds in which even the heuristic waits, since it starts mostly in Python."""
_EASY_BLOCKS = 600
_WAIT_PER_CUBE = 1e-9
"""On thousands of rows its first bound takes about so long, so its rival has as long first."""
_UNBRANCHED_PACE = 0.03


class SemidefiniteEngine(TreeEngine):
    node_type = SemidefiniteNode
    work = staticmethod(work_on)
    most_running = math.inf
    _wait = 0.0

    @classmethod
    def entering(cls, model: Model, request: Request) -> Self | None:
        if request.method == "sdp" or (request.certificate and request.method == "auto"):
            if model.n_blocks > _MOST_BLOCKS:
                asked = "a certificate" if request.certificate else 'method "sdp"'
                raise ValueError(
                    f"{asked} is limited to {_MOST_BLOCKS:,} rows (linked rows count once), and "
                    f"there are {model.n_blocks:,}; without it, the default method gives a "
                    "partition and a bound"
                )
        elif request.method != "auto" or model.n_blocks > _MOST_BLOCKS:
            return None
        engine = cls(request)
        engine.grace = 0.2 + 1.5e-6 * model.n_blocks**2
        if model.n_blocks <= _EASY_BLOCKS:
            engine.head_start = _ALONE + 4e-4 * model.n_blocks
        if request.method == "auto" and not (request.races(model.n_blocks) or request.certificate):
            engine._wait = _WAIT_PER_CUBE * model.n_blocks**3
        engine.fills_cores = request.remote or model.n_blocks > _SHARED_NODE_BLOCKS
        if not request.remote:
            engine.most_running = max(1, _MEMORY_SHARE * available_memory() // _node_bytes(model))
        return engine

    def next_task(self, best: Incumbent, free_cores: int) -> Task | None:
        has_room = len(self._running) < self.most_running
        return super().next_task(best, free_cores) if has_room else None

    def promise(self, standing: Standing) -> float | None:
        if standing.waited < self._wait:
            return None
        is_easy = self.head_start > 0 and standing.best.labels is not None
        return math.inf if is_easy and standing.effort < _ALONE else super().promise(standing)

    def load_kernels(self) -> None:
        _rehearse()


@cache
def _rehearse() -> None:
    rehearse(lambda _: SemidefiniteEngine(Request()))


def _node_bytes(model: Model) -> float:
    n, n_row_kinds = model.n_blocks, 2 * model.values.shape[1] + bool(len(model.density.owner))
    return _BYTES_PER_PAIR * n**2 + _BYTES_PER_TERM * min(n_row_kinds * n**2, most_terms(n))


def root_bound(model: Model, labels: Ints, effort: float, gap: float = 1e-4) -> tuple[float, float]:
    """A lower bound without branching, and the nominal seconds that it took.

    It starts from `labels`, and stops within `gap` of their cost, or when `effort` is spent.
    """
    best = Incumbent(labels, model.cost(labels))
    node = SemidefiniteNode(pace=_UNBRANCHED_PACE, unbonded_gap=0)  # bonds would end it early
    spent = work_on(model, node, Limits(best, best.cost * (1 - gap), effort)).effort
    if node.relaxation and node.unproven_effort:
        node.prove(node.relaxation, keep_evidence=False)
        spent = node.relaxation.effort
    return node.bound, spent
