"""The best way to cut each prefix into runs, when every run is charged a price.

The cost of runs has the Monge property, so the start of the last run never moves back as the
prefix grows. Nothing here needs to be right for the bound to hold: `bound.py` checks the table.
"""

from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.jit import inline, kernel
from .runs import Arms, Line, measure_arms, run_cost

POINTS_PER_STEP = 2**18
"""Between looks at the clock."""
_SHORT_RUN = 16


class Prefixes(NamedTuple):
    """By the cut at which a prefix ends."""

    cost: Floats
    """Without the prices. Infinite exactly when no runs of the allowed lengths add up to it."""
    runs: Floats
    """How many: one more than at `start`."""
    start: Ints
    """Of the last run. It never falls."""


@kernel
def extend(line: Line, arms: Arms, table: Prefixes, price: float, done: int, until: int) -> int:
    """Given the table up to the cut `done`, fill it in to `until` or beyond. Returns how far."""
    while done < until:
        length = max(done - table.start[done], line.shortest)
        if length <= _SHORT_RUN or table.cost[done] == np.inf:
            done += 1
            _try_every_start(line, table, price, done)
            continue
        # Suppose that the last runs of the next prefixes all start by `done`. If that is so for
        # one of them, it is so for all the shorter ones.
        end = _last_end(line, done + min(max(length // 2, line.shortest), line.longest))
        measure_arms(line, arms, done, table.start[done])
        measure_arms(line, arms, done, end)
        _divide_and_conquer(line, arms, table, price, done, end)
        while _starts_later(line, arms, table, price, done, end):
            end = _last_end(line, done + max(3 * (end - done) // 4, line.shortest))
        done = end
    return done


@kernel
def cuts_of(table: Prefixes) -> Ints:
    """The cuts of the whole line, with both of its ends."""
    cuts = np.empty(int(table.runs[-1]) + 1, dtype=np.int64)
    cut = len(table.start) - 1
    for run in range(len(cuts) - 1, -1, -1):
        cuts[run], cut = cut, table.start[cut]
    return cuts


@inline
def _last_end(line: Line, limit: int) -> int:
    """The last cut up to `limit` that runs of the allowed lengths can reach."""
    return min(limit, limit // line.shortest * line.longest, len(line.position))


@inline
def _try_every_start(line: Line, table: Prefixes, price: float, end: int) -> None:
    start = table.start[end - 1]
    runs, tip = table.runs[start], line.position[end - 1]
    least, cost = np.inf, np.inf
    weight = moment = square = pairs = 0.0
    for cut in range(end - 1, max(start, end - line.longest) - 1, -1):
        i = np.uint64(cut)
        gap, tip = tip - line.position[i], line.position[i]
        square += gap * (2 * moment + weight * gap)
        moment += weight * gap
        pairs += line.weight[i] * square
        weight += line.weight[i]
        if end - cut >= line.shortest:
            total = table.cost[i] + pairs / weight
            charged = total + price * (table.runs[i] - runs)
            if charged < least:
                least, cost, start = charged, total, cut
    table.cost[end], table.runs[end], table.start[end] = cost, table.runs[start] + 1, start


@inline
def _divide_and_conquer(
    line: Line, arms: Arms, table: Prefixes, price: float, hinge: int, last: int
) -> None:
    """Each prefix's start is sought between those of two prefixes from a coarser stride."""
    runs, stride = table.runs[hinge], 1
    while 2 * stride <= last - hinge:
        stride *= 2
    while stride:
        for end in range(hinge + stride, last + 1, 2 * stride):
            low = table.start[np.uint64(end - stride)]
            high = table.start[np.uint64(end + stride)] if end + stride <= last else hinge
            least, start = np.inf, low
            for cut in range(max(low, end - line.longest), min(high, end - line.shortest) + 1):
                i = np.uint64(cut)
                charged = table.cost[i] + price * (table.runs[i] - runs) + run_cost(arms, cut, end)
                if charged <= least:
                    least, start = charged, cut
            i, j = np.uint64(start), np.uint64(end)
            table.cost[j] = table.cost[i] + run_cost(arms, start, end)
            if least == np.inf:
                # Out of reach. This start parts those of shorter prefixes from those of longer.
                table.cost[j], start = np.inf, min(max(end - end % line.shortest, low), high)
            table.runs[j], table.start[j] = table.runs[i] + 1, start
        stride //= 2


@inline
def _starts_later(
    line: Line, arms: Arms, table: Prefixes, price: float, done: int, end: int
) -> bool:
    """Whether the prefix up to `end` does better with a last run that starts after `done`."""
    measure_arms(line, arms, end, done)
    cost, runs = table.cost[end], table.runs[end] - 1
    for cut in range(done + 1, end - line.shortest + 1):
        i = np.uint64(cut)
        if table.cost[i] + arms.scatter[i] + price * (table.runs[i] - runs) < cost:
            return True
    return False
