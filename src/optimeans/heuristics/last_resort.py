"""When local search finds nothing feasible: counting arguments, and then CP-SAT."""

from typing import TYPE_CHECKING

import numpy as np

from optimeans.arrays import Ints
from optimeans.heuristics.sides import Sides
from optimeans.model import Model

if TYPE_CHECKING:
    from optimeans.feasibility import Encoding, Verdict

_SECONDS_PER_TERM = 1e-5
_MOST_TERMS = 4e5


def plainly_infeasible(model: Model) -> bool:
    """Whether a total cannot be shared out, neighbours are too few, or links need a third side."""
    if model.n_clusters == 2 and len(model.apart) and not Sides(model).possible:
        return True
    values, lower, upper = model.values, model.lower, model.upper
    noise = 4 * model.n_blocks * np.finfo(float).eps * np.abs(values).sum(axis=0)
    least, most = np.minimum(values, 0).sum(axis=0), np.maximum(values, 0).sum(axis=0)
    if (lower > upper).any() or (lower > most + noise).any() or (upper < least - noise).any():
        return True
    noise *= model.n_clusters
    grand_total = values.sum(axis=0)
    if (np.maximum(lower, least).sum(axis=0) > grand_total + noise).any():
        return True
    if (np.minimum(upper, most).sum(axis=0) < grand_total - noise).any():
        return True
    if (values.max(axis=0) + least > upper.max(axis=0) + noise).any():
        return True
    available = np.diff(np.append(0, model.company.rows.cumsum())[model.company.start])
    return bool((available < model.company.needed).any())


class LastResort:
    """CP-SAT cannot pause, so each try starts afresh with a larger budget."""

    def __init__(self, model: Model, seed: int) -> None:
        terms = model.n_blocks * (1 + model.values.shape[1] / 10) + len(model.apart)
        terms += 2 * len(model.company.owner) + len(model.company.neighbor) / 10
        terms *= model.n_clusters
        self.due = 0.01 + terms * _SECONDS_PER_TERM if terms <= _MOST_TERMS else np.inf
        """The effort of fruitless local search after which the next try is worth its cost."""
        self._seed = seed
        self._budget = 0.1
        self._encoding: Encoding | None = None
        self._stopped = False

    def attempt(self, model: Model, start: Ints) -> "Verdict":
        from optimeans.feasibility import decide, encode

        if self._encoding is None:
            self._encoding = encode(model, self._seed)
        if self._stopped:
            self._encoding.stop()
        self._encoding.start_from(start)
        verdict = decide(model, self._encoding, self._budget)
        self.due += self._budget
        self._budget *= 2
        return verdict

    def stop(self) -> None:
        self._stopped = True
        if self._encoding is not None:
            self._encoding.stop()
