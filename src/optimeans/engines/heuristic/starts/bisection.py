"""Cut the blocks in two, give each side some of the clusters, and so on down to single clusters.

A cut leaves each side a total that its clusters can hold. So sizes alone are always met, if they
can be. Other totals are met if they leave each cluster room for about one more block.
"""

from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Floats, Ints
from ..descent import CALL, Steps
from ..partition import Blocks

_MOST_AXES = 8


class _Cells(NamedTuple):
    """Runs of the ordered blocks. Cell i is to make the clusters `cluster[i]:cluster[i + 1]`."""

    block: Ints
    cluster: Ints


class _Room(NamedTuple):
    """One total: the blocks' values, and running sums of the clusters' bounds."""

    values: Floats
    lower: Floats
    upper: Floats


def bisected(blocks: Blocks) -> Steps[Ints]:
    n, k = len(blocks.point), len(blocks.lower)
    points, room = leading_axes(blocks.point).T.copy(), _tightest_total(blocks)
    order, cells = np.arange(n), _Cells(np.array([0, n]), np.array([0, k]))
    yield 10 * CALL + 4 * blocks.point.size
    while len(cells.block) <= k:
        first, sizes = cells.block[:-1], np.diff(cells.block)
        cell = np.arange(len(sizes)).repeat(sizes)
        points -= (np.add.reduceat(points, first, axis=1) / sizes).repeat(sizes, axis=1)
        widest = np.add.reduceat(points * points, first, axis=1).argmax(axis=0)
        along = points[widest[cell], np.arange(n)]
        span = np.maximum.reduceat(np.abs(along), first)
        ranks = (cell + along / np.where(span > 0, 4 * span, 1.0)[cell]).argsort()
        order, points = order[ranks], points.take(ranks, axis=1)
        cut, share = _natural_cuts(points, along[ranks], blocks.weight[order], cells)
        cells = _divided(cells, cut, share, room._replace(values=room.values[order]))
        yield 25 * CALL + n * (30 + 5 * len(points))
    labels = np.empty(n, dtype=np.int64)
    labels[order] = np.arange(k).repeat(np.diff(cells.block))
    return labels


def leading_axes(points: Floats) -> Floats:
    """The points, or if they have many columns, their shadows on a sample's principal axes."""
    if points.shape[1] <= _MOST_AXES:
        return points
    sample = points[:: 1 + len(points) // 256]
    sample = sample - sample.mean(axis=0)
    axes = sample.T @ np.linalg.eigh(sample @ sample.T)[1][:, -_MOST_AXES:]
    lengths = np.linalg.norm(axes, axis=0)
    shadows: Floats = points @ (axes / np.where(lengths > 0, lengths, 1.0))
    return shadows


def _tightest_total(blocks: Blocks) -> _Room:
    """Of the totals without negative values, that with the least slack, less a safety margin."""
    n, k = len(blocks.point), len(blocks.lower)
    tightest, least = _Room(np.ones(n), np.zeros(k + 1), n * np.arange(k + 1.0)), np.inf
    for values, lower, upper in zip(blocks.values.T, blocks.lower.T, blocks.upper.T, strict=True):
        if values.min() < 0 or not (total := values.sum()):
            continue
        lower, upper = lower.clip(values.min(), total), upper.clip(values.min(), total)
        spare, room = max(total - lower.sum(), 0), max(upper.sum() - total, 0)
        if (slack := min(spare, room) / total) < least:
            margin = np.minimum(values.max() * (values.min() < values.max()), (upper - lower) / 2)
            bounds = lower + np.minimum(margin, spare / k), upper - np.minimum(margin, room / k)
            least, tightest = slack, _Room(values, *(_running(bound) for bound in bounds))
    return tightest


def _natural_cuts(
    points: Floats, along: Floats, weight: Floats, cells: _Cells
) -> tuple[Ints, Floats]:
    """Where each cell parts best, and the share of its clusters that the left side deserves."""
    first, last, sizes = cells.block[:-1], cells.block[1:], np.diff(cells.block)
    size = sizes.repeat(sizes)
    left = np.arange(1, len(along) + 1) - first.repeat(sizes)
    right = size - left
    sums = _running(along)
    between = (sums[1:] - sums[first].repeat(sizes)) ** 2 / np.maximum(left * right, 1)
    between[5 * np.minimum(left, right) < size] = -1.0  # lopsided cuts would add levels
    best = np.flatnonzero(between == np.maximum.reduceat(between, first).repeat(sizes))
    cut = best[best.searchsorted(first)] + 1

    # On a plane, m clusters leave 1 / m of a side's scatter. The sum is least if m is as its root.
    mass, squares = _running(weight), _running(weight * np.einsum("ij,ij->j", points, points))
    moment = _running(weight * along)
    left_root, right_root = (
        np.sqrt(np.abs(squares[b] - squares[a] - (moment[b] - moment[a]) ** 2 / weighs)) + 1e-150
        for a, b in ((first, cut), (cut, last))
        for weighs in [mass[b] - mass[a] + 1e-150]
    )
    return cut, left_root / (left_root + right_root)


def _divided(cells: _Cells, cut: Ints, share: Floats, room: _Room) -> _Cells:
    """Share out each cell's clusters, and move its cut as little as their bounds require."""
    several = np.diff(cells.cluster) > 1
    first, last = cells.block[:-1][several], cells.block[1:][several]
    cut, share = cut[several], share[several]
    low, high = cells.cluster[:-1][several], cells.cluster[1:][several]
    load, lower, upper = _running(room.values), room.lower, room.upper
    left, right = load[cut] - load[first], load[last] - load[cut]

    fewest = np.maximum(_place(upper, upper[low] + left), _place(lower, lower[high] - right))
    most = np.minimum(_place(lower, lower[low] + left), _place(upper, upper[high] - right))
    middle = np.rint(_between(share * (high - low) + low, fewest, most)).astype(np.int64)
    middle = middle.clip(low + 1, high - 1)

    total = left + right
    least = np.maximum(lower[middle] - lower[low], total - (upper[high] - upper[middle]))
    greatest = np.minimum(upper[middle] - upper[low], total - (lower[high] - lower[middle]))
    wanted = _between(left, least, greatest)
    moved = np.rint(_place(load, load[first] + wanted)).astype(np.int64)
    cut = np.where(wanted == left, cut, moved).clip(first + middle - low, last - (high - middle))
    return _Cells(np.sort(np.append(cells.block, cut)), np.sort(np.append(cells.cluster, middle)))


def _running(values: Floats) -> Floats:
    return np.append(0.0, values.cumsum())


def _place(running: Floats, sums: Floats) -> Floats:
    """After how many terms, as a fraction, a running sum reaches these."""
    return np.interp(sums, running, np.arange(len(running)))


def _between(wish: Floats, least: Floats, most: Floats) -> Floats:
    """The nearest to the wish, or where the limits cross, their middle."""
    return np.where(least <= most, wish.clip(least, most), (least + most) / 2)
