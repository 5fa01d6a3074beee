"""The endless search: anneal the whole map, then merge and split regions while that helps."""

from collections.abc import Generator, Iterator
from itertools import count

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.graphs import patches
from optimeans.model import Model
from .annealing import Scratch, anneal
from .regions import COUNT, MOMENT, WEIGHT, Areas, Regions, appraise
from .starts import corridors, ward
from .trees import merge, split

Steps = Iterator[float]
"""Yields its work as it goes, in nominal nanoseconds."""

_FIRST_VISITS, _MOST_SWEEPS = 5_000, 1500
_HINT_SWEEPS = 20
_HEAT = 0.1, 2.0
"""The range of the first temperature, in what an area costs."""
_QUENCH = np.array([1.0, 0.7, 0.45, 0.25, 0.1, 0.0, 0.0])
_PATIENCE = 25
"""Fruitless jumps for each region, before the search starts again."""
_NOISE = 1e-12


class Search:
    def __init__(self, model: Model, seed: int) -> None:
        self.hints: list[Ints] = []
        self.best: Ints | None = None
        """Labels of blocks, as is `latest`, which need not be feasible."""
        self.latest: Ints | None = None
        self.least_cost = np.inf
        self._model, self._graph = model, model.graphs[0]
        self._rng = np.random.default_rng(seed)
        self._areas = areas = Areas.of(model)
        self._scratch = Scratch.of(len(areas.traits))
        self._leader = np.unique(self._graph.block, return_index=True)[1]
        weight = np.maximum(areas.traits[:, WEIGHT, None], 1e-100)
        points = areas.traits[:, MOMENT : areas.first_total] / weight
        self._total = float((weight * points**2).sum())
        self._ends = self._graph.pairs.T.copy()
        self._length = ((points[self._ends[0]] - points[self._ends[1]]) ** 2).sum(axis=1)
        self._length += 1e-3 * self._length.sum() / max(len(self._length), 1) + 1e-100
        self._usual = self._strictness = self._total / len(points) or 1.0
        """What an area costs, which is the scale of temperatures and penalties."""

    def steps(self) -> Steps:
        sweeps = min(_HINT_SWEEPS + _FIRST_VISITS // len(self._graph.block), _MOST_SWEEPS)
        for epoch in count():
            heat = float(np.exp(self._rng.uniform(*np.log(_HEAT)))) if epoch else 0.5
            if hinted := bool(self.hints):
                group = patches(self.hints.pop()[self._graph.block], self._graph.pairs)
            elif self.best is not None and epoch % 2:
                group = self.best[self._graph.block]
            else:
                group = corridors(self._graph, self._rng)
            regions = yield from self._start(group, noise=self._rng.random() * bool(epoch))
            if hinted:
                yield from self._cool(regions, 0.1, _HINT_SWEEPS)
                continue
            yield from self._cool(regions, heat, sweeps)
            yield from self._jump_about(
                regions, heat, most=max(sweeps, 50) * len(regions.sums) // 10
            )
            sweeps = min(2 * sweeps, _MOST_SWEEPS, _HINT_SWEEPS + 2 * len(regions.label))

    def _start(self, group: Ints, noise: float) -> Generator[float, None, Regions]:
        label = yield from ward(self._areas, self._graph.pairs, group, noise, self._rng)
        regions = Regions.of(self._areas, label)
        for empty in range(label.max() + 1, len(regions.sums)):
            yield self._split(regions, int(regions.sums[:, COUNT].argmax()), empty)
        cost = self._judge(regions)[0]
        self._usual = max(cost, _NOISE * self._total) / len(label) or 1.0
        self._strictness = self._usual
        yield 2e5 + 30 * self._areas.traits.size
        return regions

    def _cool(self, regions: Regions, heat: float, sweeps: int) -> Steps:
        everywhere = self._rng.permutation(len(regions.label))
        temperatures = heat * self._usual * np.linspace(1, 0, sweeps) ** 1.5
        n_stages = min(sweeps, 12 + sweeps * len(everywhere) // 200_000)
        for stage in np.array_split(np.append(temperatures, [0.0, 0.0]), n_stages):
            yield self._anneal(regions, everywhere, stage)
            self._adapt(self._judge(regions)[1], pace=(12 / n_stages) ** 0.5)

    def _jump_about(self, regions: Regions, heat: float, most: int) -> Steps:
        """Keep each jump that costs no more than a little, until none has gained for a while."""
        (cost, violation), stale = self._judge(regions), 0
        record = violation, cost
        for _ in range(4 * most):
            if self.hints or stale > _PATIENCE * len(regions.sums):
                return
            trial = regions.copy()
            yield self._jump(trial)
            new_cost, new_violation = self._judge(trial)
            rise = new_cost - cost + self._strictness * (new_violation - violation)
            if rise <= heat * self._usual * self._rng.exponential():
                regions, cost, violation = trial, new_cost, new_violation
            stale += 1
            if (violation, cost + _NOISE * self._total) < record:
                record, stale = (violation, cost), 0
            self._adapt(violation, pace=0.2)

    def _jump(self, regions: Regions) -> float:
        """Merge a region into a neighbour, split that or another, and let the borders settle."""
        rng, (label, sums, _), k = self._rng, regions, len(regions.sums)
        freed, other = int(rng.random() * k), int(rng.random() * k)
        first, second = label[self._ends]
        across = (first + second - freed)[(first == freed) != (second == freed)]
        work, before = 6e4 + 8 * len(first) + 8 * len(label), label.copy()
        if self._model.cluster_kind.any() and rng.random() < 0.2:  # trade bounds
            label[before == freed], label[before == other] = other, freed
            sums[[freed, other]] = sums[[other, freed]]
            target = freed
        elif len(across):
            target = int(across[int(rng.random() * len(across))])
            merge(self._areas, regions, freed, target)
            other = other if sums[other, COUNT] > 1 and rng.random() < 0.6 else target
            work += self._split(regions, other, freed)
        else:
            return work
        changed = (label == freed) | (label == target) | (label == other)
        touching = changed[self._ends[0]] | changed[self._ends[1]]
        changed[self._ends[:, touching]] = True
        temperatures = 4 * rng.random() ** 2 * self._usual * _QUENCH
        return work + self._anneal(regions, np.flatnonzero(changed), temperatures)

    def _split(self, regions: Regions, region: int, empty: int) -> float:
        inside = regions.label == region
        members = np.flatnonzero(inside)
        edges = np.flatnonzero(inside[self._ends[0]] & inside[self._ends[1]])
        length = self._length[edges] * self._rng.random(len(edges)) ** (6 * self._rng.random())
        pairs = members.searchsorted(self._graph.pairs[edges[length.argsort()]])
        split(self._areas, regions, members, pairs, empty, self._strictness)
        return float(
            4e4
            + 3 * len(self._length)
            + 150 * len(edges)
            + 20 * regions.sums[0].size * len(members)
        )

    def _anneal(self, regions: Regions, active: Ints, temperatures: Floats) -> float:
        seed = int(self._rng.random() * 2**53)
        arguments = self._areas, regions, self._scratch, active, temperatures
        return 3e4 + anneal(*arguments, self._strictness, seed)

    def _adapt(self, violation: float, pace: float) -> None:
        """Stay near the edge of what is feasible."""
        strictness = self._strictness * (2.0 if violation else 0.8) ** pace
        most = 1e3 * (self._total + self._usual)
        self._strictness = min(max(strictness, 0.1 * self._usual), most)

    def _judge(self, regions: Regions) -> tuple[float, float]:
        """The cost and the violation. The best partition so far is kept."""
        between, violation = appraise(self._areas, regions)
        cost, self.latest = self._total - between, regions.label[self._leader]
        is_record = cost < self.least_cost - _NOISE * self._total
        # Custom checks and further maps have no penalty of their own.
        unseen = self._model.checks or len(self._model.graphs) > 1
        if not violation and unseen and self._model.admit(self.latest) is None:
            violation = 1.0
        if not violation and is_record:
            self.best, self.least_cost = self.latest, cost
        return cost, violation
