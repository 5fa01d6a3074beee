"""The slow, obvious twin of the solver, and the seeded tiny problems that it can check."""

from functools import cache
from itertools import permutations
from typing import NamedTuple

import numpy as np

from optimeans import (
    CannotLink,
    Capacity,
    Connected,
    Custom,
    Density,
    Diameter,
    Labels,
    MustLink,
    Size,
    Split,
)


class Case(NamedTuple):
    X: np.ndarray
    k: int
    constraints: list
    weight: np.ndarray | None = None


@cache
def partitions(n, k):
    """Every partition of n rows into exactly k clusters, once."""
    prefixes = [[0]]
    for _ in range(n - 1):
        prefixes = [[*p, c] for p in prefixes for c in range(min(max(p) + 2, k))]
    return [np.array(labels) for labels in prefixes if max(labels) == k - 1]


def wcss(X, labels, weight=None):
    weight = np.ones(len(X)) if weight is None else weight
    same = labels[:, None] == labels
    squared = ((X[:, None] - X) ** 2).sum(axis=2)
    cluster_weight = np.maximum(same @ weight, 1e-300)
    return float((weight / cluster_weight) @ (same * squared) @ weight / 2)


def is_feasible(case, labels):
    """Whether some numbering of the clusters meets every constraint."""
    bounded = [c for c in case.constraints if isinstance(c, Size | Capacity)]
    if not all(c.holds(case.X, labels) for c in case.constraints if c not in bounded):
        return False
    numbered = any(isinstance(bound, tuple) for c in bounded for bound in (c.min, c.max))
    numberings = permutations(range(case.k)) if numbered else [range(case.k)]
    return any(all(c.holds(case.X, np.array(p)[labels]) for c in bounded) for p in numberings)


def feasible_partitions(case):
    return [labels for labels in partitions(len(case.X), case.k) if is_feasible(case, labels)]


def optimum(case):
    """The least WCSS, or infinity if the case is infeasible."""
    costs = [(wcss(case.X, p, case.weight), p) for p in partitions(len(case.X), case.k)]
    costs.sort(key=lambda entry: entry[0])
    return next((cost for cost, labels in costs if is_feasible(case, labels)), np.inf)


def _pairs(rng, n, most):
    return [rng.choice(n, 2, replace=False) for _ in range(rng.integers(1, most + 1))]


def _distance(rng, X, low, high):
    """One of the data's own distances, so that thresholds are met exactly."""
    distances = np.sort(np.linalg.norm(X[:, None] - X, axis=2)[np.triu_indices(len(X), 1)])
    return float(distances[int(rng.uniform(low, high) * (len(distances) - 1))])


def _size(rng, X, k):
    even = len(X) // k
    low, high = int(rng.integers(1, even + 1)), even + int(rng.integers(0, 3))
    return [Size(min=low), Size(max=high), Size(min=low, max=high)][rng.integers(3)]


def _size_per_cluster(rng, X, k):
    sizes = 1 + rng.multinomial(len(X) - k, np.full(k, 1 / k))
    if rng.random() < 0.5:
        return Size(max=sizes + rng.integers(0, 2, k))
    return Size(min=sizes - rng.integers(0, 2, k))


def _capacity(rng, X, k):
    values = [
        rng.integers(0, 2, len(X)),
        rng.uniform(0, 3, len(X)).round(1),
        rng.integers(-2, 4, len(X)),
    ][rng.integers(3)]
    shape = k if rng.random() < 0.3 else None
    low, high = (values.sum() / k + sign * rng.uniform(0, 2, shape) for sign in (-1, 1))
    low, high = np.round(low, 1), np.round(high, 1)
    bounds = [{"min": low}, {"max": high}, {"min": low, "max": high}][rng.integers(3)]
    return Capacity(values, **bounds)


def _custom(rng, X, k):
    trio = rng.choice(len(X), 3, replace=False)

    def exactly_two_clusters_in_trio(labels):
        return (labels[trio] < 0).any() or len(set(labels[trio].tolist())) == 2

    return Custom(exactly_two_clusters_in_trio)


def _connected(rng, X, k):
    """A random tree and a few more edges. A third of the maps lose some, and may have islands."""
    n, row = len(X), rng.permutation(len(X))
    tree = [(row[i], row[rng.integers(max(i - 3, 0), i)]) for i in range(1, n)]
    lost = rng.integers(1, 3) if rng.random() < 1 / 3 else 0
    return Connected([*rng.permutation(tree)[lost:], *_pairs(rng, n, 1 + n // 2)[1:]])


KINDS = {
    "must_link": lambda rng, X, k: MustLink(_pairs(rng, len(X), 2)),
    "cannot_link": lambda rng, X, k: CannotLink(_pairs(rng, len(X), 5)),
    "size": _size,
    "size_per_cluster": _size_per_cluster,
    "capacity": _capacity,
    "diameter": lambda rng, X, k: Diameter(max=_distance(rng, X, 0.4, 1)),
    "split": lambda rng, X, k: Split(min=_distance(rng, X, 0, 0.25)),
    "density_count": lambda rng, X, k: Density(
        _distance(rng, X, 0.5, 1), min_neighbors=int(rng.integers(1, 3))
    ),
    "density_fraction": lambda rng, X, k: Density(
        _distance(rng, X, 0.1, 0.6), min_fraction=rng.choice([0.25, 0.5, 0.75])
    ),
    "labels": lambda rng, X, k: Labels(
        np.where(rng.random(len(X)) < 0.4, rng.integers(0, k, len(X)), -1)
    ),
    "custom": _custom,
    "connected": _connected,
}
MIXED = tuple(kind for kind in KINDS if kind != "connected")
"""What `random_case` draws from. Any change to it redraws the seeded cases of every test."""


def random_case(seed, kinds=MIXED):
    """A tiny problem. A third lie on a coarse grid, so they have equal rows and ties."""
    rng = np.random.default_rng(seed)
    n, d = int(rng.integers(3, 9)), int(rng.integers(1, 4))
    k = int(min(n, rng.choice([1, 2, 2, 2, 3, 3, 3, 4, n if n < 6 else 3])))
    on_grid = rng.random() < 1 / 3
    X = rng.integers(0, 3, (n, d)).astype(float) if on_grid else rng.normal(size=(n, d))
    weight = None
    if rng.random() < 0.3:
        weight = rng.choice([0, 0.5, 1, 1, 3], n)
        weight[rng.integers(n)] = 2
    chosen = rng.choice(kinds, rng.integers(0, 4)) if kinds else []
    return Case(X, k, [KINDS[kind](rng, X, k) for kind in chosen], weight)


@cache
def solved_case(seed, kinds=MIXED):
    case = random_case(seed, kinds)
    return case, optimum(case)


@cache
def solved_map(seed):
    """A tiny problem on a map, with at most two other constraints, and its optimum."""
    case = random_case(seed, tuple(KINDS))
    on_a_map = _connected(np.random.default_rng([seed, 2]), case.X, case.k)
    case = case._replace(constraints=[on_a_map, *case.constraints[:2]])
    return case, optimum(case)
