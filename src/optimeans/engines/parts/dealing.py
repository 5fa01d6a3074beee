"""Deal blocks into parts that each resemble the whole.

A sum of bounds on parts falls short of the whole's cost in two ways. The parts' centroids scatter
around their cluster's, and a part with chance gaps can be clustered better than the whole. So each
cluster is cut into small cells, each part gets one point of each cell, and swaps within a cell
match the centroids and the shape of the whole. Nothing here affects whether a bound is valid, only
how good it is.
"""

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.jit import kernel

_MATCHING_PASSES = 6
_MATCHING_OPERATIONS = 2000
"""For each point, in each pass."""
_SHAPE_AXES, _SHAPE_SHARE = 6, 0.7
"""The shape is matched along so many axes, and counts for so much against the centroids."""


def deal(points: Floats, weight: Floats, labels: Ints, n_parts: int) -> Ints:
    """Each point's part. Their sizes differ by at most one."""
    part, dealt, shape = np.zeros(len(labels), dtype=np.int64), 0, _second_moments(points)
    imbalance = np.zeros((n_parts, points.shape[1] + shape.shape[1]))
    partners = 1 + _MATCHING_OPERATIONS // (points.shape[1] + 5)
    for cluster in np.unique(labels):
        members = _in_cells(points, np.flatnonzero(labels == cluster), n_parts)
        traits = np.hstack([points[members], shape[members]])
        pull = (traits - np.average(traits, 0, weight[members])) * weight[members, None]
        hands = (dealt + np.arange(len(members))) % n_parts
        imbalance[:, : points.shape[1]] = 0  # each cluster has its own centroid
        _match(pull, hands, imbalance, partners)
        part[members], dealt = hands, dealt + len(members)
    return part


def _second_moments(points: Floats) -> Floats:
    """Products of the longest axes, as lengths. A part that is longer one way is cut across it."""
    centered = points - points.mean(axis=0)
    sample = centered[:: 1 + len(points) // 256]
    axes = centered @ np.linalg.svd(sample, full_matrices=False)[2][:_SHAPE_AXES].T
    i, j = np.triu_indices(axes.shape[1])
    radius = np.sqrt((centered**2).sum(axis=1).mean()) or 1.0
    return np.asarray(axes[:, i] * axes[:, j] * np.where(i == j, 1, 2**0.5) * _SHAPE_SHARE / radius)


def _in_cells(points: Floats, members: Ints, size: int) -> Ints:
    """The members in such an order that each run of `size` lies close together."""
    if len(members) <= size:
        return members
    own = points[members]
    order = members[own[:, own.var(axis=0).argmax()].argsort()]
    middle = size * max(1, round(len(members) / size / 2))
    return np.concatenate([_in_cells(points, half, size) for half in np.split(order, [middle])])


@kernel
def _match(pull: Floats, part: Ints, imbalance: Floats, partners: int) -> None:
    """Swap points of one cell between parts, so that each part's pulls add up to about nothing."""
    n, (cell_size, d) = len(pull), imbalance.shape
    for i in range(n):
        for axis in range(d):
            imbalance[part[i], axis] += pull[i, axis]
    j = 0
    for _ in range(_MATCHING_PASSES):
        for i in range(n):
            first = i - i % cell_size
            last = first + cell_size if first + cell_size < n else n
            for _ in range(partners if partners < cell_size else cell_size):
                j = j + 1 if first <= j + 1 < last else first
                ours, theirs, change = part[i], part[j], 0.0
                for axis in range(d):
                    step = pull[j, axis] - pull[i, axis]
                    change += step * (step + imbalance[ours, axis] - imbalance[theirs, axis])
                if change < 0:
                    part[i], part[j] = theirs, ours
                    for axis in range(d):
                        imbalance[ours, axis] += pull[j, axis] - pull[i, axis]
                        imbalance[theirs, axis] -= pull[j, axis] - pull[i, axis]
