"""The bounds as time passes, for the result and for the user's `progress`."""

import math
from collections.abc import Callable

from optimeans.solver.result import Progress, Result

_REPORT_SECONDS = 0.1


class History:
    def __init__(self, progress: Callable[[Progress], object] | None) -> None:
        self._progress, self._reported = progress, -math.inf
        self._changes: list[Progress] = []

    def note(self, now: Progress) -> None:
        if not self._changes or self._changes[-1][1:] != now[1:]:
            self._changes.append(now)
        if self._progress and now.seconds >= self._reported + _REPORT_SECONDS:
            self._reported = now.seconds
            self._progress(now)

    def ending_in(self, result: Result, seconds: float) -> tuple[Progress, ...]:
        return (*self._changes, Progress(seconds, result.wcss, result.lower_bound))
