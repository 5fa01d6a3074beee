"""From a model to a line of points whose best runs cost no more than the model's optimum."""

import math
from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.threads import checkpoint
from optimeans.model import Model
from .gathering import Groups, gathered
from .runs import Line

_EPSILON = float(np.finfo(float).eps)
_MOST_SORTED_AT_ONCE = 2**20
_MOST_LOOKED_UP = 256
"""With few clusters, looking each value up among the breaks is quicker than knowing its rank."""


def varying_column(model: Model) -> int | None:
    """The only column that varies, or any if none does. None if several do."""
    for rows in (slice(16), slice(None)):  # most tables are ruled out by their first rows
        varies = (model.anchor[rows] != model.anchor[0]) | (model.offset[rows] != 0)
        if len(columns := np.flatnonzero(varies.any(axis=0))) > 1:
            return None
    return int(columns[0]) if len(columns) else 0


def run_lengths(model: Model) -> tuple[int, int] | None:
    """The loosest bounds on sizes, if there are any under which the best clusters are runs.

    They are if the blocks are rows of equal weight: sorting the rows of two clusters between them
    then keeps their sizes, and does not raise the cost.
    """
    n, k = model.n_blocks, model.n_clusters
    sizes = np.flatnonzero((model.values == 1).all(axis=0))
    if not len(sizes) or not 0 < model.weight.min() == model.weight.max():
        return None
    shortest = max(np.ceil(model.lower[:, sizes[0]].min()), 1)
    longest = min(np.floor(model.upper[:, sizes[0]].max()), n)
    return (int(shortest), int(longest)) if k * shortest <= n <= k * longest else None


def is_exact(model: Model) -> bool:
    """Whether the line is the model itself, and not a relaxation or a rounding of it."""
    if model.has_rules or model.offset.any():
        return False
    if model.graphs:
        return False
    if model.values.shape[1] != 1:
        return not model.values.size
    return run_lengths(model) is not None and not model.cluster_kind.any()


class Projection(NamedTuple):
    line: Line
    values: Floats
    """Of the blocks, unsorted."""
    order: Ints | None
    """The blocks, sorted. None if their values will do."""
    edges: Ints | None
    """Where each cut lies in that order. None if each block is a point."""
    displacement: float
    """At least the root of the weighted squares by which centroids were rounded."""
    groups: Groups | None
    """If there are any, they stand for the blocks in `values`, `order` and `edges`."""

    def labels(self, cuts: Ints, n_clusters: int) -> Ints:
        labels = self._labels_of_values(cuts, n_clusters)
        return labels if self.groups is None else labels.take(self.groups.group)

    def _labels_of_values(self, cuts: Ints, n_clusters: int) -> Ints:
        """With too few runs, blocks are split off, which never raises the cost."""
        missing = n_clusters + 1 - len(cuts)
        if self.order is None and not missing:
            return self.line.position[cuts[1:-1]].searchsorted(self.values, side="right")
        if self.edges is not None:
            cuts = self.edges[cuts]
        if missing:
            unused = np.setdiff1d(np.arange(n_clusters + 1), cuts, assume_unique=True)
            cuts = np.sort(np.append(cuts, unused[:missing]))
        order = _sorting_order(self.values) if self.order is None else self.order
        labels = np.empty_like(order)
        labels[order] = np.repeat(np.arange(n_clusters), np.diff(cuts))
        return labels

    def blocks_bound(self, bound: float) -> float:
        """A bound for the line, lowered to hold for the blocks.

        The root of a partition's cost is a seminorm of the positions, and rounded weights change
        a cost by no greater a fraction than their own.
        """
        most_merged = 0 if self.edges is None else int(np.diff(self.edges).max())
        displacement = self.displacement
        if self.groups is not None:
            bound += self.groups.scatter
            displacement += self.groups.displacement
            most_merged += self.groups.largest
        root = max(0.0, math.sqrt(bound) - displacement)
        return root * root * (1 - (most_merged + 8) * _EPSILON)


def project(model: Model, column: int) -> Projection:
    """Without sizes, equal values become one point, and a weightless block follows a neighbour."""
    values, offset, weight = model.anchor[:, column], model.offset[:, column], model.weight
    n, k, displacement = model.n_blocks, model.n_clusters, 0.0
    if offset.any():
        values = values + offset
        moved = _EPSILON * np.abs(values) * (offset != 0)
        displacement = math.sqrt(weight @ moved**2)
    shortest, longest = run_lengths(model) or (1, n)
    sized = shortest > 1 or longest <= n - k
    if groups := None if sized else gathered(values, weight, k):
        values, weight = groups.mean, groups.weight
        n = longest = len(values)
    weighted = weight.min() < weight.max()
    order = _sorting_order(values) if sized or weighted or k > _MOST_LOOKED_UP else None
    position = np.sort(values) if order is None else values[order]
    weight = weight[order] if weighted else weight
    line, edges = Line(position, weight, shortest, longest), None
    if not (sized or (weight.all() and (position[1:] > position[:-1]).all())):
        firsts = np.flatnonzero(weight)
        firsts = firsts[np.diff(position[firsts], prepend=-np.inf) > 0]
        line = Line(position[firsts], np.add.reduceat(weight, firsts), 1, len(firsts))
        edges = np.concatenate([[0], firsts[1:], [n]])
    return Projection(line, values, order, edges, displacement, groups)


def _sorting_order(values: Floats) -> Ints:
    """`argsort`, in pieces between which a solve can stop."""
    checkpoint()
    if len(values) <= _MOST_SORTED_AT_ONCE:
        return values.argsort()
    middle = len(values) // 2
    halves = np.split(values.argpartition(middle), [middle])
    return np.concatenate([half[_sorting_order(values[half])] for half in halves])
