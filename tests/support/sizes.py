"""Tiny problems whose clusters have different bounds on size."""

from itertools import permutations

import numpy as np
from support.enumeration import KINDS, Case, feasible_partitions

from optimeans import Capacity, Size


def sized_case(seed):
    """Exact sizes or ranges, on rows or on weights, and often with another constraint."""
    rng = np.random.default_rng(seed)
    n, k = int(rng.integers(6, 9)), int(rng.integers(2, 5))
    X = rng.integers(0, 3, (n, 2)).astype(float) if seed % 4 == 0 else rng.normal(size=(n, 3))
    labels = rng.permutation(
        np.append(np.arange(k), rng.choice(k, n - k, p=rng.dirichlet([1] * k)))
    )
    weight = rng.choice([0.5, 1, 3], n) if seed % 5 == 0 else None
    low, high = np.bincount(labels, weight) + rng.integers(0, 2, (2, k)) * [[-1], [1]] * (seed % 2)
    bounds = Size(min=low, max=high) if weight is None else Capacity(weight, min=low, max=high)
    others = rng.choice(["must_link", "cannot_link", "capacity", "diameter"], rng.integers(2))
    return Case(X, k, [bounds, *(KINDS[kind](rng, X, k) for kind in others)], weight)


def class_matrices(case, block_of_row, weight, class_of_cluster):
    """For each feasible and numbered partition, each class's Z on blocks of these weights."""
    numbered = (
        np.array(p)[labels]
        for labels in feasible_partitions(case)
        for p in permutations(range(case.k))
    )
    feasible = [
        labels for labels in numbered if all(c.holds(case.X, labels) for c in case.constraints)
    ]
    labels = np.array(feasible, dtype=int).reshape(-1, len(case.X))
    labels = labels[:, np.unique(block_of_row, return_index=True)[1]]
    same = labels[:, :, None] == labels[:, None]
    in_class = class_of_cluster[labels][:, None] == np.arange(class_of_cluster.max() + 1)[:, None]
    return (same / (same @ weight)[:, :, None])[:, None] * in_class[..., None]
