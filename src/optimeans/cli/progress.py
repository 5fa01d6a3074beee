"""What standard error shows while the solver runs."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from optimeans.common.wording import number, percent
from optimeans.solver.result import Progress


@contextmanager
def watching() -> Iterator[Callable[[Progress], None] | None]:
    """Yield the solver's `progress` argument, which is None unless there is a terminal."""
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
