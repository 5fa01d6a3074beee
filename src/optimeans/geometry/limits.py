"""What is too much to list, and a memory for lists that were costly."""

import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import TypeVar

from optimeans.common.arrays import Floats

MOST_PAIRS = 5_000_000
MOST_EFFORT = 30.0
"""Nominal seconds, counted from operations, so that a refusal does not depend on the machine."""

_TRIAL_ABOVE_ROWS = 200_000
_TOO_SLOW = "too many pairs of rows would have to be compared"

Answer = TypeVar("Answer")


class TooLargeError(ValueError):
    """The pairs cannot be listed in reasonable time or memory."""


class Budget:
    """Gives up as soon as the pace of a search shows that it would take too long."""

    spent = 0.0

    def check(self, effort: float, share_done: float) -> None:
        self.spent = effort
        if effort > MOST_EFFORT / 20 and effort > MOST_EFFORT * share_done:
            raise TooLargeError(_TOO_SLOW)


def within_budget(search: Callable[[Floats, Budget], Answer], X: Floats) -> Answer:
    """On many rows, first see how the effort grows between two samples: pace alone can mislead."""
    if len(X) > _TRIAL_ABOVE_ROWS:
        small, larger = Budget(), Budget()
        search(X[::64], small)
        search(X[::16], larger)
        if larger.spent * min(larger.spent / small.spent, 16) ** 2 > MOST_EFFORT:
            raise TooLargeError(_TOO_SLOW)
    return search(X, Budget())


@contextmanager
def needed_for(constraint: object, n_rows: int) -> Iterator[None]:
    """Name the constraint in any refusal."""
    try:
        yield
    except TooLargeError as error:
        raise TooLargeError(f"{constraint!r} cannot be held on {n_rows:,} rows: {error}") from None


def remembered(search: Callable[[Floats, float], Answer]) -> Callable[[Floats, float], Answer]:
    """Keep the last answer about a table that cannot change, for as long as the table lives.

    The check of a finished partition then costs no second search after the time limit.
    """
    answers: dict[int, dict[float, Answer]] = {}

    @wraps(search)
    def recall(X: Floats, distance: float) -> Answer:
        if X.flags.writeable or not X.flags.owndata:
            return search(X, distance)
        if id(X) not in answers:
            answers[id(X)] = {}
            weakref.finalize(X, answers.pop, id(X), None)
        if distance not in (known := answers[id(X)]):
            answers[id(X)] = known = {distance: search(X, distance)}
        return known[distance]

    return recall
