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
    share, shares = weight, total
    if not total.all():
        share = np.where(total[group] > 0, weight, 1.0)
        shares = np.maximum(np.bincount(group, share, n_groups), total == 0)

    lightest, heaviest = weight.min(), weight.max()
    plain = lightest == heaviest == 1
    last = _last(group, n_groups) if lightest == heaviest else _heaviest(weight, group, n_groups)
    anchor = points[last]
    mean = np.empty_like(anchor)
    scatter = 0.0
    # Tall tables go a few columns at a time, so that temporaries stay small.
    width = max(1, 2**18 // len(points))
    for first in range(0, points.shape[1], width):
        columns = slice(first, first + width)
        local = anchor[:, columns].take(group, axis=0)
        np.subtract(points[:, columns], local, out=local)
        if offset is not None:
            local += offset[:, columns]
        weighted = local if plain else share[:, None] * local
        mean[:, columns] = _sums(weighted, group, n_groups) / shares[:, None]
        local -= mean[:, columns].take(group, axis=0)
        local *= local
        if not plain:
            local *= weight[:, None]
        scatter += float(local.sum())
    return Moments(total, anchor, mean, scatter)


def _heaviest(weight: Floats, group: Ints, n_groups: int) -> Ints:
    """The last of each group's heaviest points."""
    most = np.zeros(n_groups)
    np.maximum.at(most, group, weight)
    candidates = np.flatnonzero(weight == most[group])
    return candidates[_last(group[candidates], n_groups)]


def _last(group: Ints, n_groups: int) -> Ints:
    """Each group's last place, or 0 if it has none. With few groups, all are often near the end."""
    last = np.zeros(n_groups, dtype=np.int64)
    for first in (max(len(group) - 256 * n_groups, 0), 0):
        last[group[first:]] = np.arange(first, len(group))
        if not first or last.all():
            break
    return last


def _sums(values: Floats, group: Ints, n_groups: int) -> Floats:
    width = values.shape[1]
    cell = group if width == 1 else (group[:, None] * width + np.arange(width)).ravel()
    sums = np.bincount(cell, values.ravel(), n_groups * width)
    return np.asarray(sums, dtype=np.float64).reshape(n_groups, width)
