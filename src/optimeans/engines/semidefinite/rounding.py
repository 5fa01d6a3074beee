"""From a relaxed solution to a partition near it."""

import numpy as np

from optimeans.common.arrays import Ints, Singles
from optimeans.common.threads import checkpoint
from optimeans.engines.tree.subproblem import Subproblem


def round_to_labels(sub: Subproblem, embedding: Singles, seed: int) -> Ints:
    """Block labels. A solution that is already a partition gives that partition.

    The groups of one cluster point the same way, and different clusters are orthogonal. So pick
    k groups that point in different ways, and join every other group to the nearest.
    """
    k = sub.model.n_clusters
    rng = np.random.default_rng(seed)
    directions = embedding.T / np.maximum(np.linalg.norm(embedding, axis=0), 1e-20)[:, None]
    unexplained = directions.copy()
    pivots = []
    for _ in range(k):
        checkpoint()
        novelty = np.einsum("ij,ij->i", unexplained, unexplained)
        pivots.append(np.argmax(novelty * rng.uniform(0.7, 1, len(novelty))))
        axis = unexplained[pivots[-1]] / max(np.sqrt(novelty[pivots[-1]]), 1e-10)
        unexplained -= np.outer(unexplained @ axis, axis)
    labels = (directions @ directions[pivots].T).argmax(axis=1)
    # One k-means step evens out an unlucky pivot.
    means = (np.arange(k)[:, None] == labels).astype(np.float32) @ directions
    means /= np.maximum(np.linalg.norm(means, axis=1, keepdims=True), 1e-20)
    labels = (directions @ means.T).argmax(axis=1)

    weightless = sub.anchor[sub.n_weighty :]
    if len(weightless):
        distances = [((weightless - sub.anchor[pivot]) ** 2).sum(axis=1) for pivot in pivots]
        labels = np.concatenate([labels, np.argmin(distances, axis=0)])
    return np.asarray(labels[sub.group_of_block], dtype=np.int64)
