"""With two clusters, cannot-links leave each connected group of blocks just two ways to lie."""

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.model import Model


class Sides:
    def __init__(self, model: Model) -> None:
        from scipy.sparse import coo_array, csgraph  # slow to import, and seldom needed

        # Node b says that block b is in cluster 0, and node n + b that it is in cluster 1.
        n, (i, j) = model.n_blocks, model.apart.T
        ends = np.append(i, j), np.append(j, i) + n
        graph = coo_array((np.ones(2 * len(i), dtype=bool), ends), shape=(2 * n, 2 * n))
        first, second = csgraph.connected_components(graph, directed=False)[1].reshape(2, n)
        self.possible = bool((first != second).all())
        """False if some cycle of cannot-links has an odd length."""
        self._group, self._side = np.minimum(first, second), first < second
        self._model = model

    def nearest(self, centers: Floats) -> Ints:
        """The cheapest labels for these centres that keep every cannot-link."""
        model, axis = self._model, centers[1] - centers[0]
        pull = model.weight * (model.centroid @ axis - centers.mean(axis=0) @ axis)
        upright = np.bincount(self._group, np.where(self._side, pull, -pull)) > 0
        return np.array(self._side == upright[self._group], dtype=np.int64)
