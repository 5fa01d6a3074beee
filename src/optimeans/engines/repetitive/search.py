"""One search tree, or a part of one, that can be paused and shared out."""

from copy import copy, deepcopy
from typing import Self

import numpy as np

from optimeans.common.arrays import Ints
from optimeans.common.jit import compiled_for
from optimeans.common.threads import checkpoint, stop_flag
from optimeans.model import Model
from .branch import UNOPENED, Goal, Stack, State, explore
from .custom import Checks
from .domains import NODES, WORK, Domains
from .lanes import lane_table
from .propagation import Rules
from .sum_of_squares import Squares
from .symmetry import Symmetry
from .transport_bound import Transport

_CALL_WORK = 20_000


class Search:
    """Work is counted in nominal nanoseconds."""

    def __init__(self, model: Model) -> None:
        shape = model.n_blocks, model.n_clusters
        self.checks = Checks(model)
        self.state = State(
            Stack.empty(*shape),
            Domains.full(*shape),
            Squares.of(model),
            Rules.of(model, self.checks),
            Symmetry.of(model),
            Transport.of(model),
        )
        self.goal = Goal(0, 0, np.empty(0, dtype=np.int64), True)
        self._block = -1
        # Working out the types of so many arrays at each call would cost more than a short search.
        self._explore = compiled_for(explore, self.state, self.goal, 0, 0.0, 0, stop_flag())

    @property
    def finished(self) -> bool:
        return self._block < self.goal.first

    @property
    def work(self) -> int:
        return int(self.state.domains.tally[WORK])

    @property
    def nodes(self) -> int:
        return int(self.state.domains.tally[NODES])

    def start(self, goal: Goal) -> None:
        """Begin a new tree. The last one must be finished."""
        self.goal, self._block = goal, goal.first
        self.state.squares.cost[goal.first] = 0.0

    def next_solution(self, upper: float, budget: int) -> tuple[Ints, float] | None:
        """Labels that cost less than `upper`, and their cost. None at the end or the budget."""
        self._block = self._explore(self.state, self.goal, self._block, upper, budget, stop_flag())
        checkpoint()
        self.state.domains.tally[WORK] += _CALL_WORK
        if self.checks.error is not None:
            raise self.checks.error
        if self._block < len(self.state.stack.chosen):
            return None
        self._block -= 1
        return self.state.stack.chosen.copy(), float(self.state.squares.cost[-1])

    def split(self) -> Self | None:
        """Give the untried options nearest the root to a new search, if there is more to keep."""
        n_options = self.state.stack.n_options
        open_blocks = np.flatnonzero(n_options > 0)
        if len(open_blocks) < 2:
            return None
        part = copy(self)
        squares, rules = self.state.squares, self.state.rules
        shared = [squares.points, squares.distance, squares.suffix_optimum, self.state.symmetry]
        shared += [rules.links, rules.density, rules.checks]
        pull = lane_table(*squares.pull.shape)  # a plain copy would lose its alignment
        pull[:] = squares.pull
        copies = {id(item): item for item in shared} | {id(squares.pull): pull}
        part.state = deepcopy(self.state, copies)
        part.state.stack.n_options[open_blocks[1:]] = 0
        if n_options[self._block] == UNOPENED:
            part._block -= 1
        n_options[open_blocks[0]] = 0
        return part
