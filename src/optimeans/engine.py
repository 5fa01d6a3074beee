"""What the solver asks of an engine.

An engine keeps its books on the solver's thread, and hands out its work as short tasks. So time
limits, interrupts, progress, threads and clusters of machines are written once, in the solver.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from optimeans.arrays import Ints
from optimeans.tolerances import PRUNING


class Incumbent(NamedTuple):
    """The best feasible partition of the model's blocks so far."""

    labels: Ints | None = None
    cost: float = np.inf

    @property
    def cutoff(self) -> float:
        """Whatever costs at least this may be discarded."""
        return self.cost * (1 - PRUNING)


@dataclass(frozen=True)
class Task:
    """`run(model, *arguments)`: a slice of work, of at most a few tenths of a second."""

    run: Callable[..., Any]
    arguments: tuple[Any, ...] = ()


class Report(NamedTuple):
    effort: float
    """Nominal seconds, counted from operations. A clock would make runs unrepeatable."""
    partitions: Sequence[Ints] = ()
    """Labels that may be feasible. The solver checks and costs them."""
    hints: Sequence[Ints] = ()
    """Labels near which a good partition may lie. They need not be feasible."""


class Engine(ABC):
    lower_bound: float = 0.0
    """No feasible partition costs less, rounding allowed for. Infinite if none exists."""
    portable = False
    """Its tasks can be pickled, run on another machine, and run again if that machine is lost."""

    @abstractmethod
    def next_task(self, best: Incumbent, free_cores: int) -> Task | None:
        """Hand out work, or None if there is none just now. Other tasks may still be running."""

    @abstractmethod
    def absorb(self, outcome: Any) -> Report:
        """Take in what one of this engine's tasks returned."""

    def suggest(self, hint: Ints) -> None:  # noqa: B027
        """Take a hint from another engine."""

    def close(self) -> None:  # noqa: B027
        """Tell any long task that is still running to stop."""
