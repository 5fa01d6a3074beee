"""The first run compiles the kernels. It says so, and puts a second core to use."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from numba.core import event

from optimeans.cli.terminal import tell

# Numba compiles under one lock, so only another process can help. It shares the cache on disk.
_HELPER = "from optimeans.solver.warm_up import rehearse_alone; rehearse_alone()"


class _Watcher(event.Listener):  # type: ignore[misc]
    def __init__(self, with_helper: bool) -> None:
        self._with_helper, self._told = with_helper, False
        self.helper: subprocess.Popen[bytes] | None = None

    def on_start(self, _: Any) -> None:
        if self._told:
            return
        self._told = True
        tell("First run: compiling the solver for this machine. Later runs start at once.")
        if self._with_helper:
            quiet = subprocess.DEVNULL
            with suppress(OSError):  # then this process compiles it all
                command = [sys.executable, "-P", "-c", _HELPER]
                self.helper = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)

    def on_end(self, _: Any) -> None:
        """Nothing needs saying."""


@contextmanager
def announcing(with_helper: bool) -> Iterator[None]:
    """If anything is compiled, a helper may compile the engine that this process needs last."""
    watcher = _Watcher(with_helper)
    try:
        with event.install_listener("numba:compile", watcher):
            yield
    finally:
        if watcher.helper is not None:
            watcher.helper.kill()
            watcher.helper.wait()
