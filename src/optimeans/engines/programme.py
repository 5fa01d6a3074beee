"""An engine that runs one dynamic programme, slice after slice, and then has one bound to give."""

from collections.abc import Iterator
from typing import NamedTuple

from optimeans.common.arrays import Ints
from optimeans.engines.protocol import Engine, Incumbent, Report, Task


class Slice(NamedTuple):
    effort: float
    labels: Ints | None = None
    bound: float | None = None
    """Given once, at the end."""


class ProgrammeEngine(Engine):
    proves = False
    """Its bound does not grow, so it is no rival by which the others should be paced."""

    def __init__(self, slices: Iterator[Slice], suffices: bool) -> None:
        self._slices, self.suffices = slices, suffices
        self._busy = self._finished = False

    def next_task(self, best: Incumbent, free_cores: int) -> Task | None:
        if self._busy or self._finished:
            return None
        self._busy = True
        return Task(lambda _: next(self._slices))

    def absorb(self, outcome: Slice) -> Report:
        self._busy = False
        found = [] if outcome.labels is None else [outcome.labels]
        if outcome.bound is None:
            return Report(outcome.effort, found)
        self.lower_bound, self._finished = outcome.bound, True
        return Report(outcome.effort, found, hints=() if self.suffices else found)
