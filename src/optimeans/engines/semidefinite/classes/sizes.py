"""The classes of clusters, and how much a cluster of each may weigh."""

from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.model import Model
from optimeans.model.weights import cluster_weights

_MOST_CLASSES, _MOST_ENTRIES = 12, 6e6
_WIDEST_WEIGHTS = 1e4
"""The heaviest block over the lightest. Single precision does not reach much further."""


class SizeClasses(NamedTuple):
    """Weights are in units of the mean block's, at every node."""

    of_cluster: Ints
    lightest: Floats
    heaviest: Floats

    @property
    def n_clusters(self) -> Ints:
        return np.bincount(self.of_cluster)

    @classmethod
    def of(cls, model: Model) -> Self | None:
        """None unless the clusters differ in what they may weigh, and two matrices fit."""
        most_classes = min(_MOST_CLASSES, _MOST_ENTRIES // model.n_blocks**2)
        even = 0 < model.weight.max() <= _WIDEST_WEIGHTS * model.weight.min()
        if most_classes < 2 or not even or not model.cluster_kind.any():
            return None
        ranges = cluster_weights(model, most_spread=1 + 1e-9)
        ranges, of_cluster = np.unique(ranges, axis=0, return_inverse=True)
        (lightest, heaviest), of_cluster = ranges.T.copy(), of_cluster.ravel()
        if len(ranges) < 2 or (lightest > heaviest).any():
            return None
        while len(lightest) > most_classes:
            joint = np.maximum(heaviest[:-1], heaviest[1:])
            nearest = np.argmin(joint / lightest[:-1])
            heaviest[nearest] = joint[nearest]
            lightest, heaviest = np.delete(lightest, nearest + 1), np.delete(heaviest, nearest + 1)
            of_cluster -= of_cluster > nearest
        return cls(of_cluster, lightest, heaviest)
