"""One node's column generation: solve the master, price, and turn the prices into a bound.

Whatever the prices, a partition costs at least those of its blocks, less what its cuts may refund,
plus the least that each of its clusters can cost beyond them. So only pricing must be exact.
"""

import math
from copy import copy
from dataclasses import dataclass

import numpy as np

from optimeans.engines.tree.subproblem import Decision
from .cuts.cuts import Cuts
from .evidence import Evidence
from .master.master import Columns, Master, Solution
from .pricing.problem import PricingProblem
from .pricing.round import Priced, Round, Tactics
from .space import Space

_ROUND_EFFORT = 1.5e-3
_MOST_IDLE_ROUNDS, _MOST_ROUNDS, _MOST_LOCAL_ROUNDS = 6, 80, 8
_NEW_PER_BLOCK, _STARTS_PER_BLOCK = 1.5, 0.7
_DEAR_PRICING = 4
"""Local search comes first while exact pricing costs this many times the rest of a round."""
_MOST_LOCAL_SIZE, _LARGE_CLUSTER = 45, 150
_COARSEST, _FINEST, _GRAIN_PER_GAP = 0.03, 3e-4, 0.08
_LEAST_REACH, _CHILD_REACH, _MOST_REACH = 0.01, 3.0, 1e15


@dataclass(eq=False)
class Relaxation:
    """It holds nothing of the model, so it can travel. Values leave out the model's inner cost."""

    master: Master
    tactics: Tactics
    value: float
    """The bound that the prices would prove if no column were missing."""
    loss: float
    """What missing columns took from that in the last round, or are expected to take."""
    violation: float
    """About how far the prices are from suiting the latest columns and cuts. 0 at first."""
    exact_work: float = 0.0
    """Of the last exact pricing."""
    grain: float = _COARSEST
    """The least amount of a cluster that matters."""
    effort: float = 0.0
    settled: bool = False
    """More columns would not change the solution by much."""
    incumbent: Columns | None = None
    """These are never dropped. They keep the value below their cost, however the cuts change."""
    _solution: Solution | None = None
    _pricing: Round | None = None
    _complete: bool = False
    """The last exact pricing found little, so local search may be trusted for a while."""
    _rounds: int = 0
    _local_rounds: int = 0
    _idle_rounds: int = 0

    @property
    def n_bytes(self) -> int:
        return self.master.n_bytes

    def child(self, decision: Decision, goal: float, k: int) -> "Relaxation":
        master, loss = copy(self.master), 0.3 * self._room(goal)
        master.columns = master.columns.agreeing([decision])
        master.reach = min(master.reach, _CHILD_REACH)
        return Relaxation(
            master, self.tactics, self.value, loss, loss / k, self.exact_work, self.grain
        )

    def add_cuts(self, cuts: Cuts, goal: float, k: int) -> None:
        self.master.renew_cuts(cuts)
        self.master.reach = min(self.master.reach, _CHILD_REACH)
        self.violation, self._rounds, self._complete = 0.2 * self._room(goal) / k, 1, False

    def advance(
        self, space: Space, problem: PricingProblem, goal: float, effort: float
    ) -> Evidence | None:
        """Run a round, or this much of a long one. The goal is the value that closes the node."""
        self.settled = False
        if self._pricing is None:
            pricing = self._solve_master(space, goal)
            if (priced := self._search_locally(space, problem, pricing, goal)) is not None:
                self._take_in(space, priced, goal)
                if self.settled and not len(self.master.cuts.kind):
                    # Cuts can make exact pricing far dearer, so what has been gained is proven now.
                    self.settled, self._local_rounds = False, _MOST_LOCAL_ROUNDS
                return None
            self._pricing = pricing
        pricing, before = self._pricing, self._pricing.work
        over = pricing.advance(problem, 1e9 * effort)
        self.effort += 1e-9 * (pricing.work - before)
        if not over:
            return None
        priced, self._pricing, self.tactics = pricing.outcome(), None, pricing.tactics
        self._take_in(space, priced, goal)
        self.exact_work, self._local_rounds = pricing.work, 0
        self._complete = self.loss < self._room(goal)

        prices, cuts = pricing.prices, pricing.cuts
        floor, fall = priced.levelled(space.n_clusters)
        block, floor = prices.block.copy(), prices.place + floor
        lowered = problem.sub.leader[fall > 0]
        block[lowered] = np.nextafter(block[lowered] - fall[fall > 0], -np.inf)
        if space.at_most:  # a cluster may be empty, which costs nothing
            floor = np.minimum(floor, 0)
        parts = np.hstack([block, space.classes.n_clusters * floor, -prices.penalty * cuts.limit])
        bound = space.true_bound(math.fsum(parts) - 1e-15 * np.abs(parts).sum())
        return Evidence(bound, pricing, block, floor)

    def finer_grain(self, goal: float) -> float | None:
        """The next grain, or None if smaller amounts could not explain the gap.

        Where sizes or loads are tight, a place is worth far more than a cluster costs. So a sliver
        of one, left unmet or taken across the map, can hide much of a narrow gap.
        """
        finest = max(_GRAIN_PER_GAP * abs(goal - self.value) / max(abs(goal), 1e-300), _FINEST)
        return max(self.grain / 10, finest) if self.grain >= 2 * finest else None

    def _room(self, goal: float) -> float:
        """The difference in value that matters now."""
        size, gap = abs(self.value), abs(goal - self.value)
        wide = 0.3 * gap if gap < 10 * size else 0.0  # a wider one only shows that the goal is poor
        return max(min(gap, max(0.03 * size, wide)), 1e-9 * max(size, 1e-3 * goal))

    def _solve_master(self, space: Space, goal: float) -> Round:
        master = self.master
        if space.at_most:
            master.add_empty_column(space)
        if master.columns.bits.any() and (self._rounds or self.violation):
            tolerance = max(0.05 * self._room(goal), 0.1 * min(self.loss, 0.1 * master.scale.sum()))
            self._solution = solution = master.solve(space, tolerance, self.violation)
            self.value, self.effort = solution.value, self.effort + 1e-9 * solution.work
        # Pricing is much quicker if it may lose a part of the room, or of the last round's loss.
        share = 0.1 if self.value < goal else 0.8
        slack = max(share * self._room(goal), 0.2 * self.loss) / space.n_clusters
        penalty = master.prices.penalty
        idle = (penalty < 1e-3 * slack) & (master.spare > 0.01)
        prices = master.prices._replace(penalty=np.where(idle, 0, penalty))
        return Round(prices, master.cuts, -slack, self.tactics)

    def _search_locally(
        self, space: Space, problem: PricingProblem, pricing: Round, goal: float
    ) -> Priced | None:
        """Columns that will do for this round, or None if it needs exact pricing."""
        n, k, columns = len(space.points), space.n_clusters, self.master.columns
        if self._solution is None or self._local_rounds >= _MOST_LOCAL_ROUNDS:
            return None
        if self.exact_work < _DEAR_PRICING * (self._solution.work + 1e4 * n):
            return None
        columns = columns.where(np.flatnonzero(columns.bits.any(axis=1)))
        most_used, is_large = np.argsort(-columns.amount), n > _MOST_LOCAL_SIZE * k
        if is_large:  # each start is dear, so they take turns
            starts = most_used[self._rounds % 3 : 10 * k : 3]
        else:
            starts = most_used[: min(int(_STARTS_PER_BLOCK * n) + 1, 15 * k)]
        priced, work = pricing.search_locally(problem, columns.where(starts), is_large)
        self.effort += 1e-9 * work
        few = (priced.reduced_cost < pricing.threshold).sum() < 0.02 * n
        few &= priced.loss(k, self.tactics.by_rows) < self._room(goal)
        if few and (self.value >= goal or not self._complete):
            return None
        self._local_rounds += 1
        return priced

    def _take_in(self, space: Space, priced: Priced, goal: float) -> None:
        master, solution, room = self.master, self._solution, self._room(goal)
        best = priced.reduced_cost.argsort()[
            : min(int(_NEW_PER_BLOCK * len(space.points)), 40 * space.n_clusters)
        ]
        added = master.add_columns(space, priced.bits[best], priced.kind[best])
        if self.incumbent is not None and master.has_dropped:
            master.add_columns(space, self.incumbent.bits, self.incumbent.kind)
        self.loss = priced.loss(space.n_clusters, self.tactics.by_rows)
        self.violation = 0.5 * self.loss / space.n_clusters
        self.effort += _ROUND_EFFORT
        self._rounds += 1
        if solution is None:
            if not master.columns.bits.any():
                master.raise_places()
            self.settled = self._rounds > _MOST_ROUNDS
            return
        # Prices may move further while the master predicts well what they gain.
        # It predicts large clusters poorly, since few of their variants are ever at hand.
        is_large = len(space.points) > _LARGE_CLUSTER * space.n_clusters
        well, poorly = (1.5, 5) if is_large else (3, 30)
        if self.loss < well * solution.gain:
            master.reach *= 2
        elif self.loss > poorly * solution.gain and (is_large or solution.unmet < self.grain):
            master.reach /= 1.5
        steady = max(2 * self.loss, 7 * solution.gap, 10 * solution.gain) <= room
        if steady and solution.unmet > self.grain:
            master.reach, steady = 3 * master.reach, False
        master.reach = min(max(master.reach, _LEAST_REACH), _MOST_REACH)
        # Rounding may keep the bound from a goal that the value has reached.
        self._idle_rounds = self._idle_rounds + 1 if steady and not added else 0
        stuck = self._idle_rounds > _MOST_IDLE_ROUNDS or self._rounds > _MOST_ROUNDS
        self.settled = stuck or (steady and self.value < goal * (1 - 1e-9))
