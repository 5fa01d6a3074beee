"""Mend a first partition, and then improve it region by region."""

from functools import cached_property

import numpy as np

from optimeans.common.arrays import Ints
from optimeans.constraints.distances import Narrow
from optimeans.model import Model
from ..checks import allows, has_custom_checks
from ..descent import Steps
from ..evolution import Found
from ..piece import Piece, is_free
from ..starts.sequence import Starts
from .breeding import Breeder
from .mending import mended
from .patchwork import Patchwork, Region
from .shares import Shares
from .tactics import Tactic, has_large_clusters, tactics_for

_FEWEST_CLUSTERS, _FEWEST_BLOCKS = 12, 48
_MOST_BRED = 128
"""With more clusters, no descent over the whole is made: it would cost blocks times clusters."""
_MOST_TRIED = 1024
"""Up to so many, it is still tried while nothing else has found a partition."""
_MENDING_TURN = 8
_BRED_EVENLY = 40
"""Up to so many clusters, the whole's genetic search gets as much effort as all other tactics."""


def is_regional(model: Model) -> bool:
    """Whether to search by regions. Otherwise the genetic search does well by itself."""
    unlisted_diameter = any(isinstance(check, Narrow) for check in model.checks)
    many = model.n_clusters >= _FEWEST_CLUSTERS and model.n_blocks >= _FEWEST_BLOCKS
    return many or (unlisted_diameter and model.n_clusters > 1)


class RegionalSearch:
    def __init__(
        self, model: Model, piece: Piece, starts: Starts, rng: np.random.Generator
    ) -> None:
        self._model, self._piece, self._rng = model, piece, rng
        self._draft, self._fallback = starts
        self._custom = has_custom_checks(model)
        self._breeds = model.n_clusters <= _MOST_BRED
        tactics = tactics_for(piece, is_free(model))
        if self._breeds:
            others = sum(weight for _, weight in tactics) or 1.0
            weight = others * min(1, (_BRED_EVENLY / model.n_clusters) ** 2)
            place = 0 if has_large_clusters(piece) else len(tactics)
            tactics.insert(place, (self._breeder.offspring, weight))
        self._tactics, weights = zip(*tactics, strict=True)
        self._shares = Shares(weights)
        self._whole: Patchwork | None = None
        """The best feasible partition."""
        self._failures = 0

    def breed(self) -> Steps[Found]:
        """Make one attempt. The result is the best partition so far, if there is any."""
        if self._whole is None:
            found = yield from self._opening()
            if self._whole is None:
                return found
        tactic, operations = self._shares.next(), 0.0
        before = self._whole.cost.sum()
        attempt = self._improve(self._whole, self._tactics[tactic])
        for work in attempt:
            operations += work
            yield work
        self._shares.record(tactic, operations, before - self._whole.cost.sum())
        self._whole.charge(operations)
        return self._best(self._whole)

    def adopt(self, labels: Ints) -> Steps[Found]:
        """Repair and polish any labels, and keep whichever of their clusters are better."""
        if self._breeds:
            cost, _, _, labels = yield from self._breeder.evolution.adopt(labels)
            if feasible := cost < np.inf:
                labels = yield from self._breeder.polished(labels, cost)
        else:
            draft = yield from mended(self._piece, labels, self._rng)
            labels, feasible = draft.labels, not draft.broken.any()
        if feasible:
            yield from self._take(labels)
        return Found(np.inf, labels) if self._whole is None else self._best(self._whole)

    def _opening(self) -> Steps[Found]:
        """One try for a feasible partition: by mending, by a whole descent, or the fallback."""
        whole_descents = self._custom or self._model.n_clusters <= _MOST_TRIED
        # A draft that heeds no links breaks too many of them to be mended quickly.
        first_turn = int(self._breeds and len(self._piece.apart) > len(self._draft))
        if self._failures % _MENDING_TURN == first_turn or not whole_descents:
            draft = yield from mended(self._piece, self._draft, self._rng)
            self._draft = draft.labels
            found = Found(np.inf if draft.broken.any() else 0.0, draft.labels)
        else:
            optimum = yield from self._breeder.evolution.breed()
            found = Found(optimum.cost, optimum.labels)
        self._failures += 1
        if found.cost < np.inf:
            yield from self._take(found.labels)
        elif self._fallback is not None and self._failures > self._breeds:
            yield from self._take(self._fallback)
        return Found(np.inf, found.labels)

    def _take(self, labels: Ints) -> Steps[None]:
        """Begin from labels that break at most a custom check, or cross them with the best."""
        yield 10 * self._piece.full_size + 500 * self._model.n_clusters
        if self._whole is not None:
            yield from self._keep_gains(self._whole, self._whole.everything(), labels)
        elif not self._custom or (yield from allows(self._model, labels)):
            self._whole = Patchwork(self._piece, labels, self._rng)

    def _improve(self, whole: Patchwork, tactic: Tactic) -> Steps[None]:
        region, labels = yield from tactic(whole, self._shares.total, self._rng)
        if labels is not None:
            yield from self._keep_gains(whole, region, labels)

    def _keep_gains(self, whole: Patchwork, region: Region, labels: Ints) -> Steps[None]:
        if (better := whole.improved(region, labels)) is None:
            return
        if self._custom:
            trial = whole.labels.copy()
            trial[region.members] = region.clusters[better]
            if not (yield from allows(self._model, trial)):
                return
        whole.rewrite(region, better)
        yield region.setup / 2

    @cached_property
    def _breeder(self) -> Breeder:
        return Breeder(self._model, self._piece, self._rng)

    @staticmethod
    def _best(whole: Patchwork) -> Found:
        return Found(float(whole.cost.sum()), whole.labels)
