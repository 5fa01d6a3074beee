"""Where column generation starts: prices that nearly suit the incumbent's clusters."""

import numpy as np

from optimeans.common.arrays import Floats, Ints
from .cuts.cuts import Cuts
from .master.master import Columns, Master, Prices
from .pricing.round import Tactics
from .prospects import LARGE
from .relaxation import Relaxation
from .space import MOST_AXES, Space

_MOST_CELLS = 4e6
_MOST_BY_ROWS = 60
"""For larger clusters, pricing row by row never ends."""
_GAIN = 0.4
"""Of what a cluster with little room could gain from its blocks."""


def cold_start(space: Space, labels: Ints | None) -> Relaxation:
    (n, d), none = space.points.shape, np.zeros(0)
    labels = space.rank * space.n_clusters // n if labels is None else labels
    price, place, cost = first_prices(space, labels, d)
    columns = Columns(np.zeros((0, (n + 7) // 8), np.uint8), np.zeros(0, np.int64), none, none)
    prices = Prices(price, np.full(len(space.classes.n_clusters), place), none)
    master = Master(columns, Cuts.none(), prices, none, (price + price.mean()) / 2)
    return Relaxation(master, _tactics(space), cost, 0.3 * float(price.sum()), 0.0)


def first_prices(space: Space, labels: Ints, n_axes: int) -> tuple[Floats, float, float]:
    """The blocks' prices, that of a place, and the partition's cost along the first axes.

    A block's price lies between its cost in its own cluster and in the next nearest, so that every
    cluster gains the same from its blocks.
    """
    points, weight, k = space.points[:, :n_axes], space.weight, space.n_clusters
    k = int(labels.max()) + 1 if space.at_most else k
    mass = np.bincount(labels, weight, k)
    moments = np.array([np.bincount(labels, axis * weight, k) for axis in points.T], dtype=float)
    centers = (moments / np.where(mass > 0, mass, 1)).T
    own = weight * ((points - centers[labels]) ** 2).sum(axis=1)
    typical = own.mean() or space.worst / len(own)
    room = weight * np.minimum(_to_next_nearest(points, centers, labels), 1e100) - own  # if k is 1
    room = room.clip(0.05 * typical, 30 * typical * len(own) / k)
    total_room = np.bincount(labels, room, k)
    gain = _GAIN * float(np.quantile(total_room, 0.3))
    return own + room * (gain / total_room[labels]), -gain, float(own.sum())


def _to_next_nearest(points: Floats, centers: Floats, labels: Ints) -> Floats:
    if len(points) * len(centers) > _MOST_CELLS and points.shape[1] < 16:
        from scipy.spatial import KDTree  # slow to import, and seldom needed

        distance, nearest = KDTree(centers).query(points, 2)
        return np.asarray(np.where(nearest[:, 0] == labels, distance[:, 1], distance[:, 0]) ** 2)
    table = points @ (-2 * centers.T) + (centers**2).sum(axis=1)
    table[np.arange(len(points)), labels] = np.inf
    return np.asarray(table.min(axis=1) + (points**2).sum(axis=1))


def _tactics(space: Space) -> Tactics:
    """Boxes are many in many dimensions, and sets of rows are many in large clusters."""
    (n, d), k = space.points.shape, space.n_clusters
    if d <= 2 or d > MOST_AXES:
        return Tactics(d > 2, 0.0)
    if n > _MOST_BY_ROWS * k:
        return Tactics(False, 0.0)
    # On many rows a wrong guess is dear, so both ways start level.
    return Tactics(bool(2 * space.dimension > n / k + 2), 1.0 if n > LARGE else 0.5)
