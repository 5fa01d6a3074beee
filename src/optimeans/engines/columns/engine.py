"""Branch, cut and price. Its bound gets better and cheaper as clusters get many and small."""

from functools import cache
from typing import Self

from optimeans.constraints import Connected, Size
from optimeans.engines.protocol import Request, Standing
from optimeans.engines.rehearsal import rehearse
from optimeans.engines.tree.engine import TreeEngine
from optimeans.model import Model
from .node import ColumnNode, work_on
from .prospects import LARGE, MOST_BLOCKS, is_favourite, suits_branching

_WAIT = 0.25
"""Nominal seconds. Where it is not the favourite, it starts once its rival has had so much."""
_TRUST = 1.5
"""Nominal seconds for which the favourite has no rival. Then its lead in effort fades."""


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
        if engine._is_favourite:  # on more rows, other bounds come sooner
            engine.fills_cores, engine.head_start = True, _TRUST * (model.n_blocks <= LARGE)
        return engine

    def promise(self, standing: Standing) -> float | None:
        share = super().promise(standing) or 0.0
        if self._is_favourite:  # its bound may lag until pricing has found the last columns
            return max(3 * share, 6 * _TRUST / (_TRUST + standing.effort))
        return None if standing.waited < _WAIT and not standing.effort else share

    def load_kernels(self) -> None:
        _rehearse(self._on_a_map)


@cache
def _rehearse(on_a_map: bool) -> None:
    ring = [Connected([(row, (row + 1) % 12) for row in range(12)])] if on_a_map else []
    rehearse(lambda _: ColumnEngine(Request()), 6, [Size(max=2), *ring])
