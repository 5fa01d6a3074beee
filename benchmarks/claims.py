"""Checks on answers. They use only the raw rows and the reference, and none of the solver."""

import math

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial.distance import pdist

OPTIMALITY = 1e-8
ROUNDING = 1e-9


def wcss(X, labels):
    return float(sum(((rows - rows.mean(axis=0)) ** 2).sum() for rows in _clusters(X, labels)))


def is_above(value, published):
    """Whether the value is above a published Decimal, once rounded to the same digits."""
    return value > float(published) + 10.0 ** published.as_tuple().exponent / 2


def false_claims(case, result):
    """Say what is untrue in the result of a case."""
    yield from _partition_faults(case, result)
    if case.wcss is None:
        return
    if result.status == "infeasible":
        yield "called infeasible"
    elif result.lower_bound > case.wcss * (1 + ROUNDING):
        yield f"the bound is above the known partition's {case.wcss}"
    if result.status == "optimal" and result.wcss > case.wcss * (1 + OPTIMALITY + ROUNDING):
        yield f"called optimal, but {case.wcss} is known"
    if case.lower_bound is not None and result.wcss < case.lower_bound * (1 - ROUNDING):
        yield f"below the known bound {case.lower_bound}"


def false_front_claims(case, front):
    for point in front:
        yield from _partition_faults(case, point)
        as_wide = [cost for cost, split in case.front if split >= point.split * (1 - ROUNDING)]
        best = min(as_wide, default=math.inf)
        if point.wcss < best * (1 - OPTIMALITY - ROUNDING):
            yield f"the point at split {point.split:.6g} is below the known front"
        if point.lower_bound > best * (1 + ROUNDING):
            yield f"the bound at split {point.split:.6g} is above the known front"
    found = [(point.wcss, point.split) for point in front]
    matches = len(found) == len(case.front) and np.allclose(found, case.front, 2 * OPTIMALITY, 0)
    if front.complete and not matches:
        yield f"called complete, but its {len(found)} points are not the known {len(case.front)}"


def _clusters(X, labels):
    order = np.argsort(labels, kind="stable")
    return np.split(X[order], np.flatnonzero(np.diff(labels[order])) + 1)


def _n_patches(neighbors, labels):
    patches = DisjointSet(range(len(labels)))
    for i, j in neighbors:
        if labels[i] == labels[j]:
            patches.merge(i, j)
    return patches.n_subsets


def _partition_faults(case, result):
    labels = result.labels
    if labels is None:
        return
    sizes = np.bincount(labels)
    if len(sizes) != case.k or not sizes.all():
        yield "the partition breaks the number of clusters"
        return
    broken = {
        "a must-link": any(labels[i] != labels[j] for i, j in case.must_link),
        "a cannot-link": any(labels[i] == labels[j] for i, j in case.cannot_link),
        "a size": ((sizes < (case.size_min or 0)) | (sizes > (case.size_max or math.inf))).any(),
    }
    if case.capacity is not None:
        loads = np.bincount(labels, case.demand)
        broken["the capacity"] = loads.max() > case.capacity * (1 + ROUNDING)
    if case.max_diameter is not None:
        widest = max(pdist(rows).max(initial=0) for rows in _clusters(case.X, labels))
        broken["the diameter"] = widest > case.max_diameter * (1 + ROUNDING)
    if case.min_split is not None:
        between = pdist(case.X)[pdist(labels[:, None]) > 0]
        broken["the split"] = (between < case.min_split * (1 - ROUNDING)).any()
    if case.neighbors:
        broken["the map"] = _n_patches(case.neighbors, labels) > case.k
    yield from (f"the partition breaks {rule}" for rule, is_broken in broken.items() if is_broken)
    if not math.isclose(wcss(case.X, labels), result.wcss, rel_tol=ROUNDING):
        yield "the WCSS is not that of the labels"
    if result.status == "optimal" and result.lower_bound < result.wcss * (1 - OPTIMALITY - 1e-15):
        yield "called optimal with an open gap"
