"""The best k runs of a line, found in short steps."""

from collections.abc import Iterator

import numpy as np

from optimeans.common.arrays import Ints
from .bound import lower_bound
from .prefixes import POINTS_PER_STEP, Prefixes, cuts_of, extend
from .pricing import Pricing, Trial
from .runs import Arms, Line

_BINS_PER_RUN = 32
_FEWEST_BINS = 1024


class Search:
    """Iterating gives the number of points that each step passed over.

    `cuts` are always k allowed runs. In the end they are the best, and `bound` shows it.
    """

    def __init__(self, line: Line, n_runs: int) -> None:
        n = len(line.position)
        shortest = max(line.shortest, n - (n_runs - 1) * line.longest)
        longest = min(line.longest, n - (n_runs - 1) * line.shortest)
        self._line, self._n_runs = line._replace(shortest=shortest, longest=longest), n_runs
        self._arms = Arms(*np.empty((3, n + 1)))
        self._table = Prefixes(np.zeros(n + 1), np.zeros(n + 1), np.zeros(n + 1, dtype=np.int64))
        self._price = 0.0
        self._n_bins = max(_BINS_PER_RUN * n_runs, _FEWEST_BINS)
        self._has_bins = n >= 8 * self._n_bins
        self.is_quick = self._has_bins and shortest == 1 and longest > n - n_runs
        """The price from the bins is likely to be right."""
        self.cuts: Ints = np.arange(n_runs + 1) * n // n_runs
        self.bound = 0.0

    def __iter__(self) -> Iterator[int]:
        yield from self._find_price()
        self.bound = lower_bound(self._line, self._arms, self._table, self._price, self._n_runs)
        yield len(self._line.position)

    def _find_price(self) -> Iterator[int]:
        line, table, k, n = self._line, self._table, self._n_runs, len(self._line.position)
        yield from self._guess_price()
        crowded = line.shortest > 1 and 2 * k * line.shortest > n
        pricing = Pricing(k, self._price or 1.0, crowded)
        while not pricing.settled:
            self._price, done = pricing.price, 0
            while (began := done) < n:
                until = min(done + POINTS_PER_STEP, n)
                done = extend(line, self._arms, table, self._price, done, until)
                yield done - began
            pricing.learn(Trial(self._price, float(table.cost[-1]), cuts_of(table)))
            self.cuts = self.cuts if pricing.cuts is None else pricing.cuts

    def _guess_price(self) -> Iterator[int]:
        """From the same search on bins of points, or else from the theory of fine quantisers."""
        position, weight, shortest, longest = self._line
        n, k, n_bins = len(position), self._n_runs, self._n_bins
        if not self._has_bins:
            self._price = float(np.cbrt(weight[1:] * np.diff(position) ** 2).sum() / k) ** 3 / 6
            return
        # Half of the bins have equal counts. The others are narrower in count where gaps are wide.
        spread = np.sqrt(np.diff(position)).cumsum()
        by_gaps = spread.searchsorted(np.linspace(0, spread[-1], n_bins, endpoint=False)) + 1
        firsts = np.union1d(np.arange(n_bins) * n // n_bins, by_gaps)
        edges = np.append(firsts, n)
        middles = position[(firsts + edges[1:]) // 2]
        coarse = Search(Line(middles, np.add.reduceat(weight, firsts), 1, len(firsts)), k)
        yield from coarse._find_price()
        self._price, cuts = max(coarse._price, 0.0), edges[coarse.cuts]
        if shortest <= np.diff(cuts).min() and np.diff(cuts).max() <= longest:
            self.cuts = cuts
