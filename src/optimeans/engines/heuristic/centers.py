"""Choosing centres, and going from centres to labels."""

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.jit import kernel
from .partition import FEATHER, Blocks, squared_distance

_TRIALS = 2


def completed(
    points: Floats, weight: Floats, kept: Floats, k: int, rng: np.random.Generator
) -> Floats:
    """Add centres until there are k, by greedy k-means++."""
    centers = np.empty((k, points.shape[1]))
    centers[: len(kept)] = kept
    scratch = np.full(len(points), 1e100)
    _add_centers(points, weight, centers, len(kept), rng.random((k, _TRIALS)), scratch)
    return centers


@kernel
def _add_centers(
    points: Floats, weight: Floats, centers: Floats, n_kept: int, draws: Floats, reach: Floats
) -> None:
    """`reach` holds each point's squared distance to the nearest centre so far."""
    potential = 0.0
    for cluster in range(len(centers)):
        if cluster >= n_kept:
            least, chosen = np.inf, 0
            for trial in range(_TRIALS):
                left, row = draws[cluster, trial] * potential, 0
                if cluster == 0:
                    row = int(draws[cluster, trial] * len(points))
                while cluster and row + 1 < len(points) and left >= weight[row] * reach[row]:
                    left -= weight[row] * reach[row]
                    row += 1
                cost = 0.0
                for i in range(len(points)):
                    distance = squared_distance(points, i, points, row)
                    cost += weight[i] * (distance if distance < reach[i] else reach[i])
                if cost < least:
                    least, chosen = cost, row
                if cluster == 0:
                    break
            for axis in range(points.shape[1]):
                centers[cluster, axis] = points[chosen, axis]
        potential = 0.0
        for i in range(len(points)):
            distance = squared_distance(points, i, centers, cluster)
            if distance < reach[i]:
                reach[i] = distance
            potential += weight[i] * reach[i]


@kernel
def assign(
    blocks: Blocks, centers: Floats, price: Floats, labels: Ints, first: int, last: int
) -> None:
    """Give each block the centre that is cheapest, once it pays the prices on its values."""
    for block in range(first, last):
        least, weight = np.inf, blocks.weight[block]
        for cluster in range(len(centers)):
            cost = (weight + FEATHER) * squared_distance(blocks.point, block, centers, cluster)
            for t in range(price.shape[1]):
                cost += price[cluster, t] * blocks.values[block, t]
            if cost < least:
                least, labels[block] = cost, cluster
