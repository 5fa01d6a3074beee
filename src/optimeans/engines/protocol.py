"""What the solver asks of an engine.

An engine keeps its books on the solver's thread, and hands out its work as short tasks. So time
limits, interrupts, progress, threads and clusters of machines are written once, in the solver.
A task that is not portable may change its engine, which hands out no rival task until `absorb`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from optimeans.common.arrays import Ints
from optimeans.common.tolerances import PRUNING
from optimeans.model import Model

_MOST_SEARCHED_BLOCKS = 2500
_LONGEST_HORIZON = 6.0


class Request(NamedTuple):
    """What the user asked of the search."""

    method: str = "auto"
    seed: int = 0
    certificate: bool = False
    remote: bool = False
    """Portable tasks will run on other machines."""
    ordering: str = "fpf"
    local_model: bool = False

    def races(self, n_blocks: int) -> bool:
        """Whether every engine that might finish a proof is wanted."""
        return self.method == "auto" and n_blocks <= _MOST_SEARCHED_BLOCKS


class Incumbent(NamedTuple):
    """The best feasible partition of the model's blocks so far."""

    labels: Ints | None = None
    cost: float = np.inf
    pruning: float = PRUNING
    """The share of the cost that is not worth gaining."""

    @property
    def cutoff(self) -> float:
        """Whatever costs at least this may be discarded."""
        return self.cost * (1 - self.pruning)


class Standing(NamedTuple):
    """Where an engine stands in the race. Its rival is the other prover with the best bound."""

    best: Incumbent
    effort: float
    rival_effort: float = 0.0
    rival_bound: float | None = None
    halfway: tuple[float, float] = (0.0, 0.0)
    """Its bound and its rival's, when each had had half of its effort."""
    waited: float = np.inf
    """The most that another prover has had. Infinite once all that began have run out of work."""

    def share_by_gap(self, bound: float, grace: float) -> float:
        """1 for the leader. For another it falls with its gap, once it has had `grace` seconds.

        Gaps are compared as they would be after some more effort, if each fell at its latest rate.
        """
        if self.rival_bound is None or self.best.labels is None or bound >= self.rival_bound:
            return 1.0
        bounds = bound, self.rival_bound, *self.halfway
        gap, rival_gap, earlier, rival_earlier = (max(self.best.cost - b, 1e-200) for b in bounds)
        horizon = min(max(self.rival_effort / max(self.effort, 1e-9), 1.0), _LONGEST_HORIZON)
        hoped = max(gap * min(gap / earlier, 1.0) ** horizon, 1e-200)
        ratio = max(rival_gap / gap, rival_gap * (rival_gap / rival_earlier) / hoped)
        return max(min(ratio, 1.0) ** 2, grace / (grace + self.effort) / 2, 0.06)


@dataclass(frozen=True)
class Task:
    """`run(model, *arguments)`: a slice of work. A long one must pass checkpoints."""

    run: Callable[..., Any]
    arguments: tuple[Any, ...] = ()

    def __call__(self, model: Model) -> Any:
        return self.run(model, *self.arguments)


class Report(NamedTuple):
    effort: float
    """Nominal seconds, counted from operations. A clock would make runs unrepeatable."""
    partitions: Sequence[Ints] = ()
    """Labels that may be feasible. The solver checks and costs them."""
    hints: Sequence[Ints] = ()
    """Labels near which a good partition may lie. They need not be feasible."""


class Engine(ABC):
    """It enters a race through the function that `roster.py` lists for it."""

    lower_bound: float = 0.0
    """No feasible partition costs less, rounding allowed for. Infinite if none exists."""
    proves = True
    """It works on the bound for as long as it is let, so the others are paced against it."""
    portable = False
    """Its tasks can be pickled, run on another machine, and run again if that machine is lost."""
    fills_cores = False
    """It can use cores that are left idle, so the others may not exceed their shares."""
    head_start = 0.0
    """Nominal seconds for which the later provers of the roster wait. An easy case then needs
    neither their kernels nor their turns at the interpreter's lock."""
    suffices = False
    """It will finish this proof alone, so the later engines of the roster are not even built."""

    @abstractmethod
    def next_task(self, best: Incumbent, free_cores: int) -> Task | None:
        """Hand out work, or None if there is none just now. Other tasks may still be running."""

    @abstractmethod
    def absorb(self, outcome: Any) -> Report:
        """Take in what one of this engine's tasks returned."""

    def promise(self, standing: Standing) -> float | None:
        """Its due share of the effort: 1 is usual, infinity is all for now, and None waits."""
        return 1.0

    def load_kernels(self) -> None:  # noqa: B027
        """Load or compile what its first tasks need. It is called just before the first.

        Numba does both under one lock, so a task that did so would hold up the other engines.
        """

    def suggest(self, hint: Ints) -> None:  # noqa: B027
        """Take a hint from another engine."""
