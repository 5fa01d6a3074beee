"""How long to go on searching. Everything is counted in nominal seconds, never by the clock."""

import numpy as np

from optimeans.model import Model
from .piece import is_free

PROGRESS = 1e-6
"""A smaller relative gain is kept, but is no reason to search for longer."""

_STALE_SECONDS = 3.0
_LONGEST_GRACE = 12.0


class Pacing:
    def __init__(self, model: Model, alone: bool, regional: bool) -> None:
        (n, d), k = model.anchor.shape, model.n_clusters
        linked = model.has_rules
        plain = not linked and (model.values == model.values[0]).all()
        self.effort = 0.0
        self._descents = self._stale_descents = 0
        self._last_progress = 0.0
        self._patience: float = min(8 * k * k + 200 * linked, 12 * n, 1000)
        self._stale_seconds = _STALE_SECONDS if alone else np.inf
        # With sizes at most, a few dozen descents do well, and users expect k-means' own speed.
        # Local optima multiply with the clusters, so from about six it takes many more.
        budget = 0.005 + 4e-5 * n * k * (1 + d / 100) * max(1, k / 6) ** 4
        self._budget = budget if alone and plain else np.inf
        self.grace = min(n * k * (1e-4 if is_free(model) else 5e-4), _LONGEST_GRACE) * regional
        """How long a search by regions deserves to go on after a success, at the least."""
        if regional:
            self._patience = self._budget = np.inf
            # Unequal loads make a packing, whose gains are far between.
            self._stale_seconds = self.grace * (1 if plain else 3) if alone else np.inf
        if k in (1, n):
            self._patience = 0
        elif not alone and n > 12:
            self._patience = np.inf

    def record_descent(self, progress: bool) -> None:
        self._descents += 1
        self._stale_descents += 1
        if progress:
            self._stale_descents, self._last_progress = 0, self.effort

    @property
    def is_spent(self) -> bool:
        if self._stale_descents >= self._patience:
            return True
        wait = max(self._stale_seconds, self._last_progress if self.grace else 0.0)
        stale = self._stale_descents >= 8 and self.effort > self._last_progress + wait
        return stale or (self.effort > self._budget and self._descents >= 10)
