"""The one loop that runs engines: it deals out cores, shares partitions and says when to stop."""

from concurrent.futures import Future
from contextlib import closing, suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

import numpy as np

from optimeans.common.arrays import Ints
from optimeans.common.threads import Stopped, Workers
from optimeans.common.tolerances import OPTIMALITY, PRUNING
from optimeans.engines.protocol import Engine, Incumbent
from optimeans.model import Model
from optimeans.solver.blas import single_threaded_blas
from optimeans.solver.clock import Clock
from optimeans.solver.history import History
from optimeans.solver.interrupts import Interrupts
from optimeans.solver.options import Options
from optimeans.solver.remote import RemotePool
from optimeans.solver.result import Progress, StopReason, relative_gap
from optimeans.solver.scheduler import Scheduler

Pool = Workers | RemotePool
_POLL_SECONDS = 0.1
_NEGLIGIBLE_COST = 1e-20
"""The model's rows are about 1 apart."""
_ROUNDING = 1e-12
"""Relative. It covers the sums that make a cost, such as the inner cost in every bound."""
_FINEST_PRUNING = 2e-11
"""What the engines' own allowances for rounding leave within their reach."""
_NEARLY = 1e-6
"""A search that has ended may leave this share to its own allowance for rounding."""


class Goal(NamedTuple):
    """When to stop short of a proof, for a caller that runs many races."""

    bound: float = np.inf
    """A lower bound on the WCSS that is enough."""
    effort: float = np.inf
    """A time limit in nominal seconds."""
    any_partition: bool = False


class Race:
    def __init__(self, model: Model, scheduler: Scheduler, options: Options, clock: Clock) -> None:
        self.best = Incumbent()
        self.known_bound = model.inner_cost
        """A bound that was proven before the race."""
        self.reserve = 0.0
        """Seconds to leave for turning a partition into a result."""
        self.goal = Goal()
        self.history = History(options.progress)
        self._model, self._scheduler = model, scheduler
        self._options, self._clock = options, clock
        self._running: dict[Future[Any], tuple[Engine, Pool]] = {}
        self._ended: SimpleQueue[Future[Any]] = SimpleQueue()
        """Unlike `futures.wait`, it holds no lock that Ctrl-C could leave taken."""
        self._interrupts = Interrupts()
        self._loaded: set[Engine] = set()

    @property
    def lower_bound(self) -> float:
        bound = max([self.known_bound, *(engine.lower_bound for engine in self._scheduler.provers)])
        if bound > self.best.cost * (1 + OPTIMALITY) + _NEGLIGIBLE_COST:
            raise RuntimeError("a fault in optimeans: a bound is above the cost of a partition")
        return min(bound * (1 - _ROUNDING), self.best.cost)

    def offer(self, labels: Ints) -> None:
        """Make these labels the incumbent if they are feasible and better."""
        admitted = self._model.admit(labels)
        if admitted is not None and (cost := self._model.cost(admitted)) < self.best.cost:
            self.best = Incumbent(admitted, cost, self._pruning(cost))

    def _pruning(self, cost: float) -> float:
        """Gaps are judged without the surplus, and must also leave room for the blur."""
        surplus, blur = self._model.surplus, self._model.blur
        lost = (PRUNING * surplus + 2 * blur) / cost if cost else 0.0
        return max(PRUNING - lost, _FINEST_PRUNING)

    def run(self) -> StopReason:
        """However it ends, its threads have ended too, and only then does BLAS get its own back."""
        with single_threaded_blas(), self._interrupts:
            local = Workers(self._options.cores)
            reason = StopReason.INTERRUPT
            try:
                reason = self._run_on(local)
            except KeyboardInterrupt:
                pass
            except Stopped:  # in the check of a partition
                reason = StopReason.TIME_LIMIT
            finally:
                local.hurried = reason == StopReason.INTERRUPT
                try:
                    self._close(local)
                except KeyboardInterrupt:
                    if local.hurried:  # for the second time, so the user will not wait
                        raise
                    local.hurried, reason = True, StopReason.INTERRUPT
                    self._close(local)
        return reason

    def _run_on(self, local: Workers) -> StopReason:
        if self._options.executor is None:
            return self._loop(local, local)
        with closing(RemotePool(self._options.executor, self._model, local)) as remote:
            return self._loop(local, remote)

    def _loop(self, local: Workers, remote: Pool) -> StopReason:
        while (reason := self._stop_reason(local)) is None:
            self._deal(local, remote)
            if not self._running:
                return StopReason.SEARCH_ENDED
            self._collect()
            self._report()
        return reason

    def _close(self, local: Workers) -> None:
        local.close()
        self._running.clear()  # the traceback of a stopped task holds its arrays
        while not self._ended.empty():
            self._ended.get()

    def _stop_reason(self, local: Workers) -> StopReason | None:
        if self._interrupts.heard:
            return StopReason.INTERRUPT
        bound = self.lower_bound
        wcss, wcss_bound = self._model.wcss_of(self.best.cost), self._model.wcss_bound(bound)
        gap = relative_gap(wcss, wcss_bound)
        if bound == np.inf or gap <= 1.01 * PRUNING:
            return StopReason.PROOF
        if gap <= self._options.gap:
            return StopReason.GAP_REACHED
        if wcss_bound >= self.goal.bound or (self.goal.any_partition and wcss < np.inf):
            return StopReason.GAP_REACHED
        # What is left of the gap may be beyond the digits that a table of distances keeps.
        is_done = bound >= self.best.cutoff * (1 - 2 * _ROUNDING)
        is_done |= self.best.cost <= self._model.surplus + self._model.blur
        if (final_bound := self._scheduler.final_bound) is not None:
            is_done |= final_bound >= self.best.cost * (1 - _NEARLY)
        if is_done:
            return StopReason.SEARCH_ENDED
        if self._scheduler.effort >= self.goal.effort:
            return StopReason.TIME_LIMIT
        reserve = 0 if self.best.labels is None else self.reserve
        reserve += max(local.lags.copy().values(), default=0.0)
        return StopReason.TIME_LIMIT if self._clock.remaining <= reserve else None

    def _deal(self, local: Pool, remote: Pool) -> None:
        """Start tasks until no engine has both work and a free core.

        With nothing running, even those that the scheduler holds back are asked, whatever its
        reason. So no engine waits for ever.
        """
        dealt = True
        while dealt:
            dealt = False
            held_back = [] if self._running else self._scheduler.engines
            for engine in [*self._scheduler.by_priority(self.best), *held_back]:
                if dealt := self._start_task(engine, remote if engine.portable else local, local):
                    break

    def _start_task(self, engine: Engine, pool: Pool, local: Pool) -> bool:
        if (free := pool.cores - sum(place is pool for _, place in self._running.values())) <= 0:
            return False
        if (task := engine.next_task(self.best, free)) is None:
            if self.best.labels is not None and (engine, pool) not in self._running.values():
                self._scheduler.idle.add(engine)
            return False
        self._scheduler.idle.discard(engine)
        self._load(engine)
        job: Any = partial(task, self._model) if pool is local else task
        self._running[future := pool.submit(job)] = engine, pool
        future.add_done_callback(self._ended.put)
        return True

    def _load(self, engine: Engine) -> None:
        if engine not in self._loaded:
            self._loaded.add(engine)
            with self._clock.loading():
                engine.load_kernels()

    def _collect(self) -> None:
        timeout = min(_POLL_SECONDS, max(self._clock.remaining, 0.01))
        ended: list[Future[Any]] = []
        with suppress(Empty):
            while True:
                ended.append(self._ended.get(timeout=0 if ended else timeout))
        for future in ended:
            self._absorb(future)

    def _absorb(self, future: Future[Any]) -> None:
        engine, _ = self._running.pop(future)
        report = engine.absorb(future.result())
        for labels in report.partitions:
            self.offer(labels)
        self._scheduler.record(engine, report)

    def _report(self) -> None:
        wcss, bound = self._model.wcss_of(self.best.cost), self._model.wcss_bound(self.lower_bound)
        self.history.note(Progress(self._clock.elapsed, wcss, bound))
