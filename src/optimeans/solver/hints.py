"""From any labels of rows to labels of blocks, in the model's number of clusters."""

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.model import Model
from optimeans.model.moments import moments

_MOST_CHANGES = 200
"""Labels with so many clusters too few are of no help."""


def block_labels(model: Model, row_labels: Ints) -> Ints | None:
    """A block goes with its first row. The smallest clusters are dissolved, or the dearest cut."""
    k, labels = model.n_clusters, row_labels[model.first_row]
    used, sizes = np.unique(labels[labels >= 0], return_counts=True)
    if not len(used) or len(used) < k - _MOST_CHANGES or model.n_blocks < k:
        return None
    kept = np.sort(used[np.argsort(-sizes, kind="stable")[:k]])
    placed, labels = np.isin(labels, kept), kept.searchsorted(labels)
    points, weight = model.centroid, model.weight
    if not placed.all():
        from scipy.cluster.vq import vq

        centers = _centers(points[placed], weight[placed], labels[placed])
        labels[~placed] = vq(points[~placed], centers)[0]
    for new in range(len(kept), k):
        away = points - _centers(points, weight, labels)[labels]
        cost = weight * np.einsum("ij,ij->i", away, away)
        dearest = np.where(np.bincount(labels) > 1, np.bincount(labels, cost), -1).argmax()
        members = np.flatnonzero(labels == dearest)
        along = away[members] @ away[members[cost[members].argmax()]]
        labels[members[along.argsort(kind="stable")[len(members) // 2 :]]] = new
    return labels


def _centers(points: Floats, weight: Floats, labels: Ints) -> Floats:
    clusters = moments(points, weight, labels, int(labels.max()) + 1)
    return clusters.anchor + clusters.offset
