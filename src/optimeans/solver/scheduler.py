"""Which engine gets the next free core."""

import math
from collections import deque
from collections.abc import Sequence

from optimeans.common.arrays import Ints
from optimeans.engines.protocol import Engine, Incumbent, Report, Request, Standing
from optimeans.engines.roster import ENGINES, Entrance
from optimeans.model import Model

_LEAST_SHARE = 0.02
_LEEWAY = 0.3
"""Nominal seconds by which an engine may run ahead of one that can fill the cores."""


class Scheduler:
    """Cores go by counted effort, never by the clock, so that a run on one core is repeatable."""

    def __init__(
        self,
        model: Model,
        request: Request,
        infeasible: bool = False,
        roster: Sequence[Entrance] = ENGINES,
    ) -> None:
        """If the model is known to be `infeasible`, only a proof of that is sought."""
        self.engines: list[Engine] = []
        for enter in roster:
            if (engine := enter(model, request)) and (engine.proves or not infeasible):
                self.engines.append(engine)
                if engine.suffices:
                    break
        self.provers = [e for e in self.engines if e.proves or not request.certificate]
        """Those whose bounds count."""
        self._effort = dict.fromkeys(self.engines, 0.0)
        self._trail = {engine: deque([(0.0, 0.0)]) for engine in self.engines}
        """Efforts and bounds, from the last at which it had had at most half of its effort."""
        self.idle: set[Engine] = set()
        """Those that had no task running, and none to give, when they were last asked."""
        self._hints_seen: set[int] = set()

    @property
    def effort(self) -> float:
        return sum(self._effort.values())

    @property
    def final_bound(self) -> float | None:
        """The best bound of the engines that search for a proof, once all have run out of work."""
        searches = [engine for engine in self.engines if engine.proves]
        if not (searches and self.idle.issuperset(searches)):
            return None
        return max(engine.lower_bound for engine in searches)

    def by_priority(self, best: Incumbent) -> list[Engine]:
        """The engines that may have a core, the most deserving first."""
        had, has_leader = {}, False
        for engine in self.engines:
            if engine.proves and has_leader:
                continue
            has_leader |= self._effort[engine] < engine.head_start and engine not in self.idle
            if (share := engine.promise(self._standing(engine, best))) == math.inf:
                return [engine]
            if share is not None:
                had[engine] = self._effort[engine] / max(share, _LEAST_SHARE)
        most = min((had[e] for e in had if e.fills_cores), default=math.inf) + _LEEWAY
        return sorted((engine for engine in had if had[engine] <= most), key=had.__getitem__)

    def record(self, engine: Engine, report: Report) -> None:
        self._effort[engine] += max(report.effort, 1e-4)
        trail, effort = self._trail[engine], self._effort[engine]
        trail.append((effort, engine.lower_bound))
        while trail[1][0] <= effort / 2:
            trail.popleft()
        for hint in report.hints:
            self.suggest(hint)

    def suggest(self, hint: Ints) -> None:
        if (key := hash(hint.tobytes())) not in self._hints_seen:
            self._hints_seen.add(key)
            for engine in self.engines:
                engine.suggest(hint)

    def _standing(self, engine: Engine, best: Incumbent) -> Standing:
        rivals = [other for other in self.engines if other.proves and other is not engine]
        if not rivals:
            return Standing(best, self._effort[engine])
        rival = max(rivals, key=lambda other: other.lower_bound)
        halfway = self._trail[engine][0][1], self._trail[rival][0][1]
        efforts = self._effort[engine], self._effort[rival]
        begun = [other for other in rivals if self._effort[other]]
        waited = max(map(self._effort.__getitem__, rivals))
        waited = math.inf if begun and self.idle.issuperset(begun) else waited
        return Standing(best, *efforts, rival.lower_bound, halfway, waited)
