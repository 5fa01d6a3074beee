"""The time limit. Compiling kernels is not counted."""

import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from optimeans.common.threads import stopping_when
from optimeans.solver.compiling import compiling

_GRACE_SECONDS = 0.2
"""Work that must precede any answer may run this far past the limit."""


class Clock:
    def __init__(self, time_limit: float) -> None:
        self._time_limit = time_limit
        self._start = time.perf_counter() - compiling.seconds
        self._latest = math.inf

    @property
    def elapsed(self) -> float:
        return min(max(0.0, time.perf_counter() - compiling.seconds - self._start), self._latest)

    @property
    def remaining(self) -> float:
        return self._time_limit - self.elapsed

    def enforced(self) -> AbstractContextManager[None]:
        """Within this, a checkpoint on this thread raises `Stopped` once the time is up."""
        return stopping_when(lambda: self.remaining < -_GRACE_SECONDS)

    @contextmanager
    def loading(self) -> Iterator[None]:
        """This counts, but for at most half of the time left: a short limit still gets a search."""
        self._latest = latest = self.elapsed + max(self.remaining, 0.0) / 2
        try:
            yield
        finally:
            self._latest = math.inf
            self._start += max(self.elapsed - latest, 0.0)
