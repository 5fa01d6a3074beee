"""Which eigenvectors the steps track: those that survive the projection, or soon may.

A direction that is missed grows unchecked and spoils the bound, and each tracked one costs time.
"""

import numpy as np

from optimeans.common.arrays import Floats, Singles
from .eigen import leading_vectors
from .spectrum import Spectrum

_SPARE, _GROWTH = 3, 0.3
_LEAST_REACH, _WARM_REACH, _MOST_REACH = 0.002, 0.008, 0.02


class Tracker:
    """Eigenvalues are compared once multiplied by rho, which keeps them alike when rho changes."""

    def __init__(self, u: Floats, guesses: Singles, k: int, warm: bool) -> None:
        self.vectors = Spectrum.resized(np.vstack([u, guesses]), 1, 1 + len(guesses)).vectors
        self.crowded = False
        """Nearly all the tracked vectors are needed, so others may be missing."""
        self._k = k
        self._n_needed = len(self.vectors) - _SPARE * (len(self.vectors) > k)
        self._reach = _WARM_REACH if warm else _LEAST_REACH
        self._threshold = 0.0

    def next_spectrum(self, rng: np.random.Generator) -> Spectrum:
        """The needed vectors and a few spare ones, of which one is new."""
        n = self.vectors.shape[1]
        spare = max(_SPARE, int(_GROWTH * self._n_needed) * self.crowded)
        size = min(max(self._k, self._n_needed) + spare, n)
        kept = self.vectors[: size - (size < n)]
        probe = rng.standard_normal(n, dtype=np.float32)
        return Spectrum.resized(np.vstack([kept, probe]), len(kept), size)

    def record(self, spectrum: Spectrum, level: float, rho: float) -> None:
        self.vectors, self._threshold = spectrum.vectors, rho * level - self._reach
        self._n_needed = 1 + int((rho * spectrum.values > self._threshold).sum())
        self.crowded = self._n_needed > len(self.vectors) - 2

    def expect_move(self, dual_move: float) -> None:
        """Reach about as far below the level as an eigenvalue can rise in a round."""
        self._reach = min(max(dual_move, _LEAST_REACH), _MOST_REACH)

    def look_afresh(self, matrix: Singles, rho: float) -> None:
        """Take the vectors from all of the matrix's own. It is overwritten."""
        if not np.isfinite(size := np.linalg.norm(matrix)):
            return
        u = self.vectors[0]
        matrix -= np.outer(matrix @ u, u)
        matrix -= np.outer(u, u @ matrix + 2 * size * u)

        def how_many(values: Singles) -> int:
            self._n_needed = 1 + int((rho * values > self._threshold).sum())
            return min(max(self._k, self._n_needed) + _SPARE, len(values) - 1)

        if (leading := leading_vectors(matrix, how_many)) is not None:
            self.vectors, self.crowded = np.vstack([u, leading]), False
