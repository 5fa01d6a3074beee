"""Quick lower bounds that hold for every number of clusters up to some limit."""

from dataclasses import replace

import numpy as np

from optimeans.common.threads import checkpoint
from optimeans.engines.parts.spectral import spectral_bound
from optimeans.model import Model

_MOST_NEIGHBORS = 30
_MOST_OPERATIONS = 2e9
_ROWS_AT_ONCE = 256


def floor_of(model: Model, most_clusters: int) -> float:
    """`model` is a relaxation of the problem, for one cluster."""
    spectral = spectral_bound(replace(model, n_clusters=most_clusters))
    bound = max(spectral, _by_neighbors(model)) * (1 - 1e-11)
    return model.wcss_bound(bound)  # one cluster has the most surplus


def _by_neighbors(model: Model) -> float:
    """In a cluster of s rows of weight w, each adds `w / 2s` times its squared distances to the
    others. That is least if they are its nearest, and if s is as small as it may be."""
    sizes = model.lower[0, (model.values == 1).all(axis=0)]
    (n, d), size = model.anchor.shape, int(min(sizes.max(initial=1), _MOST_NEIGHBORS))
    if size < 2 or n < len(model.block_of_row) or np.ptp(model.weight):
        return 0.0
    from scipy.spatial import KDTree

    # In many dimensions a tree is no help. Any of the rows give a bound.
    n_rows = int(min(n, _MOST_OPERATIONS / (d * min(n, 20 * size * 2.0 ** min(d, 30)))))
    tree, total = KDTree(model.anchor), 0.0
    for first in range(0, n_rows, _ROWS_AT_ONCE):
        checkpoint()
        total += np.square(tree.query(model.anchor[first : first + _ROWS_AT_ONCE], size)[0]).sum()
    return float(total * model.weight[0] / (2 * size) * (1 - (n + d) * np.finfo(float).eps))
