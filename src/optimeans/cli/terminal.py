"""Exit statuses, and messages on standard error."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum

from optimeans.common.wording import printable


class Exit(IntEnum):
    SUCCESS = 0
    REJECTED = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NOTHING_FOUND = 4
    FAULT = 70
    """A fault in optimeans. Python's own status, 1, would read as a rejected certificate."""
    BROKEN_PIPE = 141


def inert(lines: str) -> str:
    return "\n".join(map(printable, lines.split("\n")))


def tell(message: str) -> None:
    print(inert(message), file=sys.stderr, flush=True)


@contextmanager
def warnings_told() -> Iterator[None]:
    """Show each warning once, as a plain line."""
    told: set[str] = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in told:
            told.add(str(message))
            tell(f"warning: {message}")

    with warnings.catch_warnings(action="always", category=UserWarning):
        warnings.showwarning = show
        yield
