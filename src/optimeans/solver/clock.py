"""The time limit. Compiling kernels is not counted."""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from numba.core import event

from optimeans.common.threads import Stopped, is_hurried, stopping_when

_GRACE_SECONDS = 0.2
"""Work that must precede any answer may run this far past the limit."""


class _CompileTimer(event.Listener):  # type: ignore[misc]
    """Numba compiles under one lock, so its events nest, whichever thread sends them."""

    def __init__(self) -> None:
        self._depth = 0
        self._finished = 0.0
        self._began = 0.0

    def on_start(self, compiling: Any) -> None:
        ours = str(compiling.data["dispatcher"].py_func.__module__).startswith("optimeans.")
        if ours and not self._depth:
            self._began = time.perf_counter()
        self._depth += ours or self._depth > 0

    def on_end(self, _: Any) -> None:
        if self._depth == 1:
            self._finished += time.perf_counter() - self._began
        self._depth = max(0, self._depth - 1)

    @property
    def seconds(self) -> float:
        return self._finished + (time.perf_counter() - self._began if self._depth else 0.0)


class _CompileStopper(event.Listener):  # type: ignore[misc]
    """On Ctrl-C, a worker that is compiling gives up before Numba's next pass."""

    def on_start(self, _: Any) -> None:
        if is_hurried():
            raise Stopped

    def on_end(self, _: Any) -> None:
        """A pass is never cut short."""


_compiling = _CompileTimer()
event.register("numba:compile", _compiling)
event.register("numba:run_pass", _CompileStopper())


class Clock:
    def __init__(self, time_limit: float) -> None:
        self._time_limit = time_limit
        self._start = time.perf_counter() - _compiling.seconds

    @property
    def elapsed(self) -> float:
        return max(0.0, time.perf_counter() - _compiling.seconds - self._start)

    @property
    def remaining(self) -> float:
        return self._time_limit - self.elapsed

    def enforced(self) -> AbstractContextManager[None]:
        """Within this, a checkpoint on this thread raises `Stopped` once the time is up."""
        return stopping_when(lambda: self.remaining < -_GRACE_SECONDS)

    @contextmanager
    def loading(self) -> Iterator[None]:
        """This counts, but for at most half of the time left: a short limit still gets a search."""
        latest = self.elapsed + max(self.remaining, 0.0) / 2
        yield
        self._start += max(self.elapsed - latest, 0.0)
