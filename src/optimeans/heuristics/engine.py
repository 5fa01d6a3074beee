"""Restarted Lloyd steps, with CP-SAT when they find nothing feasible."""

from typing import Any

import numpy as np

from optimeans.arrays import Ints
from optimeans.engine import Engine, Incumbent, Report, Task
from optimeans.model import Model


class HeuristicEngine(Engine):
    def __init__(self, model: Model, seed: int, alone: bool) -> None:
        self._rng = np.random.default_rng(seed)
        self._hints: list[Ints] = []
        self._left = 3
        self._busy = False

    @property
    def has_hints(self) -> bool:
        return bool(self._hints)

    def suggest(self, hint: Ints) -> None:
        self._hints.append(hint)

    def next_task(self, best: Incumbent, free_cores: int) -> Task | None:
        if self._busy or not (self._left or self._hints):
            return None
        self._busy, self._left = True, max(0, self._left - 1)
        hints, self._hints = self._hints, []
        return Task(self._run, (hints, best.labels is None))

    def absorb(self, outcome: Any) -> Report:
        self._busy = False
        return Report(0.005, outcome)

    def _run(self, model: Model, found: list[Ints], needed: bool) -> list[Ints]:
        X, k = model.centroid, model.n_clusters
        for _ in range(5):
            centers = X[self._rng.choice(len(X), k, replace=False)]
            for _ in range(20):
                labels = ((X[:, None] - centers) ** 2).sum(axis=2).argmin(axis=1)
                share = (labels == np.arange(k)[:, None]) * model.weight
                centers = share @ X / np.maximum(share.sum(axis=1), 1e-300)[:, None]
            found.append(labels)
        if needed and all(model.admit(labels) is None for labels in found):
            from optimeans.feasibility import decide, encode

            encoding = encode(model)
            encoding.start_from(found[-1])
            verdict = decide(model, encoding, 1.0)
            if verdict.infeasible:
                self.lower_bound = np.inf
            if verdict.labels is not None:
                found.append(verdict.labels)
        return found
