"""Branch, cut and price. Its bound gets better and cheaper as clusters get many and small."""

from functools import cache
from typing import Self

import numpy as np

from optimeans.constraints import Connected, Size
from optimeans.engines.protocol import Incumbent, Request, Standing
from optimeans.engines.tree.engine import TreeEngine
from optimeans.engines.tree.node import Limits
from optimeans.model import Model, Problem, build_model
from .node import ColumnNode, work_on
from .prospects import MOST_BLOCKS, is_favourite, suits_branching

_WAIT = 0.25
"""Nominal seconds. Where it is not the favourite, it starts once its rival has had so much."""


class ColumnEngine(TreeEngine):
    node_type = ColumnNode
    work = staticmethod(work_on)
    _is_favourite = True

    def __init__(self, request: Request, on_a_map: bool = False) -> None:
        super().__init__(request)
        self._on_a_map = on_a_map

    @classmethod
    def entering(cls, model: Model, request: Request) -> Self | None:
        if request.method == "columns":
            if model.n_blocks > MOST_BLOCKS:
                raise ValueError(
                    f'method "columns" is limited to {MOST_BLOCKS:,} rows (linked rows count '
                    f"once), and there are {model.n_blocks:,}; the default method gives a "
                    "partition and a bound"
                )
            return cls(request, on_a_map=bool(model.graphs))
        if request.method != "auto" or not suits_branching(model):
            return None
        engine = cls(request, on_a_map=bool(model.graphs))
        engine._is_favourite, engine.grace = is_favourite(model), 0.2 + 5e-4 * model.n_blocks
        return engine

    def promise(self, standing: Standing) -> float | None:
        waiting = standing.rival_bound is not None and standing.rival_effort < _WAIT
        if waiting and not (self._is_favourite or standing.effort):
            return None
        return (super().promise(standing) or 0.0) * (3 if self._is_favourite else 1)

    def load_kernels(self) -> None:
        if self._is_favourite:
            _rehearse(self._on_a_map)


@cache
def _rehearse(on_a_map: bool) -> None:
    X = np.random.default_rng(0).random((10, 3))
    ring = [Connected([(row, (row + 1) % 10) for row in range(10)])] if on_a_map else []
    model = build_model(Problem.checked(X, 5, [Size(max=2), *ring]))
    work_on(model, ColumnNode(), Limits(Incumbent(), np.inf, 1e-3))
