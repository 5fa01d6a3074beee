"""From the master's solution to a partition near it, and to a pair on which to branch."""

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.jit import kernel, signed
from .space import Space
from .support import Support, add_partners, columns_of


def round_to_labels(support: Support, k: int) -> Ints:
    """A solution that is already a partition gives that partition."""
    labels = np.zeros(len(support.first_column) - 1, dtype=np.int64)
    if len(support.amount):
        _round(support, k, labels)
    return labels


@kernel
def _round(support: Support, k: int, labels: Ints) -> None:
    """Pick k columns that are much used and overlap little. Blocks join the one most with them."""
    n, n_columns, first = len(labels), len(support.amount), support.first_block
    covered, picked = np.zeros(n_columns), np.zeros(n, dtype=np.bool_)
    tie, share, listed = np.zeros(n), np.zeros(n), np.zeros(n + 1, dtype=np.int64)
    for cluster in range(k):
        best, highest, n_listed = 0, -1.0, signed(0)
        for column in range(n_columns):
            fresh = 1 - covered[column] / (first[column + 1] - first[column])
            score = support.amount[column] * fresh**4 + 1e-3 * fresh
            if score > highest:
                best, highest = column, score
        members = support.blocks[first[best] : first[best + 1]]
        for block in members:
            n_listed = add_partners(support, block, share, listed, n_listed)
            share[block] += len(members)
            for column in columns_of(support, block):
                covered[column] += not picked[block]
            picked[block] = True
        for block in listed[:n_listed]:
            if share[block] / len(members) > tie[block]:
                tie[block], labels[block] = share[block] / len(members), cluster
            share[block] = 0.0


def doubtful_pair(support: Support, space: Space, group: Ints) -> tuple[int, int] | None:
    """Two blocks that are partly together, and whose clusters lie far apart when they are not."""
    if not len(support.amount):
        return None
    mass = np.maximum(support.totals(space.weight), 1e-300)[:, None]
    centers = support.totals(space.points * space.weight[:, None]) / mass
    home = np.zeros_like(space.points)
    block = np.arange(len(home)).repeat(np.diff(support.first_column))
    np.add.at(home, block, (centers * support.amount[:, None])[support.columns])
    i, j = _most_doubtful(support, home, group)
    return None if i < 0 else (i, j)


@kernel
def _most_doubtful(support: Support, home: Floats, group: Ints) -> tuple[int, int]:
    share, listed = np.zeros(len(home)), np.zeros(len(home) + 1, dtype=np.int64)
    pair, highest = (-1, -1), 0.0
    for i in range(len(home)):
        n_listed = add_partners(support, i, share, listed, signed(0))
        whole = share[i]
        for j in listed[:n_listed]:
            doubt, share[j] = min(share[j], whole - share[j]), 0.0
            if doubt > 0.02 and group[i] != group[j]:
                distance = 1e-200
                for axis in range(home.shape[1]):
                    distance += (home[i, axis] - home[j, axis]) ** 2
                if doubt * np.sqrt(distance) > highest:
                    pair, highest = (i, j), doubt * np.sqrt(distance)
    return pair
