"""The classes of clusters, and how much a cluster of each may weigh."""

from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.model import Model

_MOST_CLASSES, _MOST_ENTRIES = 12, 6e6
_WIDEST_WEIGHTS = 1e4
"""The heaviest block over the lightest. Single precision does not reach much further."""


class SizeClasses(NamedTuple):
    """Weights are in units of the mean block's, at every node."""

    of_cluster: Ints
    lightest: Floats
    heaviest: Floats

    @property
    def count(self) -> Ints:
        return np.bincount(self.of_cluster)

    @classmethod
    def of(cls, model: Model) -> Self | None:
        """None unless the clusters differ in what they may weigh, and two matrices fit."""
        most_classes = min(_MOST_CLASSES, _MOST_ENTRIES // model.n_blocks**2)
        even = 0 < model.weight.max() <= _WIDEST_WEIGHTS * model.weight.min()
        if most_classes < 2 or not even or not model.cluster_kind.any():
            return None
        ranges, of_cluster = np.unique(_cluster_weights(model), axis=0, return_inverse=True)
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


def _cluster_weights(model: Model) -> Floats:
    """The least and most for each cluster, by the totals that are in proportion to the weights."""
    n, k, weight = model.n_blocks, model.n_clusters, model.weight
    least, most = np.full(k, weight.min() / weight.mean()), np.full(k, float(n))
    for values, lower, upper in zip(model.values.T, model.lower.T, model.upper.T, strict=True):
        rate = weight / weight.mean() / values if values.min() > 1e-100 * values.max() > 0 else None
        if rate is not None and rate.max() < rate.min() * (1 + 1e-9):
            lower, upper = np.clip([lower, upper], 0, 2 * values.sum())
            least = np.maximum(least, lower * rate.min())
            most = np.minimum(most, upper * rate.max())
    rounding = 8 * (len(model.block_of_row) + 16) * np.finfo(float).eps
    least, most = least * (1 - rounding), most * (1 + rounding)
    # The other clusters hold the rest.
    return np.column_stack(
        [
            np.maximum(least, most + n * (1 - rounding) - most.sum() * (1 + rounding)),
            np.minimum(most, least + n * (1 + rounding) - least.sum() * (1 - rounding)),
        ]
    )
