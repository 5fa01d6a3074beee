"""Rounds of pricing, tile by tile, and of the master. It bounds, and never branches.

It sees must-links and the total that binds most, with the loosest of its bounds. It starts on two
principal axes, and takes in another whenever little is left to gain on those that it has.
"""

from collections.abc import Callable
from typing import Any, Self

import numpy as np

from optimeans.engines.protocol import Engine, Incumbent, Report, Request, Standing, Task
from optimeans.model import Model
from ..prospects import suits_tiles
from ..space import MOST_TURNED, space_of
from .tasks import Columns, PricedTile, Solved, Start, price_tile, proven_bound, solve_master, start

_MOST_AXES = 5
_CLOSE = 2e-4


class TileEngine(Engine):
    portable = True

    def __init__(self, model: Model, remote: bool = False) -> None:
        self._axes = space_of(model).fingerprint if remote else None
        self._model, self._columns = model, Columns.joined([])
        self._tasks: list[Task] = []
        self._priced: list[PricedTile] = []
        self._start: Start | None = None
        self._begun = False
        self._reach, self._gain, self._cost = 1.0, np.inf, np.inf

    @classmethod
    def entering(cls, model: Model, request: Request) -> Self | None:
        if request.method != "auto" or request.certificate or model.anchor.shape[1] > MOST_TURNED:
            return None
        return cls(model, request.remote) if suits_tiles(model) else None

    def promise(self, standing: Standing) -> float:
        return standing.share_by_gap(self.lower_bound, grace=0.5 + 5e-5 * self._model.n_blocks)

    def next_task(self, best: Incumbent, free_cores: int) -> Task | None:
        self._cost = best.cost - self._model.inner_cost
        if not self._begun and best.labels is not None:
            self._begun = True
            return self._task(start, (best.labels, min(2, self._model.anchor.shape[1])))
        return self._tasks.pop() if self._tasks else None

    def absorb(self, outcome: Start | PricedTile | Solved) -> Report:
        if isinstance(outcome, Start):
            self._start, self._prices = outcome, outcome.prices
            self._price(loss=0.3 * float(outcome.scale.sum()))
        elif isinstance(outcome, Solved):
            self._prices, self._columns, self._gain, _ = outcome
            self._price(self._loss)
        else:
            self._priced.append(outcome)
            if self._start and len(self._priced) == len(self._start.tiles):
                self._end_round(self._start)
        return Report(outcome.effort)

    def _price(self, loss: float) -> None:
        """Pricing may lose a part of the last round's loss, or of the gap that would be left."""
        assert self._start is not None
        k, self._priced = self._model.n_clusters, []
        value = self._prices.block.sum() + k * self._prices.place
        slack = max(0.6 * loss, 0.1 * (self._cost - value), 0.25 * _CLOSE * self._cost)
        tiles = self._start.tiles
        self._tasks = [self._task(price_tile, (self._prices, tile, -slack / k)) for tile in tiles]

    def _end_round(self, first: Start) -> None:
        space, prices, k = space_of(self._model), self._prices, self._model.n_clusters
        floor = min(tile.floor for tile in self._priced)
        self.lower_bound = max(self.lower_bound, proven_bound(space, prices, floor))
        self._loss = -k * min(tile.reduced_cost.min(initial=0) for tile in self._priced)
        gap = self._cost + self._model.inner_cost - self.lower_bound
        # There is time for few rounds, so a step must not lose much more than it gains.
        if self._loss < 1.5 * self._gain < np.inf:
            self._reach = min(2 * self._reach, 100)
        elif self._loss > 3 * self._gain:
            self._reach = max(self._reach / 1.5, 0.01)
        if max(self._loss, 3 * self._gain) < max(0.1 * gap, _CLOSE * self._cost):
            if prices.n_axes < min(space.points.shape[1], _MOST_AXES):
                prices, self._reach = prices._replace(n_axes=prices.n_axes + 1), 1.0
            elif max(self._loss, self._gain) < _CLOSE * self._cost:
                return
        arguments = prices, self._reach * first.scale, self._columns, self._priced
        self._tasks = [self._task(solve_master, arguments)]

    def _task(self, run: Callable[..., Any], arguments: tuple[Any, ...]) -> Task:
        return Task(_on_same_axes, (self._axes, run, *arguments))


def _on_same_axes(
    model: Model, axes: bytes | None, run: Callable[..., Any], *arguments: Any
) -> Any:
    """Tiles and prices mean something else on other axes. A task that fails is run at home."""
    if axes is not None and axes != space_of(model).fingerprint:
        raise RuntimeError("this machine finds other principal axes")
    return run(model, *arguments)
