"""Union-find on whole arrays of pairs."""

import numpy as np

from optimeans.common.arrays import Ints


class Forest:
    """Joins rows into trees, and keeps the pairs that did the joining."""

    def __init__(self, n_rows: int) -> None:
        self._parent = np.arange(n_rows)
        self._pairs = [np.empty((0, 2), dtype=np.int64)]
        self.n_joined = 0

    @property
    def pairs(self) -> Ints:
        return np.sort(np.concatenate(self._pairs), axis=1)

    def roots(self, rows: Ints) -> Ints:
        found = self._parent[rows]
        while ((above := self._parent[found]) != found).any():
            self._parent[rows] = found = above
        return found

    def join(self, first: Ints, second: Ints) -> None:
        while len(first):
            ends = self.roots(first), self.roots(second)
            low, high = np.minimum(*ends), np.maximum(*ends)
            apart = low != high
            first, second, low, high = first[apart], second[apart], low[apart], high[apart]
            # Each root hangs under the smallest root that it meets, so no cycle can form.
            np.minimum.at(self._parent, high, low)
            used = np.flatnonzero(self._parent[high] == low)
            hung, place = np.unique(high[used], return_index=True)
            chosen = used[place]
            self.roots(hung)  # flattens the new chains
            self._pairs.append(np.column_stack([first[chosen], second[chosen]]))
            self.n_joined += len(hung)
