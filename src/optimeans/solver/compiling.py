"""While Numba compiles, the clock stands still, a terminal is told why, and Ctrl-C is heeded."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from numba.core import event

from optimeans.common.kernel_cache import KernelCache
from optimeans.common.threads import Stopped, is_hurried

_NOTICE = "optimeans is compiling the parts that this input needs. That can take a minute. "
_KEPT = "They are kept, so later runs compile only what is new."
_NOT_KEPT = "To keep them, set NUMBA_CACHE_DIR to a folder that can be written."


class _Watcher(event.Listener):  # type: ignore[misc]
    """Numba compiles under one lock, so its events nest, whichever thread sends them."""

    def __init__(self) -> None:
        self.has_told = self.always_tells = False
        self._depth = 0
        self._finished = self._began = 0.0

    def on_start(self, compiling: Any) -> None:
        kernel = compiling.data["dispatcher"]
        ours = str(kernel.py_func.__module__).startswith("optimeans.")
        if ours and not self._depth:
            self._began = time.perf_counter()
            self._tell(_KEPT if isinstance(kernel._cache, KernelCache) else _NOT_KEPT)
        self._depth += ours or self._depth > 0

    def on_end(self, _: Any) -> None:
        if self._depth == 1:
            self._finished += time.perf_counter() - self._began
        self._depth = max(0, self._depth - 1)

    @property
    def seconds(self) -> float:
        return self._finished + (time.perf_counter() - self._began if self._depth else 0.0)

    def _tell(self, outlook: str) -> None:
        with suppress(AttributeError, OSError, ValueError):  # standard error is absent or closed
            if not self.has_told and (self.always_tells or sys.stderr.isatty()):
                self.has_told = True
                print(_NOTICE + outlook, file=sys.stderr, flush=True)


class _Stopper(event.Listener):  # type: ignore[misc]
    """On Ctrl-C, a worker that is compiling gives up before Numba's next pass."""

    def on_start(self, _: Any) -> None:
        if is_hurried():
            raise Stopped

    def on_end(self, _: Any) -> None:
        """A pass is never cut short."""


compiling = _Watcher()
event.register("numba:compile", compiling)
event.register("numba:run_pass", _Stopper())


@contextmanager
def announcing() -> Iterator[None]:
    """Within this, standard error is told of compiling even if it is no terminal."""
    compiling.has_told, compiling.always_tells = False, True
    try:
        yield
    finally:
        compiling.always_tells = False
