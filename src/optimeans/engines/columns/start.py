"""The first master: the incumbent's clusters, and prices that nearly suit them."""

import numpy as np

from optimeans.common.arrays import Ints
from .cuts.cuts import Cuts
from .master.master import Columns, Master, Prices
from .pricing.round import Tactics
from .relaxation import Relaxation
from .space import MOST_AXES, Space


def cold_start(space: Space, labels: Ints | None) -> Relaxation:
    """A block's price lies between its cost in its own cluster and in the next nearest."""
    (n, d), k, weight = space.points.shape, space.n_clusters, space.weight
    labels = space.rank * k // n if labels is None else labels
    mass, centers = np.bincount(labels, weight, k), np.zeros((k, d))
    np.add.at(centers, labels, space.points * weight[:, None])
    centers /= np.where(mass > 0, mass, 1)[:, None]
    squares = (space.points**2).sum(axis=1)[:, None] + (centers**2).sum(axis=1)
    cost = np.maximum(squares - 2 * space.points @ centers.T, 0) * weight[:, None]
    own = cost[np.arange(n), labels]
    cost[np.arange(n), labels] = np.inf
    typical = own.mean() or space.worst / n
    # Every cluster should gain about the same from its blocks.
    room = np.clip(cost.min(axis=1) - own, 0.05 * typical, 30 * typical * n / k)
    total_room = np.bincount(labels, room, k)
    gain = 0.4 * np.quantile(total_room, 0.3)
    price = own + room * (gain / total_room[labels])
    none = np.zeros(0)
    columns = Columns(np.zeros((0, (n + 7) // 8), np.uint8), np.zeros(0, np.int64), none, none)
    prices = Prices(price, np.full(len(space.classes.n_clusters), -gain), none)
    master = Master(columns, Cuts.none(), prices, none, (price + price.mean()) / 2)
    return Relaxation(master, _tactics(space), float(own.sum()), 0.3 * float(price.sum()), 0.0)


def _tactics(space: Space) -> Tactics:
    """Boxes are many in many dimensions, and sets of rows are many in large clusters."""
    (n, d), k = space.points.shape, space.n_clusters
    if d <= 2 or d > MOST_AXES:
        return Tactics(d > 2, 0.0)
    return Tactics(bool(2 * space.dimension > n / k + 2), 0.5)
