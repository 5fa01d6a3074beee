"""Quick guesses at how column generation will fare on a model."""

import numpy as np

from optimeans.model import Model

MOST_BLOCKS = 12_000
"""For a tree. A node has a flag for each pair of blocks, and a bit for each block of a column."""
LARGE = 1000
_MOST_AREAS = 400
_SAMPLE_CELLS = 30_000


def dimension(model: Model) -> float:
    """About how many axes a cluster extends along, if the data were cut into equal cells."""
    sample = model.anchor[:: 1 + model.n_blocks // max(64, _SAMPLE_CELLS // model.anchor.shape[1])]
    spread = np.linalg.svd(sample - sample.mean(axis=0), compute_uv=False)
    for _ in range(round(np.log2(model.n_clusters))):
        spread[spread.argmax()] /= 2
    return float((spread / (spread.max() or 1)).sum())


def is_tight(model: Model) -> bool:
    """Whether the bounds on some total keep every cluster near the mean."""
    mean = model.values.sum(axis=0) / model.n_clusters
    near = (model.upper.max(axis=0) < 1.4 * mean) | (model.lower.min(axis=0) > 0.6 * mean)
    return bool((near & (mean > 0)).any())


def suits_branching(model: Model) -> bool:
    """Pricing takes time exponential in the dimension, or else in the size of a cluster."""
    n, k = model.n_blocks, model.n_clusters
    if not 1 < k < n <= MOST_BLOCKS:
        return False
    if model.graphs:
        return n <= _MOST_AREAS
    return n <= 30 * k or dimension(model) <= (3.5 if n > LARGE else 6)


def is_favourite(model: Model) -> bool:
    """Whether it will probably beat the semidefinite bound, given that it suits."""
    n, k = model.n_blocks, model.n_clusters
    if model.graphs or n > LARGE:  # that bound knows no map, and is slow to come
        return True
    if model.checks or len(model.density.owner):  # pricing sees neither
        return False
    is_tiny, tight = n <= 40, is_tight(model)
    if not is_tiny and k >= (6 if tight else 10) and n <= 20 * k:
        return True
    # Few rows in a few free clusters are as quick by the other, which takes less to load.
    sizes_differ = bool(model.cluster_kind.any())
    is_easy = is_tiny or (k < 4 and n < 200 and not (tight or sizes_differ or len(model.apart)))
    most_axes = 5.5 if k >= 8 else 3.5 if k >= 6 or sizes_differ else 3
    return not is_easy and dimension(model) < most_axes


def suits_tiles(model: Model) -> bool:
    """On few axes they give an early bound. Above `MOST_BLOCKS`, no other bound sees totals."""
    n, k = model.n_blocks, model.n_clusters
    if not 1 < k < n / 2 or n <= (3 * LARGE if suits_branching(model) else LARGE):
        return False
    return dimension(model) <= 4 or (is_tight(model) and MOST_BLOCKS < n <= 200 * LARGE)


def favours_tiles(model: Model) -> bool:
    """Whether tiles will soon have a close bound, where parts would have few rows to a cluster."""
    return model.n_clusters >= 16 and model.anchor.shape[1] <= 2 and suits_tiles(model)
