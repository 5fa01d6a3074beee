"""The slow, exact twin of the engine for one column: every split into runs, in fractions."""

from fractions import Fraction
from functools import cache
from itertools import accumulate

import numpy as np

COLUMNS = {
    "normal": lambda rng, n: rng.normal(size=n),
    "skewed": lambda rng, n: rng.lognormal(0, 12, n),
    "both_tails": lambda rng, n: rng.standard_cauchy(n) ** 5,
    "far_origin": lambda rng, n: 1e13 + rng.normal(size=n),
    "far_clumps": lambda rng, n: rng.normal(size=n) + 1e14 * rng.integers(-1, 2, n),
    "few_values": lambda rng, n: rng.integers(0, 6, n).astype(float),
    "evenly_spaced": lambda rng, n: rng.permutation(n) / 10,
    "in_pairs": lambda rng, n: rng.permutation(n) // 2 * 1.0,
}


def exact_cost(x, weight, labels):
    clusters = (labels == label for label in np.unique(labels))
    return sum(_run_costs(x[rows], weight[rows])(0, rows.sum()) for rows in clusters)


def exact_optimum(x, weight, k, shortest=1, longest=None):
    order, n = np.argsort(x), len(x)
    cost, least = cache(_run_costs(x[order], weight[order])), {0: 0}
    for _ in range(k):
        longer = {}
        for start, before in least.items():
            for end in range(start + shortest, min(start + (longest or n), n) + 1):
                total = before + cost(start, end)
                longer[end] = min(longer.get(end, total), total)
        least = longer
    return least[n]


def _run_costs(x, weight):
    points = [(Fraction(value), Fraction(w)) for value, w in zip(x, weight, strict=True)]
    sums = [[0, *accumulate(w * value**power for value, w in points)] for power in range(3)]

    def cost(start, end):
        total, first, second = (prefix[end] - prefix[start] for prefix in sums)
        return second - first**2 / total if total else 0

    return cost
