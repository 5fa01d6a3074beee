"""One node's relaxation by classes, solved in rounds: a change of cuts, then ADMM steps."""

from collections.abc import Callable
from functools import partial

import numpy as np

from optimeans.common.arrays import Singles
from optimeans.common.threads import checkpoint, has_idle_thread, in_halves
from optimeans.engines.tree.subproblem import Subproblem
from ..admm import panels
from ..admm.tracker import Tracker
from ..relaxation import effort
from ..relaxation.objective import Objective
from . import hildreth, rows, steps
from .bound import Evidence, proven_bound
from .cuts import Pool
from .sizes import SizeClasses
from .start import Start

_STEPS, _STRIDE = 20, 4
_CALM = 0.15
_EARLY_LOOKS, _ROUNDS_PER_LOOK = (1, 3), 12
_MARGIN = 3e-5
"""Entries at 0 are made this much cheaper, so that single precision cannot tie them with others."""
_WORTH_SHARING = 1e5
"""Entries in all."""


class Relaxation:
    def __init__(
        self, sub: Subproblem, objective: Objective, classes: SizeClasses, start: Start
    ) -> None:
        self.sub, self.objective, self._classes = sub, objective, classes
        self._weight, self._pool, self._rho = start.weight, start.pool, start.rho
        n_classes, n = len(start.rho), len(start.weight)
        self.effort = n_classes * effort.of_setting_up(n)
        """Nominal seconds spent."""
        self.rounds = 0
        self._rng = np.random.default_rng([n, start.pool.size])
        weight = start.weight.astype(np.float32)
        self._root, self._lightness = np.sqrt(weight), np.reciprocal(weight)
        self._row_start = panels.row_starts(n)
        self._last = np.stack([start.primal, start.split], axis=1)
        state: Singles = np.add(
            start.primal, start.split / start.rho[:, None, None], dtype=np.float32
        )
        self._iterate = steps.Iterate(state, start.primal, np.empty_like(state))
        self._shares = rows.Shares(
            weight, *classes[1:], start.rho, np.zeros(n), np.zeros((n, n_classes))
        )
        self._trackers = [
            Tracker(np.zeros(n), guesses, count + 1, warm=start.pool.size > 0)
            for guesses, count in zip(start.vectors, classes.n_clusters, strict=True)
        ]
        self._factors = start.vectors
        self._is_calm = np.zeros(n_classes, dtype=bool)

    @property
    def start(self) -> Start:
        """For the children. It shares this one's arrays."""
        vectors = [tracker.vectors[1:] for tracker in self._trackers]
        place = self.sub.leader, self._weight, self.objective.scale
        return Start(self._last[:, 0], self._last[:, 1], self._pool, self._rho, vectors, *place)

    @property
    def embedding(self) -> Singles:
        """Columns whose inner products are Z."""
        return np.asarray(np.vstack(self._factors) / self._root)

    def prove(self) -> tuple[float, Evidence]:
        objective, classes, weight = self.objective, self._classes, self._weight
        self.effort += len(self._rho) * 2 * effort.of_proof(len(weight))
        split, (triangles, exclusions) = self._last[:, 1].copy(), self._pool
        pool = Pool(tuple(cuts.active() for cuts in triangles), exclusions.active())
        bound, levels = proven_bound(objective, classes, weight, split, pool)
        node = self.sub.leader, objective.scale, objective.allowed
        return bound, Evidence(classes, *node, weight, split, pool, levels)

    def advance(self) -> bool:
        """Run a round. False if single precision has given out."""
        n_classes, n = len(self._rho), len(self._weight)
        if self.rounds > 1:
            weight = self._shares.weight
            self._pool = self._pool.refreshed(
                self._last[:, 0].copy(), weight, self._classes, self._rng
            )
            self.effort += n_classes * effort.of_cut_search(n)
        self._take_steps([self._prepared(c) for c in range(n_classes)])
        self.rounds += 1
        (state, primal, _), moves = self._iterate, np.zeros((n_classes, 2))
        for c, rho in enumerate(self._rho):
            moves[c] = _, dual_move = steps.survey(state[c], primal[c], rho, self._last[c])
            self._trackers[c].expect_move(dual_move)
            self._is_calm[c] = dual_move < _CALM * rho and not self._trackers[c].crowded
        return bool(np.isfinite(moves).all())

    def _prepared(self, c: int) -> steps.Cone:
        """Work out the class's shift anew, so that it cannot drift, and choose its vectors."""
        checkpoint()
        state, primal, shift = (matrices[c] for matrices in self._iterate)
        weight, rho, tracker, classes = self._weight, self._rho[c], self._trackers[c], self._classes
        n, per_root = len(weight), 1 / np.sqrt(np.outer(weight, weight))
        pushes = self._pool.pushes(c, classes.lightest, n)
        shift[:] = (self.objective.cost + pushes * per_root) * per_root / rho
        shift -= (primal <= 0) * np.float32(_MARGIN / classes.heaviest[c])
        fits = weight <= classes.heaviest[c]
        shift[~(self.objective.allowed & fits & fits[:, None])] = np.inf

        packed = np.zeros(self._row_start[-1] + n, dtype=np.float32)
        if self.rounds in _EARLY_LOOKS or (self.rounds + c + 1) % _ROUNDS_PER_LOOK == 0:
            steps.reflect(state, primal, self._root, self._row_start, packed)
            tracker.look_afresh(panels.unpack(packed, self._row_start, np.ones(n, "f4")), rho)
            self.effort += effort.of_looking_afresh(n)
        eigen = tracker.next_spectrum(self._rng)
        factor = np.empty_like(eigen.vectors)
        return steps.Cone(classes.n_clusters[c], self._root, self._row_start, eigen, factor, packed)

    def _take_steps(self, cones: list[steps.Cone]) -> None:
        n, (state, primal, shift) = len(self._weight), self._iterate
        strides = np.where(self._is_calm, _STRIDE, 1)
        found = [(0, 0.0)] * len(cones)

        def pull(step: int, first: int, stop: int) -> None:
            for c in order[first:stop]:
                cuts, tracked = self._pool.triangles[c], bool(step % strides[c] == 0)
                hildreth.sweep_triangles(primal[c], shift[c], self._lightness, self._rho[c], cuts)
                rank, level = found[c]
                found[c] = steps.pull(state[c], primal[c], cones[c], rank, level, tracked)

        # Every other class goes to each half, since neighbours cost much the same.
        order = [*range(0, len(cones), 2), *range(1, len(cones), 2)]
        share = in_halves if state.size > _WORTH_SHARING and has_idle_thread() else _alone
        units = self._lightness, self._rho, self._classes.lightest
        for step in range(_STEPS):
            checkpoint()
            share(partial(pull, step), (len(cones) + 1) // 2, len(cones))
            share(partial(rows.project, self._iterate, self._shares), n // 2, n)
            hildreth.sweep_exclusions(primal, shift, *units, self._pool.exclusions)

        self._factors = []
        for c, (cone, (rank, level)) in enumerate(zip(cones, found, strict=True)):
            self._trackers[c].record(cone.eigen, level, self._rho[c])
            self._factors.append(cone.factor[1:rank])
            n_vectors, n_triangles = len(cone.factor), len(self._pool.triangles[c].names)
            step_effort = effort.of_step(
                n, n_vectors, rank, n_triangles, len(self._pool.exclusions.names)
            )
            self.effort += (_STEPS + 4) * (step_effort + 1.5e-9 * n**2)
            self.effort += _STEPS / strides[c] * effort.of_tracking(n, n_vectors)


def _alone(job: Callable[[int, int], object], middle: int, stop: int) -> object:
    return job(0, stop)
