"""The spectral bound: k centres span at most k - 1 directions, so they explain no other scatter."""

import numpy as np

from optimeans.common.arrays import Floats
from optimeans.model import Model

_OPERATIONS = 1e9
_WIDEST = 256
_CELLS_AT_ONCE = 2**17


def spectral_bound(model: Model) -> float:
    """A lower bound on the cost of any partition, whatever the constraints."""
    (n, d), directions = model.anchor.shape, model.n_clusters - 1
    if min(n - 1, d) <= directions or not model.weight.any():
        return model.inner_cost
    # A cost is a sum over columns, so wide tables can be bounded a few columns at a time.
    width = d if n <= _WIDEST else int(np.clip(_OPERATIONS / (n * d), 16, _WIDEST))
    groups = [slice(first, first + width) for first in range(0, d, width)]
    return model.inner_cost + sum(_unexplained(model, columns) for columns in groups)


def _unexplained(model: Model, columns: slice) -> float:
    anchor, offset, weight = model.anchor[:, columns], model.offset[:, columns], model.weight
    (n, d), directions = anchor.shape, model.n_clusters - 1
    if d <= directions:
        return 0.0
    origin = (weight @ anchor + weight @ offset) / weight.sum()
    height = n if n < d else max(_WIDEST, _CELLS_AT_ONCE // d)
    scatter: Floats = np.zeros((min(n, d), min(n, d)))
    drift, offsets = np.zeros(d), 0.0
    for first in range(0, n, height):
        rows = slice(first, first + height)
        root = np.sqrt(weight[rows])
        scaled = (anchor[rows] - origin + offset[rows]) * root[:, None]
        scatter += scaled @ scaled.T if n < d else scaled.T @ scaled
        drift += root @ scaled
        offsets += weight[rows] @ np.einsum("ij,ij->i", offset[rows], offset[rows])

    total = np.trace(scatter)
    explained = np.linalg.eigvalsh(scatter)[::-1][:directions].sum()
    # The origin misses the mean by `drift / weight`, which adds this much scatter.
    off_center = drift @ drift / weight.sum()
    # Each sum and eigenvalue is within its number of terms times eps of the total scatter.
    terms = min(n, height) + n / height + d + 16
    rounding = 4 * model.n_clusters * terms * np.finfo(float).eps * (total + offsets)
    return max(0.0, float(total - explained - off_center - rounding))
