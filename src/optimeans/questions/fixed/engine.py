"""The search for an assignment: a flow if there are only sizes, and else prices and a program."""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Bools, Floats, Ints
from optimeans.common.threads import checkpoint
from optimeans.engines.protocol import Engine, Incumbent, Report, Request, Task
from optimeans.model import Model
from optimeans.questions.fixed import flow
from optimeans.questions.fixed.model import FixedModel
from optimeans.questions.fixed.prices import bound_near, good_prices, priced

_FIRST_CHOICES, _FIRST_EFFORT = 60, 0.3


class _Slice(NamedTuple):
    effort: float
    labels: Ints | None = None
    bound: float = 0.0


class AssignmentEngine(Engine):
    def __init__(self, model: Model, request: Request) -> None:
        assert isinstance(model, FixedModel)
        self._model, self._seed, self._best = model, request.seed, Incumbent()
        self._slices, self._busy = self._search(), False

    def load_kernels(self) -> None:
        if len(self._sizes):
            flow.rehearse()

    def next_task(self, best: Incumbent, free_cores: int) -> Task | None:
        if self._busy:
            return None
        self._busy, self._best = True, best
        return Task(lambda _: next(self._slices, None))

    def absorb(self, outcome: _Slice | None) -> Report:
        if outcome is None:  # it stays busy for good
            return Report(0.0)
        self._busy, self.lower_bound = False, max(self.lower_bound, outcome.bound)
        return Report(outcome.effort, [] if outcome.labels is None else [outcome.labels])

    @property
    def _sizes(self) -> Ints:
        """The totals that count blocks."""
        return np.flatnonzero((self._model.values == 1).all(axis=0))

    def _search(self) -> Iterator[_Slice]:
        model = self._model
        nearest = model.costs.argmin(axis=1)
        yield _Slice(1e-9 * model.costs.size, nearest, model.cost(nearest) * (1 - model.error))
        price = np.zeros(model.lower.shape)
        if len(self._sizes) and (yield from self._by_flow(self._sizes[0], price)):
            return
        if model.values.shape[1] > len(self._sizes):
            price, effort = good_prices(model)
            yield _Slice(effort)
        yield from self._by_program(*priced(model, price))

    def _by_flow(self, total: int, price: Floats) -> Generator[_Slice, None, bool]:
        """Solve under the sizes alone, and fill in their prices. Returns whether that is all."""
        model, n = self._model, self._model.n_blocks
        least = np.clip(model.lower[:, total], 0, n + 1).astype(np.int64)
        most = np.clip(model.upper[:, total], -1, n).astype(np.int64)
        if (least > most).any() or not least.sum() <= n <= most.sum():
            yield _Slice(0.0, bound=np.inf)
            return True
        for work, found in flow.balanced(model.costs, least, most):  # noqa: B007
            checkpoint()
            yield _Slice(1e-9 * work)
        price[:, total] = flow.prices_of(found, least, most)
        yield _Slice(0.0, found.labels)
        yield _Slice(0.0, bound=bound_near(model, found.labels, price[:, total], least, most))
        return False

    def _by_program(self, floor: float, regret: Floats) -> Iterator[_Slice]:
        """Allow ever more choices, by rising regret. Any other costs the floor plus its regret."""
        from optimeans.questions.fixed.program import Program  # slow to import

        model = self._model
        worst = float(model.costs.max(axis=1).sum()) * 1.001
        yield _Slice(0.0, regret.argmin(axis=1), floor if floor <= worst else np.inf)
        ranked, linked = np.sort(regret, axis=None), self._choices_of_linked(regret)
        count, effort = _FIRST_CHOICES + model.lower.size, _FIRST_EFFORT
        while True:
            labels, cost, _ = self._best
            reach = min(ranked[min(model.n_blocks + count, len(ranked) - 1)], cost - floor)
            choices = (regret <= max(reach, 0)) | (linked & (regret <= cost - floor))
            if labels is not None:
                choices[np.arange(model.n_blocks), labels] = True
            beyond = (floor + regret.min(where=~choices, initial=np.inf)) * (1 - 1e-15)
            program = Program(model, choices, max(floor, self.lower_bound))
            labels, bound, spent = program.solve(labels, self._seed, effort)
            bound = min(bound, beyond)
            yield _Slice(spent, labels, bound if bound <= worst else np.inf)
            if -np.inf < bound < beyond:
                return
            count = int(count * (1.3 if bound == -np.inf else 3))
            effort *= 2 if bound == -np.inf else 1

    def _choices_of_linked(self, regret: Floats) -> Bools:
        """Prices do not see cannot-links, so a block that has some needs other places to go."""
        model = self._model
        n_links = np.bincount(model.apart.ravel(), minlength=model.n_blocks)
        places = np.minimum(np.minimum(n_links, 2), model.n_clusters - 1)
        return np.asarray(
            regret <= np.sort(regret, axis=1)[np.arange(model.n_blocks), places, None]
        )
