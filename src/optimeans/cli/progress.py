"""What standard error shows while the solver runs."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from optimeans.cli.terminal import tell
from optimeans.solver.result import Progress
from optimeans.summary import number, percent


class _CompileNotice(event.Listener):  # type: ignore[misc]
    told = False

    def on_start(self, _: Any) -> None:
        if not self.told:
            self.told = True
            tell("First run: compiling the solver for this machine. Later runs start at once.")

    def on_end(self, _: Any) -> None:
        """Nothing needs saying."""


@contextmanager
def watching() -> Iterator[Callable[[Progress], None] | None]:
    """Yield the solver's `progress` argument, which is None unless there is a terminal."""
    with event.install_listener("numba:compile", _CompileNotice()):
        if not sys.stderr.isatty():
            yield None
            return
        from rich.console import Console
        from rich.live import Live
        from rich.spinner import Spinner

        spinner = Spinner("dots", "Starting")
        with Live(spinner, console=Console(stderr=True), transient=True, redirect_stdout=False):
            yield lambda now: spinner.update(text=_line(now))


def _line(now: Progress) -> str:
    bound = f"bound {number(now.lower_bound)}"
    if math.isinf(now.wcss):
        return f"{now.seconds:.1f} s  no partition yet  {bound}"
    best = f"WCSS {number(now.wcss)}  {bound}  gap {percent(now.gap)}"
    return f"{now.seconds:.1f} s  {best}  (Ctrl-C keeps it)"
