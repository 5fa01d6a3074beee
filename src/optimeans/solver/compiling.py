"""While Numba compiles, the clock stands still, a terminal is told why, and Ctrl-C is heeded.

The command also puts a second core to use. Numba compiles under one lock, so only another process
can help, by way of the cache on disk.
"""

import subprocess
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
_HELPER = (
    "from optimeans.engines.protocol import Request; from {0.__module__} import {0.__name__}; "
    "{0.__name__}(Request()).load_kernels()"
)
_NOT_KEPT = "To keep them, set NUMBA_CACHE_DIR to a folder that can be written."


class _Watcher(event.Listener):  # type: ignore[misc]
    """Numba compiles under one lock, so its events nest, whichever thread sends them."""

    def __init__(self) -> None:
        self.has_told = self.in_command = False
        self.needed_next: type | None = None
        """The tree engine that a race will start after its heuristic, if it has a core to spare."""
        self.helper: subprocess.Popen[bytes] | None = None
        self._depth = 0
        self._finished = self._began = 0.0

    def on_start(self, compiling: Any) -> None:
        kernel = compiling.data["dispatcher"]
        ours = str(kernel.py_func.__module__).startswith("optimeans.")
        if ours and not self._depth:
            self._began = time.perf_counter()
            is_kept = isinstance(kernel._cache, KernelCache)
            self._tell(_KEPT if is_kept else _NOT_KEPT)
            if is_kept and self.in_command and self.needed_next and not self.helper:
                self._start_helper(self.needed_next)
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
            if not self.has_told and (self.in_command or sys.stderr.isatty()):
                self.has_told = True
                print(_NOTICE + outlook, file=sys.stderr, flush=True)

    def _start_helper(self, engine: type) -> None:
        command, quiet = [sys.executable, "-P", "-c", _HELPER.format(engine)], subprocess.DEVNULL
        with suppress(OSError):  # then this process compiles it all
            self.helper = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)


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
def in_command() -> Iterator[None]:
    """Within this, standard error is told even if it is no terminal, and a helper may run."""
    compiling.has_told, compiling.in_command = False, True
    try:
        yield
    finally:
        helper, compiling.helper, compiling.in_command = compiling.helper, None, False
        if helper is not None:
            helper.kill()
            helper.wait()
