"""One node's semidefinite relaxation, solved in rounds: a change of cuts, then ADMM steps."""

import inspect

import numpy as np

from optimeans.common.arrays import Ints, Singles
from optimeans.common.threads import checkpoint, has_idle_thread, stop_flag
from optimeans.engines.tree.subproblem import Subproblem
from ..admm import hildreth, panels, steps
from ..admm.spectrum import Spectrum, track
from ..admm.tracker import Tracker
from ..cuts.pool import Separator
from ..cuts.terms import joined
from . import effort
from .bonds import bonded_sets
from .bound import Multipliers, proven_bound, slack_of
from .evidence import Evidence, gather_evidence
from .objective import Objective
from .start import Start

_TRACKED_ROUND, _TANGENT_ROUND, _HIGH_RANK_ROUND = (15, 1), (21, 5), (22, 7)
"""The steps in a round, and the stride of those that track the eigenvectors."""
_CALM = 0.15
_OVER_RELAXATION = 1.55
_MARGIN = 3e-4
"""See `spectrum.project`."""
_WORTH_SHARING = 8e6
"""Entries times vectors: about a millisecond of a step. Less would not repay the waits."""
_LEAST_BATCH = 2
"""Steps between two looks for an idle thread."""
_SPARE_IN_ESTIMATE = 8
"""Vectors beyond the rank. More would hardly change the leading Ritz values."""
_EFFORT_PER_LOOK = 12
_LEAST_RHO, _MOST_RHO = 0.15, 3.0
_DUAL_PACE, _ADAPTATION = 0.35, 0.3


class Relaxation:
    def __init__(self, sub: Subproblem, objective: Objective, start: Start) -> None:
        self.sub, self.objective = sub, objective
        self._n, self._k = sub.n_weighty, sub.model.n_clusters
        self._exactly_k = sub.n_weighty == sub.n_groups
        self.effort = self._looked_at = effort.of_setting_up(self._n)
        """Nominal seconds spent."""
        self.rounds = 0
        self.calm = False
        """The multipliers moved little in the last round."""
        self._rho, self._pool, state = start.multipliers
        n_cuts = len(self._pool.corners)
        self._is_warm = n_cuts > 0
        self._rng = np.random.default_rng([self._n, n_cuts])
        checkpoint()
        self._root = np.sqrt(objective.weight).astype(np.float32)
        self._separator = Separator(sub, objective.weight)
        self._terms = self._separator.terms(self._pool)
        self._tracker = Tracker(objective.fixed_vector, start.vectors, self._k, self._is_warm)
        self._factor = self._tracker.vectors
        self._ritz: Spectrum
        """The leading eigenpairs of -M, as of the last round."""

        checkpoint()
        row_start = panels.row_starts(self._n)
        cost = panels.pack(objective.cost.astype(np.float32), row_start)
        allowed = panels.pack(objective.allowed.astype(np.float32), row_start) > 0
        checkpoint()
        reflection = np.where(allowed, np.abs(state), -state) - cost / np.float32(self._rho)
        self._iterate = steps.Iterate(row_start, allowed, cost, state, reflection)
        self._primal, self._dual = np.zeros_like(state), np.zeros_like(state)

    @property
    def start(self) -> Start:
        """For the children, or for this node on another machine. It shares this one's arrays."""
        leader, objective = self.sub.leader[: self._n], self.objective
        return Start(
            self._multipliers, self._tracker.vectors[1:], leader, objective.weight, objective.scale
        )

    @property
    def embedding(self) -> Singles:
        """Columns whose inner products are Z."""
        return self._factor / self._root

    @property
    def _multipliers(self) -> Multipliers:
        return Multipliers(self._rho, self._pool, self._iterate.state)

    def bound(self) -> float:
        """A proven lower bound."""
        checkpoint()
        self.effort += effort.of_proof(self._n)
        slack = slack_of(self.objective, self._multipliers, self._terms, self._k)
        return proven_bound(self.objective, slack, self._k, self._exactly_k)

    @property
    def bonding_gap(self) -> float:
        """Roughly the widest gap at which a usual group could be bonded to the heaviest."""
        weight, diagonal = self.objective.weight, self._iterate.row_start + np.arange(self._n)
        stiffness = self._ritz.values[self._k - 2] - self._dual[diagonal]
        usual = np.median(stiffness / (1 / weight + 1 / weight.max()))
        heaviest_two = min(self._n, 2 * self.sub.cluster_weights[1])
        return float(self.objective.scale * usual * 4 / heaviest_two)

    def bonded_sets(self, target: float) -> Ints | None:
        """Number the relaxed groups alike where every partition below `target` joins them."""
        checkpoint()
        self.effort += effort.of_bonding(self._n)
        objective, guesses = self.objective, self._ritz.vectors[1 : self._k].astype(np.float64)
        if (slack := slack_of(objective, self._multipliers, self._terms, self._k)) is None:
            return None
        limits = objective.value_for(target), self.sub.cluster_weights[1]
        return bonded_sets(slack, objective.weight, guesses, *limits, self._exactly_k)

    def look_afresh(self) -> None:
        """Find the leading eigenvectors anew, for when the tracked ones have missed some."""
        self.effort = self._looked_at = self.effort + effort.of_looking_afresh(self._n)
        row_start, *_, reflection = self._iterate
        matrix = panels.unpack(reflection, row_start, np.ones_like(self._root))
        checkpoint()
        self._tracker.look_afresh(matrix, self._rho)

    def evidence(self) -> Evidence:
        checkpoint()
        return gather_evidence(self.sub, self.objective, self._multipliers, self._terms)

    def advance(self) -> float:
        """Run a round, and estimate the bound. That guides the search, and proves nothing."""
        checkpoint()
        if self.rounds:
            Z = panels.unpack(self._primal, self._iterate.row_start, np.reciprocal(self._root))
            self._pool = self._separator.refreshed(self._pool, Z, self._rng)
            self._terms = joined([])  # so that the old and the new are never both in memory
            self._terms = self._separator.terms(self._pool)
            self.effort += effort.of_cut_search(self._n)
            if self.effort > self._looked_at + _EFFORT_PER_LOOK * effort.of_looking_afresh(self._n):
                self.look_afresh()
        self.rounds += 1
        self._take_steps()
        primal_move, dual_move = steps.survey(self._iterate, self._rho, self._primal, self._dual)
        if self.rounds > 1:
            self._balance(primal_move, dual_move)
            self._tracker.expect_move(dual_move)
            self.calm = dual_move < _CALM * self._rho
        return self.objective.inner_cost + self.objective.scale * self._dual_value()

    def _take_steps(self) -> None:
        spectrum = self._tracker.next_spectrum(self._rng)
        n_vectors, factor = len(spectrum.vectors), np.empty_like(spectrum.vectors)
        n_steps, stride = self._plan_round(n_vectors)
        settings = steps.Settings(
            self._rho, _OVER_RELAXATION, self._k - 1, self._exactly_k, _MARGIN / self._rho
        )
        large = self._n**2 * n_vectors > _WORTH_SHARING and len(self._factor) > 3
        given = settings, self._iterate, spectrum, self._slotted(), factor, stop_flag()
        # A thread may fall idle at any time, so a large round goes in batches.
        batch = stride * -(-_LEAST_BATCH // stride) if large else n_steps
        for done in range(0, n_steps, batch):
            shared = large and has_idle_thread()
            run_steps = inspect.unwrap(steps.run_steps) if shared else steps.run_steps
            rank, level = run_steps(min(batch, n_steps - done), stride, *given)
        checkpoint()
        self._tracker.record(spectrum, level, self._rho)
        self._factor = factor[:rank]
        # The rest of a round costs about as much as four steps, and one more tracking.
        sizes = n_vectors, rank, len(self._pool.corners), len(self._terms.row)
        self.effort += (n_steps + 4) * effort.of_step(self._n, *sizes)
        self.effort += (2 + (n_steps - 1) // stride) * effort.of_tracking(self._n, n_vectors)

    def _plan_round(self, n_vectors: int) -> tuple[int, int]:
        """Steps along the tangent diverge if the eigenvectors change fast.

        One decision moves them little, so a child counts as calm until its own moves are known.
        """
        calm = self.calm if self.rounds > 2 else self._is_warm
        if not (calm and self._exactly_k) or self._tracker.crowded:
            return _TRACKED_ROUND
        return _HIGH_RANK_ROUND if 2 * n_vectors > self._n else _TANGENT_ROUND

    def _slotted(self) -> tuple[hildreth.Touched, hildreth.Triangles, hildreth.Rows]:
        checkpoint()
        row_start, allowed, *matrices = self._iterate
        row, i, j, coefficient, limit, _ = self._terms
        corners, on_triangles, _, on_rows = self._pool
        positions = (row_start[np.minimum(i, j)] + np.maximum(i, j)).astype(np.uint32)
        touched, slots, term_slots = hildreth.assign_slots(
            corners, positions, allowed, row_start, self._root
        )
        cuts = hildreth.Triangles(slots, np.empty_like(on_triangles), on_triangles)
        rows = hildreth.Rows(
            row.searchsorted(np.arange(len(limit) + 1)),
            term_slots,
            coefficient.astype(np.float32),
            limit.astype(np.float32),
            np.empty_like(on_rows),
            on_rows,
        )
        hildreth.prepare(touched, cuts, rows, tuple(matrices), self._rho)
        return touched, cuts, rows

    def _dual_value(self) -> float:
        """The bound, with Ritz values for eigenvalues. So it errs upwards."""
        vectors = self._tracker.vectors[: max(len(self._factor), self._k) + _SPARE_IN_ESTIMATE]
        spectrum = self._ritz = Spectrum.resized(vectors, len(vectors), len(vectors))
        track(self._dual, self._iterate.row_start, spectrum)
        leading = spectrum.values[: self._k - 1].astype(np.float64)
        along = panels.quadratic(self._dual, self._iterate.row_start, vectors[0])
        across = (leading if self._exactly_k else np.maximum(leading, 0)).sum()
        return -float(along + across + self._rho * (self._pool.on_rows @ self._terms.limit))

    def _balance(self, primal_move: float, dual_move: float) -> None:
        """A larger rho speeds the multipliers and slows Z. Favour whichever is travelling."""
        if not (primal_move > 0 and dual_move > 0):
            return
        rho = self._rho * (_DUAL_PACE * dual_move / (primal_move * self._rho)) ** _ADAPTATION
        rho = min(max(rho, _LEAST_RHO), _MOST_RHO)
        if abs(np.log(rho / self._rho)) > 0.15:
            shrink = np.float32(self._rho / rho)
            self._rho = rho
            self._pool.on_triangles[:] *= shrink
            self._pool.on_rows[:] *= shrink
            steps.rescale(self._iterate, shrink)
