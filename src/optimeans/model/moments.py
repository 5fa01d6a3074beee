"""Weights, means and scatter of groups of points, accurate however far out a group lies."""

from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Floats, Ints


class Moments(NamedTuple):
    """A group's mean is `anchor + offset`, where the anchor is its heaviest point."""

    weight: Floats
    anchor: Floats
    offset: Floats
    scatter: float


def moments(
    points: Floats, weight: Floats, group: Ints, n_groups: int, offset: Floats | None = None
) -> Moments:
    """Summarise each group of `points + offset`. A group without weight gets its plain mean.

    Only differences within a group are ever rounded, so equal points have a scatter of exactly 0.
    """
    total = np.bincount(group, weight, n_groups).astype(np.float64)
    heaviest = np.zeros(n_groups)
    np.maximum.at(heaviest, group, weight)
    candidates = np.flatnonzero(weight == heaviest[group])
    leader = np.zeros(n_groups, dtype=np.int64)
    leader[group[candidates]] = candidates
    share = np.where(total[group] > 0, weight, 1.0)
    share /= np.bincount(group, share)[group]

    anchor = points[leader]
    mean = np.empty_like(anchor)
    scatter = 0.0
    # Tall tables go a few columns at a time, so that temporaries stay small.
    width = max(1, 2**18 // len(points))
    for first in range(0, points.shape[1], width):
        columns = slice(first, first + width)
        local = points[:, columns] - anchor[:, columns][group]
        if offset is not None:
            local += offset[:, columns]
        cell = group[:, None] * local.shape[1] + np.arange(local.shape[1])
        sums = np.bincount(cell.ravel(), (share[:, None] * local).ravel(), mean[:, columns].size)
        mean[:, columns] = sums.reshape(n_groups, -1)
        local -= mean[:, columns][group]
        scatter += float((weight * np.einsum("ij,ij->i", local, local)).sum())
    return Moments(total, anchor, mean, scatter)
