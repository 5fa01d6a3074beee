"""One search for columns, which can be paused, shared between threads and sent elsewhere."""

from copy import copy, deepcopy
from typing import Any, Self

import numpy as np

from optimeans.common.arrays import Floats
from optimeans.common.threads import checkpoint
from ..master.matrix import Bits
from .connection import Map
from .explore import explore
from .local import descend
from .state import NODE, TERM, Found, Items, Scratch, Stack, Terms

_ALTERNATIONS, _WORK_PER_ITEM = 2, 5e3


class Search:
    def __init__(
        self,
        kind: int,
        items: Items,
        terms: Terms,
        band: tuple[float, float],
        state: Any,
        graph: Map | None,
    ) -> None:
        self.kind, self._items, self._terms, self._state = kind, items, terms, state
        (n, d), n_terms = items.point.shape, len(terms.kind)
        axes = 0 if items.nearest.size else d
        height = n + 60 * axes + 40
        self._stack = Stack(np.zeros(height, dtype=NODE), np.empty((height, 2, axes)))
        self._stack.nodes[0] = 0, 0, n, -1, False, *band, -np.inf
        self._stack.boxes[0] = items.point[:, :axes].min(axis=0), items.point[:, :axes].max(axis=0)
        state["depth"] = 1
        (worth, value), knapsack = np.zeros((2, n)), np.zeros((4, n + 1))
        touched, sums = np.zeros(n_terms, dtype=np.uint32), np.zeros(n_terms, dtype=TERM)
        chosen = np.zeros(n, dtype=bool)
        self._scratch = Scratch(
            np.arange(n, dtype=np.uint32),
            worth,
            value,
            chosen,
            knapsack,
            np.zeros(n),
            np.zeros(d),
            touched,
            sums,
            graph,
        )
        bits = np.empty((3 * n + 1, (len(items.blocks) + 7) // 8), dtype=np.uint8)
        (around, floor), listed = np.zeros((2, n)), np.zeros(n, dtype=np.uint32)
        self._found = Found(np.zeros(len(bits)), bits, around, floor, listed)

    @property
    def n_open(self) -> int:
        return int(self._state["depth"][0])

    @property
    def floors(self) -> Floats:
        """For each item, and then for all: a row of `Priced.floors`."""
        still_open = self._stack.nodes["bound"][: self.n_open]
        return np.append(self._found.floor, still_open.min(initial=self._state["proven"][0]))

    @property
    def worst_spots(self) -> Floats:
        """For each item, the least reduced cost that was found around it."""
        return self._found.around

    @property
    def columns(self) -> tuple[Bits, Floats]:
        """Those found, and their reduced costs."""
        good = self._found.reduced_cost < 0
        return self._found.bits[good], self._found.reduced_cost[good]

    def advance(self, work: float) -> float:
        """Go on for about this many nominal nanoseconds, and return how many it took."""
        state, self._state["work"] = self._state, 0.0
        explore(self._items, self._terms, self._scratch, self._stack, self._found, state, work)
        return float(state["work"][0])

    def descend(self, starts: Bits, are_large: bool) -> float:
        """Search only near these columns, in place of `advance`. Returns the work."""
        if are_large or self._scratch.graph is not None:
            return self._alternate(starts, 1 if are_large else _ALTERNATIONS)
        root, state = self._stack.nodes[0], self._state
        band = root["least"], root["most"]
        descend(self._items, self._terms, self._scratch, self._found, state, starts, band)
        return float(state["work"][0])

    def _alternate(self, starts: Bits, times: int) -> float:
        """Take the best cluster for each one's centroid, and repeat.

        Single moves get stuck on a map, and gain too little on a large cluster.
        """
        items, root, work, tried = self._items, self._stack.nodes[0].copy(), 0.0, set[bytes]()
        leaders, most = items.blocks[items.first_block[:-1]], len(starts)
        for _ in range(times):
            fresh = [bits for bits in starts if bits.tobytes() not in tried][:most]
            for bits in fresh:
                checkpoint()
                tried.add(bits.tobytes())
                mass = np.unpackbits(bits)[leaders] * (items.weight + 1e-100)
                self._stack.nodes[0], self._stack.boxes[0] = root, mass @ items.point / mass.sum()
                self._state["depth"] = 1
                work += 3e4 + self.advance(_WORK_PER_ITEM * len(leaders))
            starts, cost = self.columns
            starts = starts[cost.argsort()]
        return work

    def split(self) -> Self:
        """Give every other open node to a new search. One order of the items serves them all."""
        part, count = copy(self), self.n_open
        part._state, part._scratch, part._stack = deepcopy(
            (self._state, self._scratch, self._stack)
        )
        cost, bits, around, floor, listed = self._found
        part._found = Found(
            0 * cost, np.empty_like(bits), around.copy(), floor.copy(), listed.copy()
        )
        for first, search in enumerate((self, part)):
            search._state["depth"] = depth = len(range(first, count, 2))
            for array in search._stack:
                array[:depth] = array[first:count:2]
        return part
