"""Deal blocks into parts that each resemble the whole.

A sum of bounds on parts falls short of the whole's cost by the scatter of the parts' centroids
around their cluster's. So every cluster is dealt out evenly, and then swaps match the centroids.
Nothing here affects whether a bound is valid, only how good it is.
"""

import numpy as np

from optimeans.arrays import Floats, Ints
from optimeans.jit import kernel

_LLOYD_STEPS = 10
_MATCHING_OPERATIONS = 8000
"""For each block."""

_MATCHING_PASSES = 8


def unconstrained(points: Floats, weight: Floats, labels: Ints, k: int) -> Ints:
    """Labels near these that suit plain k-means, with no cluster empty. Weights are positive."""
    labels, centers = labels.copy(), np.zeros((k, points.shape[1]))
    scratch = np.zeros(k), np.zeros(k, dtype=np.int64), np.zeros(len(labels))
    _lloyd(points, weight, labels, centers, *scratch)
    return labels


def deal(points: Floats, weight: Floats, labels: Ints, n_parts: int) -> Ints:
    """Each point's part. Sizes differ by at most one. The points should be in random order."""
    order = labels.argsort(kind="stable")
    part = np.arange(len(labels)) % n_parts
    edges = np.append(0, np.bincount(labels).cumsum())
    partners = 1 + _MATCHING_OPERATIONS // (_MATCHING_PASSES * (points.shape[1] + 5))
    for cluster in map(slice, edges[:-1], edges[1:]):
        members, shares = points[order[cluster]], weight[order[cluster]]
        pull = (members - np.average(members, axis=0, weights=shares)) * shares[:, None]
        _match(pull, part[cluster], np.zeros((n_parts, points.shape[1])), partners)
    return part[order.argsort()]


@kernel
def _match(pull: Floats, part: Ints, imbalance: Floats, partners: int) -> None:
    """Swap points between parts so that each part's pulls add up to about nothing."""
    n, d = pull.shape
    for i in range(n):
        for axis in range(d):
            imbalance[part[i], axis] += pull[i, axis]
    j = 0
    for _ in range(_MATCHING_PASSES):
        for i in range(n):
            for _ in range(partners if partners < n else n):
                j = j + 1 if j + 1 < n else 0
                ours, theirs, change = part[i], part[j], 0.0
                for axis in range(d):
                    step = pull[j, axis] - pull[i, axis]
                    change += step * (step + imbalance[ours, axis] - imbalance[theirs, axis])
                if change < 0:
                    part[i], part[j] = theirs, ours
                    for axis in range(d):
                        imbalance[ours, axis] += pull[j, axis] - pull[i, axis]
                        imbalance[theirs, axis] -= pull[j, axis] - pull[i, axis]


@kernel
def _lloyd(
    points: Floats,
    weight: Floats,
    labels: Ints,
    centers: Floats,
    mass: Floats,
    members: Ints,
    cost: Floats,
) -> None:
    (n, d), k = points.shape, len(centers)
    for _ in range(_LLOYD_STEPS):
        for c in range(k):
            mass[c] = members[c] = 0
        for i in range(n):
            mass[labels[i]] += weight[i]
            pull = weight[i] / mass[labels[i]]
            for axis in range(d):
                centers[labels[i], axis] += pull * (points[i, axis] - centers[labels[i], axis])
        moved = False
        for i in range(n):
            cost[i], nearest = np.inf, labels[i]
            for c in range(k):
                distance = 0.0
                for axis in range(d):
                    distance += (points[i, axis] - centers[c, axis]) ** 2
                if mass[c] > 0 and weight[i] * distance < cost[i]:
                    cost[i], nearest = weight[i] * distance, c
            moved |= nearest != labels[i]
            labels[i] = nearest
            members[nearest] += 1
        for c in range(k):
            if members[c] == 0:
                worst = -1
                for i in range(n):
                    if members[labels[i]] > 1 and (worst < 0 or cost[i] > cost[worst]):
                        worst = i
                members[labels[worst]] -= 1
                labels[worst], members[c], moved = c, 1, True
        if not moved:
            break
