"""Plain k-means on a part, as a guide for dealing and a start for its bound."""

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.jit import kernel

_LLOYD_STEPS = 15


def unconstrained(points: Floats, weight: Floats, labels: Ints, k: int) -> Ints:
    """A local optimum from these labels, with no cluster empty. Weights are positive."""
    labels, centers = labels.copy(), np.zeros((k, points.shape[1]))
    mass, members = np.zeros(k), np.zeros(k, dtype=np.int64)
    _lloyd(points, weight, labels, centers, mass, members, np.zeros(len(points)))
    return labels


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
