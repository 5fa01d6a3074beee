"""When local search finds nothing feasible: CP-SAT."""

from typing import TYPE_CHECKING

import numpy as np

from optimeans.common.arrays import Ints
from optimeans.model import Model

if TYPE_CHECKING:
    from optimeans.feasibility.encoding import Encoding, Verdict

_SECONDS_PER_TERM = 1e-5
_MOST_TERMS = 4e5


class LastResort:
    """CP-SAT cannot pause, so each try starts afresh with a larger budget."""

    def __init__(self, model: Model, seed: int) -> None:
        terms = model.n_blocks * (1 + model.values.shape[1] / 10) + len(model.apart)
        terms += 2 * len(model.density.owner) + len(model.density.neighbor) / 10
        terms += sum(2 * len(graph.neighbor) for graph in model.graphs)
        terms *= model.n_clusters
        self.due = 0.01 + terms * _SECONDS_PER_TERM if terms <= _MOST_TERMS else np.inf
        """The effort of fruitless local search after which the next try is worth its cost."""
        self._seed = seed
        self._budget = 0.1
        self._encoding: Encoding | None = None

    def attempt(self, model: Model, start: Ints) -> "Verdict":
        from optimeans.feasibility.encoding import decide, encode

        if self._encoding is None:
            self._encoding = encode(model, self._seed)
        self._encoding.start_from(start)
        verdict = decide(model, self._encoding, self._budget)
        self.due += self._budget
        self._budget *= 2
        return verdict
