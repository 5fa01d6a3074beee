"""Hands out the repetitive search in slices, and shares a long step between cores."""

import math
from functools import cache
from typing import NamedTuple, Self

from optimeans.engines.protocol import Engine, Incumbent, Report, Request, Standing, Task
from optimeans.engines.rehearsal import rehearse
from optimeans.model import Model
from .repetition import Found, Repetition
from .search import Search

# Work is in nominal nanoseconds.
_FIRST_SLICE = 4_000_000
_LONGEST_SLICE = 40_000_000
_WORTH_SHARING = 4_000_000
_FEW_BLOCKS = 150
"""With so few, its bound may leap at the end. With more, it must lead to be worth a share."""
_LEAST_POWER = 2.0
"""Even with no search at all, each step passes over its suffix."""
_MOST_SHARED_CELLS = 2_000_000
"""Blocks times clusters. Beyond this, each copy of the search would take too much memory."""


class _Slice(NamedTuple):
    work: int
    found: Found
    part: Search | None = None
    """The part of a shared tree that it worked on."""
    over: bool = False


class RepetitiveEngine(Engine):
    """Either one task runs the repetition alone, or several work on parts of its current tree."""

    def __init__(self, model: Model, request: Request) -> None:
        self._repetition = Repetition(model, request.ordering, request.local_model, request.seed)
        self._n_blocks = model.n_blocks
        self._can_share = model.n_blocks * model.n_clusters <= _MOST_SHARED_CELLS
        self._parts: list[Search] = []
        """Unfinished parts of a shared tree that no task holds."""
        self._n_sharing = 0
        self._alone = self._over = False
        self._reported: Found | None = None
        self._work = self._step_work = 0
        self._suffix = 0
        """How many blocks the current step has."""
        self._early = (0, 0)
        """The suffix and the work after the first slice that searched."""

    @classmethod
    def entering(cls, model: Model, request: Request) -> Self | None:
        wanted = request.method == "rbba" or (
            request.races(model.n_blocks) and not request.certificate
        )
        return cls(model, request) if wanted else None

    def load_kernels(self) -> None:
        _rehearse()

    def promise(self, standing: Standing) -> float:
        best, _, rival_effort, rival_bound, *_ = standing
        if rival_bound is None:
            return 1.0
        # The rival is expected to need about as long again as it has had.
        hope = (rival_effort + 0.02) / max(self.outlook, 1e-9)
        gaps = best.cost - rival_bound, best.cost - self.lower_bound
        lag = 10 if self._n_blocks <= _FEW_BLOCKS else 1
        keeping_up = best.labels is None or lag * gaps[0] > gaps[1]
        return min(max(hope, 0.3 * keeping_up), 3.0)

    @property
    def outlook(self) -> float:
        """Roughly the nominal seconds to go, if the work stays the same power of the suffix."""
        if self._over:
            return 0.0
        suffix, work = self._early
        power = _LEAST_POWER
        if 0 < suffix < self._suffix:
            power = max(power, math.log(self._work / work) / math.log(self._suffix / suffix))
        growth = math.exp(min(power * math.log(self._n_blocks / max(self._suffix, 1)), 100.0))
        # A step that has run long is taken to be half done, and the last is often the longest.
        return 1e-9 * max(self._work * (growth - 1) + self._step_work, self._work / 2)

    def next_task(self, best: Incumbent, free_cores: int) -> Task | None:
        if self._over or self._alone:
            return None
        repetition = self._repetition
        repetition.incumbent = best
        work = min(max(self._work // 4, _FIRST_SLICE), _LONGEST_SLICE)
        cores = free_cores + self._n_sharing
        if not self._parts and not self._n_sharing:
            if cores == 1 or not self._is_worth_sharing():
                self._alone = True
                return Task(self._run_alone, (work if cores == 1 else _FIRST_SLICE,))
            self._parts.append(repetition.search)
        if not self._parts:
            return None
        part = self._parts.pop()
        # Spare parts let a core that finishes go on at once, without waiting for another to pause.
        while cores > 1 and len(self._parts) < 2 * cores and (spare := part.split()):
            self._parts.append(spare)
        self._n_sharing += 1
        work = min(work, max(self._step_work // 8, _FIRST_SLICE))
        return Task(self._run_part, (part, repetition.found, work))

    def _is_worth_sharing(self) -> bool:
        repetition = self._repetition
        return (
            self._can_share
            and repetition.searching
            and not repetition.search.finished
            and self._step_work >= _WORTH_SHARING
        )

    def _run_alone(self, _: Model, work: int) -> _Slice:
        done, over = self._repetition.advance(work)
        if self._repetition.searching:
            self._repetition.search.checks.compile_if_busy()
        return _Slice(done, self._repetition.found, over=over)

    def _run_part(self, _: Model, part: Search, found: Found, work: int) -> _Slice:
        before = part.work
        found = self._repetition.improve(part, found, work)
        part.checks.compile_if_busy()
        return _Slice(part.work - before, found, part)

    def absorb(self, outcome: _Slice) -> Report:
        repetition = self._repetition
        self._work += outcome.work
        self._step_work += outcome.work
        if outcome.part is None:
            self._alone, self._over = False, outcome.over
            self.lower_bound = repetition.lower_bound
            if (suffix := self._n_blocks - repetition.first) > self._suffix:
                self._early = self._early if self._suffix else (suffix, max(self._work, 1))
                self._suffix, self._step_work = suffix, 0
        else:
            self._n_sharing -= 1
            if not outcome.part.finished:
                self._parts.append(outcome.part)
            if outcome.found.upper < repetition.found.upper:
                repetition.found = outcome.found
        found, effort = repetition.found, 1e-9 * outcome.work
        if repetition.first > 0 or found.labels is None or found is self._reported:
            return Report(effort)
        self._reported = found
        return Report(effort, [repetition.partition(found.labels)])


@cache
def _rehearse() -> None:
    rehearse(lambda model: RepetitiveEngine(model, Request()))
