"""Which engines run, and which of them gets the next free core."""

from optimeans.engine import Engine, Incumbent, Report
from optimeans.heuristics import HeuristicEngine
from optimeans.model import Model
from optimeans.solver.options import RBBA, Options


class Team:
    def __init__(self, model: Model, options: Options) -> None:
        self._heuristic = HeuristicEngine(model, options.seed, alone=options.method == "heuristic")
        self.engines: list[Engine] = [self._heuristic]
        if isinstance(options.method, RBBA) or options.method == "auto":
            from optimeans.cp import RbbaEngine

            choice = options.method if isinstance(options.method, RBBA) else RBBA()
            self.engines.append(RbbaEngine(model, choice.ordering, choice.model, options.seed))
        if options.method == "sdp":
            from optimeans.sdp import SdpEngine

            self.engines.append(SdpEngine(model))
        self._effort = dict.fromkeys(self.engines, 0.0)

    def by_priority(self, best: Incumbent, busy: list[Engine]) -> list[Engine]:
        """The engines that may have a core, the most deserving first."""
        if not self._effort[self._heuristic]:
            return [self._heuristic]
        share = {engine: 0.1 if engine is self._heuristic else 1.0 for engine in self.engines}
        return sorted(self.engines, key=lambda engine: self._effort[engine] / share[engine])

    def record(self, engine: Engine, report: Report) -> None:
        self._effort[engine] += max(report.effort, 1e-4)
        for hint in report.hints:
            self._heuristic.suggest(hint)
