"""One node's semidefinite relaxation, solved in rounds: a change of cuts, then ADMM steps."""

import numpy as np

from optimeans.arrays import Singles
from optimeans.sdp import hildreth, panels, steps, triangles
from optimeans.sdp.bound import Multipliers, proven_bound
from optimeans.sdp.evidence import Evidence, gather_evidence
from optimeans.sdp.objective import Objective
from optimeans.sdp.pool import Separator
from optimeans.sdp.spectrum import Spectrum, track
from optimeans.sdp.start import Start
from optimeans.sdp.subproblem import Subproblem

_STEPS_PER_ROUND = 10
_OVER_RELAXATION = 1.4
_MARGIN = 3e-4
"""See `spectrum.project`."""
_NEAR = 2e-3
"""An eigenvalue this near to surviving the projection is tracked."""
_SPARE_VECTORS, _GROWTH = 3, 0.3
_LEAST_RHO, _MOST_RHO = 0.1, 3.0
_DUAL_PACE, _ADAPTATION = 0.35, 0.3


class Relaxation:
    def __init__(self, sub: Subproblem, objective: Objective, start: Start) -> None:
        self.sub, self.objective = sub, objective
        self._n, self._k = sub.n_weighty, sub.model.n_clusters
        self._exactly_k = sub.n_weighty == sub.n_groups
        self.effort = 6e-4 + 6e-8 * self._n**2
        """Nominal seconds spent."""
        self.rounds = 0
        self._level = 0.0
        self._root = np.sqrt(objective.weight).astype(np.float32)
        self._separator = Separator(sub, objective.weight)
        self._rho, self._pool, state = start.multipliers
        self._terms = self._separator.terms(self._pool)

        row_start = panels.row_starts(self._n)
        cost = panels.pack(objective.cost.astype(np.float32), row_start)
        allowed = panels.pack(objective.allowed.astype(np.float32), row_start) > 0
        reflection = np.where(allowed, np.abs(state), -state) - cost / np.float32(self._rho)
        self._iterate = steps.Iterate(row_start, allowed, cost, state, reflection)
        self._primal, self._dual = np.zeros_like(state), np.zeros_like(state)
        guesses = np.vstack([objective.fixed_vector, start.vectors])
        self._vectors = self._factor = Spectrum.resized(guesses, 1, len(guesses)).vectors
        self._n_needed = len(guesses) - (_SPARE_VECTORS if len(guesses) > self._k else 0)

    @property
    def start(self) -> Start:
        """For the children, or for this node on another machine. It shares this one's arrays."""
        leader, objective = self.sub.leader[: self._n], self.objective
        return Start(
            self._multipliers, self._vectors[1:], leader, objective.weight, objective.scale
        )

    @property
    def embedding(self) -> Singles:
        """Columns whose inner products are Z."""
        return self._factor / self._root

    @property
    def proof_effort(self) -> float:
        return 2e-4 + 4e-8 * self._n**2 + 6e-11 * self._n**3

    @property
    def _multipliers(self) -> Multipliers:
        return Multipliers(self._rho, self._pool, self._iterate.state)

    def bound(self) -> float:
        """A proven lower bound."""
        self.effort += self.proof_effort
        return proven_bound(
            self.objective, self._multipliers, self._terms, self._k, self._exactly_k
        )

    def look_afresh(self) -> None:
        """Find the leading eigenvectors anew, for when the tracked ones have missed some."""
        self.effort += 2 * self.proof_effort
        u = self._vectors[0]
        matrix = panels.unpack(self._iterate.reflection, self._iterate.row_start, np.ones_like(u))
        matrix -= np.outer(matrix @ u, u)
        matrix -= np.outer(u, u @ matrix + np.abs(matrix).sum(axis=1).max() * u)
        values, vectors = np.linalg.eigh(matrix)
        self._n_needed = 1 + int((values > self._level - _NEAR / self._rho).sum())
        leading = vectors.T[:0:-1][: self._n_needed + _SPARE_VECTORS]
        self._vectors = Spectrum.resized(np.vstack([u, leading]), 1, 1 + len(leading)).vectors

    def evidence(self) -> Evidence:
        return gather_evidence(self.sub, self.objective, self._multipliers, self._terms)

    def advance(self) -> float:
        """Run a round, and estimate the bound. That guides the search, and proves nothing."""
        if self.rounds:
            Z = panels.unpack(self._primal, self._iterate.row_start, np.reciprocal(self._root))
            self._pool = self._separator.refreshed(self._pool, Z, self.rounds)
            self._terms = self._separator.terms(self._pool)
        self.rounds += 1
        self._take_steps()
        primal_move, dual_move = steps.survey(self._iterate, self._rho, self._primal, self._dual)
        if self.rounds > 1:
            self._balance(primal_move, dual_move)
        self.effort += self._round_effort()
        return self.objective.inner_cost + self.objective.scale * self._dual_value()

    def _take_steps(self) -> None:
        # A few spare vectors, one of them new, show the eigenvalues that are about to matter.
        crowded = self.rounds > 1 and self._n_needed > len(self._vectors) - 2
        spare = max(_SPARE_VECTORS, int(_GROWTH * self._n_needed) * crowded)
        size = min(max(self._k, self._n_needed) + spare, self._n)
        kept = self._vectors[: size - (size < self._n)]
        probe = np.random.default_rng(self.rounds).standard_normal(self._n, dtype=np.float32)
        spectrum = Spectrum.resized(np.vstack([kept, probe]), len(kept), size)
        factor = np.empty_like(spectrum.vectors)
        settings = steps.Settings(
            self._rho, _OVER_RELAXATION, self._k - 1, self._exactly_k, _MARGIN / self._rho
        )
        rank, level = steps.run_steps(
            _STEPS_PER_ROUND, settings, self._iterate, spectrum, self._slotted(), factor
        )
        self._vectors, self._factor = spectrum.vectors, factor[:rank]
        self._level = level
        self._n_needed = 1 + int((spectrum.values > level - _NEAR / self._rho).sum())

    def _slotted(self) -> tuple[hildreth.Touched, hildreth.Triangles, hildreth.Rows]:
        row_start, allowed, *matrices = self._iterate
        row, i, j, coefficient, limit, _ = self._terms
        corners, on_triangles, _, _, on_rows = self._pool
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
        size = len(self._vectors)
        spectrum = Spectrum.resized(self._vectors, size, size)
        track(self._dual, self._iterate.row_start, spectrum)
        leading = spectrum.values[: self._k - 1].astype(np.float64)
        along = panels.quadratic(self._dual, self._iterate.row_start, self._vectors[0])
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

    def _round_effort(self) -> float:
        n, p = self._n, len(self._vectors)
        step = 1e-5 + n * n * (6e-10 + 7e-11 * p) + 2e-10 * n * p * p + 1.2e-7 * p * p
        step += 8e-9 * len(self._pool.corners) + 5e-9 * len(self._terms.row)
        return 3e-4 + (_STEPS_PER_ROUND + 4) * step + 5e-9 * n * min(n, triangles.SPAN)
