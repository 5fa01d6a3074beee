"""The exact assignment under bounds on sizes, by successive shortest paths between the centres.

Invariant: each row is at a centre where its cost plus that centre's price is least. Centre j passes
`quota[j]` rows on to a hub. Its price is above the hub's only at its greatest quota, and below it
only at its least. So once each centre has its quota, the assignment is optimal.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.jit import helper, signed, strict_kernel

_THINNING = 6
_WORK_AT_ONCE = 2e7


class Flow(NamedTuple):
    """Nodes are the centres and then the hub."""

    labels: Ints
    price: Floats
    quota: Ints
    excess: Ints
    first: Ints
    after: Ints
    before: Ints
    """Each centre's rows, as a doubly linked list that ends in -1."""
    arc_cost: Floats
    arc_row: Ints
    """The row that is cheapest to move from one centre to another. If it is -1, that is not known,
    and the cost is a lower bound."""


def balanced(costs: Floats, least: Ints, most: Ints) -> Iterator[tuple[float, Flow]]:
    """Yields the work of each slice. The sizes must be able to add up to the rows."""
    (n, k), price = costs.shape, np.zeros(costs.shape[1] + 1)
    nearest = np.bincount(costs.argmin(axis=1), minlength=k)
    if n > 20 * _THINNING * k and np.abs(nearest - np.clip(nearest, least, most)).sum() > 30 * k:
        # A sample's prices leave few rows to move.
        rows = np.sort(np.random.default_rng(0).choice(n, n // _THINNING, replace=False))
        low, high = least * len(rows) // n, -(-most * len(rows) // n)
        for work, sample in balanced(costs[rows], low, high):
            yield work, sample
        price[:k] = prices_of(sample, low, high)
    lists = np.full(k, -1), np.full(n, -1), np.full(n, -1)
    arcs = np.full((k, k), np.inf), np.full((k, k), -1)
    flow = Flow(
        np.zeros(n, np.int64), price, least.copy(), np.zeros(k + 1, np.int64), *lists, *arcs
    )
    _begin(costs, least, most, flow)
    yield 3.0 * costs.size, flow
    while flow.excess.any():
        yield _augment(costs, least, most, flow, _WORK_AT_ONCE), flow


def prices_of(flow: Flow, least: Ints, most: Ints) -> Floats:
    """Relative to the hub's. Rounding is not left to put a price on a bound that is slack."""
    price = flow.price[:-1] - flow.price[-1]
    return np.where(flow.quota == np.where(price > 0, most, least), price, 0.0)


@cache
def rehearse() -> None:
    list(balanced(np.zeros((2, 2)) + np.arange(2), np.ones(2, np.int64), np.ones(2, np.int64)))


@strict_kernel
def _begin(costs: Floats, least: Ints, most: Ints, flow: Flow) -> None:
    """Of centres that tie, a row takes the one with the most room."""
    (n, k), size = costs.shape, flow.excess
    for row in range(n):
        best, lowest = 0, np.inf
        for center in range(k):
            cost = costs[row, center] + flow.price[center]
            if cost < lowest or (
                cost == lowest and most[center] - size[center] > most[best] - size[best]
            ):
                best, lowest = center, cost
        _join(costs, flow, row, best)
        size[best] += 1
    size[k] = -n
    for center in range(k):
        quota = min(max(size[center], least[center]), most[center])
        if flow.price[center] != 0:
            quota = most[center] if flow.price[center] > 0 else least[center]
        flow.quota[center] = quota
        size[center] -= quota
        size[k] += quota


@strict_kernel
def _augment(costs: Floats, least: Ints, most: Ints, flow: Flow, budget: float) -> float:
    """Send rows from nodes with too many to the nearest with too few. Returns the work."""
    k, work = costs.shape[1], 0.0
    distance, previous = np.empty(k + 1), np.empty(k + 1, np.int64)
    settled = np.empty(k + 1, np.bool_)
    while work < budget and flow.excess.max() > 0:
        source = node = signed(flow.excess.argmax())
        for other in range(k + 1):
            distance[other], settled[other] = np.inf, False
        distance[source] = 0.0
        while flow.excess[node] >= 0:  # Dijkstra's method, on costs that the prices keep above 0
            settled[node], nearest, here = True, -1, distance[node] - flow.price[node]
            for other in range(k + 1):
                if settled[other]:
                    continue
                through = here + flow.price[other]
                if node == k:
                    through += 0.0 if flow.quota[other] > least[other] else np.inf
                elif other == k:
                    through += 0.0 if flow.quota[node] < most[node] else np.inf
                else:
                    might_serve = through + flow.arc_cost[node, other] < distance[other]
                    if might_serve and flow.arc_row[node, other] < 0:
                        work += _renew_arc(costs, flow, node, other)
                    through += flow.arc_cost[node, other]
                if through < distance[other]:
                    distance[other], previous[other] = through, node
                if nearest < 0 or distance[other] < distance[nearest]:
                    nearest = other
            node, work = nearest, work + 3 * k
        for other in range(k + 1):
            if settled[other]:
                flow.price[other] += distance[node] - distance[other]
        flow.excess[source] -= 1
        flow.excess[node] += 1
        while node != source:  # from the far end, so that no arc is changed before it is used
            tail = previous[node]
            if node == k:
                flow.quota[tail] += 1
            elif tail == k:
                flow.quota[node] -= 1
            else:
                row = flow.arc_row[tail, node]
                _leave(flow, row)
                _join(costs, flow, row, node)
            node = tail
    return work


@helper
def _join(costs: Floats, flow: Flow, row: int, center: int) -> None:
    flow.labels[row], flow.before[row], flow.after[row] = center, -1, flow.first[center]
    if flow.first[center] >= 0:
        flow.before[flow.first[center]] = row
    flow.first[center] = row
    for other in range(costs.shape[1]):
        cost = costs[row, other] - costs[row, center]
        if cost <= flow.arc_cost[center, other]:
            flow.arc_cost[center, other], flow.arc_row[center, other] = cost, row


@helper
def _leave(flow: Flow, row: int) -> None:
    center, before, after = flow.labels[row], flow.before[row], flow.after[row]
    if before >= 0:
        flow.after[before] = after
    else:
        flow.first[center] = after
    if after >= 0:
        flow.before[after] = before
    for other in range(len(flow.first)):
        if flow.arc_row[center, other] == row:
            flow.arc_row[center, other] = -1


@helper
def _renew_arc(costs: Floats, flow: Flow, center: int, other: int) -> float:
    """A row that ties with the old cost ends the search. Returns the work."""
    row, floor, work = flow.first[center], flow.arc_cost[center, other], 0.0
    flow.arc_cost[center, other] = np.inf
    while row >= 0 and flow.arc_cost[center, other] > floor:
        cost = costs[row, other] - costs[row, center]
        if cost < flow.arc_cost[center, other]:
            flow.arc_cost[center, other], flow.arc_row[center, other] = cost, row
        row, work = flow.after[row], work + 10
    return work
