"""What the bounds on totals say about the weight of each cluster."""

import numpy as np

from optimeans.common.arrays import Floats
from optimeans.model.model import Model


def cluster_weights(model: Model, most_spread: float = np.inf) -> Floats:
    """The least and most for each cluster, where a block weighs 1 on average.

    A total counts if the blocks' weights for each unit of it are within this factor of each other.
    """
    n, k, weight = model.n_blocks, model.n_clusters, model.weight / model.weight.mean()
    least, most = np.full(k, weight.min()), np.full(k, float(n))
    for values, lower, upper in zip(model.values.T, model.lower.T, model.upper.T, strict=True):
        if not values.min() > 1e-100 * values.max() > 0:
            continue
        rate = weight / values
        if rate.max() / most_spread <= rate.min():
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
