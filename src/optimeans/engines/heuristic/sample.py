"""A small stand-in for many blocks, with about the same best centres and prices."""

import numpy as np

from .partition import Blocks

_LEEWAY = 1.0
"""Bounds are widened by about one block, because a sample's totals are only estimates."""


def sample_of(blocks: Blocks, size: int, rng: np.random.Generator) -> Blocks:
    """Heavy and far blocks are drawn more often and count for less, so few are overlooked."""
    point, weight, values, lower, upper = blocks
    mean = weight @ point / weight.sum()
    spread = np.einsum("ij,ij->i", point, point) - 2 * (point @ mean) + mean @ mean
    spread = weight * np.maximum(spread, 0)
    chance = 1 / len(point) + weight / weight.sum() + spread / (spread.sum() or 1.0)
    chance /= chance.sum()
    rows = rng.choice(len(point), size, p=chance)
    worth = 1 / (len(point) * chance[rows])
    share = size / len(point)

    # The sample's grand totals must be the right share of the whole, or tight bounds cannot hold.
    drawn = values[rows] * worth[:, None]
    drawn += (share * values.sum(axis=0) - drawn.sum(axis=0)) / size
    return Blocks(
        point[rows], weight[rows] * worth, drawn, share * lower - _LEEWAY, share * upper + _LEEWAY
    )
