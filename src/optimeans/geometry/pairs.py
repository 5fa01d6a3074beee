"""The pairs of rows on one side of a distance. Each raises `TooLargeError` rather than stall."""

from functools import partial
from typing import Any

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.geometry.forest import Forest
from optimeans.geometry.limits import MOST_PAIRS, Budget, TooLargeError, remembered, within_budget
from optimeans.geometry.scan import Rows, Scan
from optimeans.geometry.tile import within


@remembered
def linking_pairs(X: Floats, distance: float) -> Ints:
    """Pairs closer than `distance`: just enough of them to connect all such pairs."""
    if distance <= 0:
        return np.empty((0, 2), dtype=np.int64)
    return within_budget(partial(_links, reach=float(np.nextafter(distance, 0))), X)


def far_pairs(X: Floats, distance: float) -> Ints:
    """All pairs further apart than `distance`."""
    return within_budget(partial(_pairs, distance=distance, far=True), X)


@remembered
def neighbor_graph(X: Floats, radius: float) -> Any:
    """A CSR matrix with a 1 for each two different rows within `radius`."""
    from scipy import sparse

    pairs = within_budget(partial(_pairs, distance=radius, far=False), X)
    upper = sparse.csr_array((np.ones(len(pairs), dtype=np.int64), pairs.T), (len(X), len(X)))
    return upper + upper.T


def _links(X: Floats, budget: Budget, reach: float) -> Ints:
    forest = Forest(len(X))

    def watch(effort: float, share_done: float) -> None:
        # Joined rows need no more comparing, so joining is progress too.
        budget.check(effort, max(share_done, forest.n_joined / len(X)))

    for first, second in Scan(Rows.of(X), reach, groups=forest.roots, watch=watch):
        near = within(first.points, second.points, reach)
        if np.count_nonzero(near) > 4 * (first.size + second.size):
            # One link for each row connects nearly everything, and leaves few to look at.
            rows, columns = near.any(axis=1), near.any(axis=0)
            forest.join(first.numbers[rows], second.numbers[near.argmax(axis=1)[rows]])
            forest.join(first.numbers[near.argmax(axis=0)[columns]], second.numbers[columns])
            near &= forest.roots(first.numbers)[:, None] != forest.roots(second.numbers)
        i, j = np.divmod(np.flatnonzero(near), second.size)
        forest.join(first.numbers[i], second.numbers[j])
    return forest.pairs


def _pairs(X: Floats, budget: Budget, distance: float, far: bool) -> Ints:
    keys, count = [np.empty(0, dtype=np.int64)], 0
    for first, second in Scan(Rows.of(X), distance, far=far, watch=budget.check):
        wanted = within(first.points, second.points, distance) != far
        if first is second:
            wanted = np.triu(wanted, 1)
        i, j = np.divmod(np.flatnonzero(wanted), second.size)
        i, j = first.numbers[i], second.numbers[j]
        keys.append(np.minimum(i, j) * len(X) + np.maximum(i, j))
        if (count := count + len(i)) > MOST_PAIRS:
            side = "further apart than" if far else "within"
            raise TooLargeError(f"over {MOST_PAIRS:,} pairs of rows are {side} that distance")
    return np.column_stack(np.divmod(np.sort(np.concatenate(keys)), len(X)))
