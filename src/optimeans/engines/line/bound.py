"""A lower bound from a table of prefixes, however it was made.

Let `D[j] = cost[j] + price * runs[j]`, and let `doubt[j]` be the most by which D[j] exceeds
`D[i] + price + (the cost of the run from i to j)` for any allowed i. Summed along any k runs, this
gives a cost of at least `D[n] - price * k`, less the k greatest doubts.

A prefix need only try the starts near its own. By the Monge property, an earlier start that loses
to a later one loses by at least as much for every longer prefix, and the reverse for shorter ones.
So comparisons are chained from prefix to prefix, each at the worst that rounding allows: near ties
add up, and clear margins pay them off. A prefix passes on how its neighbour's start compares, and
not its own, because evenly spaced points tie with the latter all along the line.
"""

import numpy as np

from optimeans.common.arrays import Floats
from optimeans.common.jit import inline, kernel, strict_kernel
from optimeans.common.threads import checkpoint
from .prefixes import POINTS_PER_STEP, Prefixes
from .runs import ROUNDING, Arms, Line, measure_arms, run_cost

_UNDERFLOW = 1e-290
"""More than all that underflow can add to a cost."""

_Prefix = tuple[Arms, Prefixes, float, int, int, int]
"""With the price, the cut at which the prefix ends, and its first and last allowed starts."""


def lower_bound(line: Line, arms: Arms, table: Prefixes, price: float, n_runs: int) -> float:
    claim = float(table.cost[-1] + price * (table.runs[-1] - n_runs))
    n, chain, measured = len(line.position), 0.0, 0
    doubt, links = np.zeros(n + 1), np.empty((n + 1, 2))
    for first in range(1, n + 1, POINTS_PER_STEP):
        checkpoint()
        ends = first, min(first + POINTS_PER_STEP, n + 1)
        chain, measured = _forward(line, arms, table, price, ends, chain, measured, doubt, links)
    # Runs that cost less than the claim, with doubts below it too, end at no dearer prefix.
    _backward(table, price, 3 * claim + max(price * n_runs, 0.0), doubt, links)
    allowance = n_runs * float(doubt.max())
    if allowance > 1e-11 * claim:
        doubt.partition(-n_runs)
        allowance = float(doubt[-n_runs:].sum())
    allowance = 1.001 * allowance + ROUNDING * (table.cost[-1] + abs(claim)) + _UNDERFLOW
    return max(0.0, claim - float(allowance))


@strict_kernel
def _forward(
    line: Line,
    arms: Arms,
    table: Prefixes,
    price: float,
    ends: tuple[int, int],
    chain: float,
    measured: int,
    doubt: Floats,
    links: Floats,
) -> tuple[float, int]:
    """The doubts from a prefix's own cost and from earlier starts, and the links for later ones.

    `chain` is the most that any earlier start saves over that of the next shorter prefix. The arms
    serve the prefixes up to `measured`.
    """
    n = len(line.position)
    for end in range(ends[0], ends[1]):
        if not _is_well_formed(line, table, end):
            raise RuntimeError("a fault in optimeans: its table of prefixes is malformed")
        if table.cost[end] == np.inf:
            continue
        start, low, high = table.start[end], max(end - line.longest, 0), end - line.shortest
        before, earliest = _start(table, end - 1, -1), _start(table, end - 2, -1)
        after, latest = _start(table, end + 1, n), _start(table, end + 2, n)
        if end > measured:
            measured = end
            while measured < n and _latest_rival(line, table, measured + 1) <= end:
                measured += 1
            measure_arms(line, arms, end, max(low, min(before, earliest)))
            measure_arms(line, arms, end, measured)
        at = arms, table, price, end, low, high
        chain = max(0.0, _link(at, before, earliest, chain, earliest, before))
        earlier = max(0.0, _link(at, start, before, chain, before, start))
        # The chain from longer prefixes is not known yet. It will be added to all of these starts.
        links[end, 0] = _link(at, after, latest, 0.0, after + 1, latest + 1)
        links[end, 1] = _link(at, start, after, 0.0, start + 1, after + 1)
        rise, cost = table.cost[end] - table.cost[start], run_cost(arms, start, end)
        doubt[end] = earlier + max(0.0, rise - cost + ROUNDING * max(rise, cost))
    return chain, measured


@kernel
def _backward(table: Prefixes, price: float, dearest: float, doubt: Floats, links: Floats) -> None:
    """Add the doubts from later starts, and drop those of prefixes that are surely too dear."""
    chain = 0.0
    for end in range(len(doubt) - 1, 0, -1):
        if table.cost[end] < np.inf:
            chain = max(0.0, chain + links[end, 0])
            doubt[end] += max(0.0, chain + links[end, 1])
            if table.cost[end] + price * table.runs[end] - 2 * doubt[end] > dearest:
                doubt[end] = 0.0


@inline
def _link(at: _Prefix, start: int, via: int, chain: float, first: int, stop: int) -> float:
    """The most that an allowed start in `first:stop`, or beyond `via`, may save over `start`.

    Those beyond `via` save at most `chain` over it. `via` is the outer end of the range, or is
    `start` itself if the range is empty.
    """
    arms, table, price, end, low, high = at
    if start == via:
        return chain
    most, first, stop = -np.inf, max(first, low), min(stop, high + 1)
    if first < stop and low <= start <= high:
        own, cost = np.uint64(start), run_cost(arms, start, end)
        for cut in range(first, stop):
            i = np.uint64(cut)
            if table.cost[i] < np.inf:
                charge, other = price * (table.runs[own] - table.runs[i]), run_cost(arms, cut, end)
                saving = _saving(table.cost[own], table.cost[i], charge, cost, other)
                most = max(most, saving + (chain if cut == via else 0.0))
    return most


@strict_kernel
def _saving(prefix: float, other_prefix: float, charge: float, run: float, other: float) -> float:
    saved = prefix - other_prefix
    return saved + charge + (run - other) + ROUNDING * (abs(saved) + abs(charge) + run + other)


@inline
def _start(table: Prefixes, end: int, otherwise: int) -> int:
    """A neighbour that is out of reach has no start, and rules none out."""
    reached = 0 <= end < len(table.cost) and table.cost[np.uint64(end)] < np.inf
    return table.start[np.uint64(end)] if reached else otherwise


@inline
def _latest_rival(line: Line, table: Prefixes, end: int) -> int:
    return min(end - line.shortest, max(_start(table, end + 1, end), _start(table, end + 2, end)))


@inline
def _is_well_formed(line: Line, table: Prefixes, end: int) -> bool:
    if table.cost[end] == np.inf:
        return end // line.shortest * line.longest < end
    start = table.start[end]
    allowed = max(table.start[end - 1], end - line.longest) <= start <= end - line.shortest
    return bool(allowed and table.cost[start] < np.inf and table.runs[end] == table.runs[start] + 1)
