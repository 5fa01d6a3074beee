"""Which engines run, and which of them gets the next free core."""

import math

from optimeans.cp import RbbaEngine
from optimeans.engine import Engine, Incumbent, Report
from optimeans.heuristics import HeuristicEngine
from optimeans.large import PartsEngine
from optimeans.model import Model
from optimeans.sdp import SdpEngine, root_bound
from optimeans.solver.options import RBBA, Options

SDP_BLOCKS = 2500
"""Above this, `auto` bounds the problem by parts."""
_MOST_SDP_BLOCKS = 5000
"""A node takes about 60 bytes for each pair of blocks."""
_REMOTE_SLICE = 1.0
"""Nominal seconds. A node's matrices travel with each task, so remote tasks are long."""
_LEAST_SHARE, _LEEWAY = 0.02, 0.3
_SHARED_NODE_BLOCKS = 300
_HEAD_START = 0.02
"""Nominal seconds. The semidefinite engine closes easy cases so soon that the others, which start
mostly in Python, would only keep the interpreter's lock from it."""


class Team:
    """Cores go by counted effort, never by the clock, so that a run on one core is repeatable."""

    def __init__(self, model: Model, options: Options, infeasible: bool = False) -> None:
        """If the model is known to be `infeasible`, only a proof of that is sought."""
        method, seed = options.method, options.seed
        self.heuristic = HeuristicEngine(model, seed, alone=method == "heuristic")
        self.rbba = self.sdp = parts = None
        if method == "sdp" or options.certificate:
            _refuse_if_too_large(model, options)
            self.sdp = _sdp(options)
        elif isinstance(method, RBBA):
            self.rbba = RbbaEngine(model, method.ordering, method.model, seed)
        elif method == "auto" and model.n_blocks > SDP_BLOCKS:
            parts = PartsEngine(model, seed, root_bound)
        elif method == "auto":
            self.sdp, self.rbba = _sdp(options), RbbaEngine(model, RBBA.ordering, RBBA.model, seed)
        members = None if infeasible else self.heuristic, self.sdp, self.rbba, parts
        self.engines: list[Engine] = [engine for engine in members if engine is not None]
        self.provers: list[Engine] = (
            [self.sdp] if self.sdp and options.certificate else self.engines
        )
        """Those whose bounds count."""
        self._effort = dict.fromkeys(self.engines, 0.0)
        self._strict = options.executor is not None or model.n_blocks > _SHARED_NODE_BLOCKS
        """Engines keep to their shares, since a large node or a local cluster can use the rest."""
        self._improved_at = 0.0
        """The heuristic's effort when it last found a partition."""
        self._hints_seen: set[int] = set()

    def by_priority(self, best: Incumbent) -> list[Engine]:
        """The engines that may have a core, the most deserving first."""
        if self._effort.get(self.heuristic) == 0:
            return [self.heuristic]
        if self.sdp and best.labels is not None and self._effort[self.sdp] < _HEAD_START:
            return [self.sdp]
        had = {engine: self._effort[engine] / self._share(engine, best) for engine in self.engines}
        most = had[self.sdp] + _LEEWAY if self.sdp and self._strict else math.inf
        return sorted((engine for engine in had if had[engine] <= most), key=had.__getitem__)

    def record(self, engine: Engine, report: Report) -> None:
        self._effort[engine] += max(report.effort, 1e-4)
        if engine is self.heuristic and report.partitions:
            self._improved_at = self._effort[engine]
        for hint in report.hints:
            if (key := hash(hint.tobytes())) not in self._hints_seen:
                self._hints_seen.add(key)
                self.heuristic.suggest(hint)

    def _share(self, engine: Engine, best: Incumbent) -> float:
        if engine is self.heuristic:
            if best.labels is None:
                return 1.0
            # Its share fades as its last success recedes.
            success = (self._improved_at / self._effort[engine]) ** 2
            return max(_LEAST_SHARE, success, 0.1 * self.heuristic.has_hints)
        if engine is self.rbba and self.sdp is not None:
            # The semidefinite engine is expected to need about as long again as it has had.
            hope = (self._effort[self.sdp] + 0.02) / max(self.rbba.outlook, 1e-9)
            gaps = [best.cost - rival.lower_bound for rival in (self.sdp, self.rbba)]
            keeping_up = best.labels is None or 10 * gaps[0] > gaps[1]
            return min(max(hope, 0.3 if keeping_up else _LEAST_SHARE), 3.0)
        return 1.0


def _sdp(options: Options) -> SdpEngine:
    if options.executor is None:
        return SdpEngine(keep_evidence=options.certificate)
    return SdpEngine(_REMOTE_SLICE, options.certificate)


def _refuse_if_too_large(model: Model, options: Options) -> None:
    if model.n_blocks > _MOST_SDP_BLOCKS:
        asked = "a certificate" if options.certificate else 'method "sdp"'
        raise ValueError(
            f"{asked} is limited to {_MOST_SDP_BLOCKS:,} rows (linked rows count once), and there "
            f"are {model.n_blocks:,}; without it, the default method gives a partition and a bound"
        )
