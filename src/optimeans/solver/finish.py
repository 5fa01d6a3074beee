"""From the labels of blocks to a result on the user's own rows."""

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.tolerances import OPTIMALITY
from optimeans.model import Model, Problem
from optimeans.model.moments import moments
from optimeans.solver.result import Result, Status, StopReason, relative_gap

_MOST_KEYS = 1000
"""`lexsort` takes kilobytes for each key."""


def result_of_blocks(
    problem: Problem, model: Model, labels: Ints | None, lower_bound: float, stop_reason: StopReason
) -> Result:
    if labels is None:
        return result_of(problem, None, lower_bound, stop_reason)
    labels = with_weightless_at_home(model, labels)
    rows = labels.take(model.block_of_row)
    measured = problem.centers_and_wcss(rows)
    numbered = _numbered(problem, model, labels, _ranks(problem, rows, measured[0]))
    kept = measured if np.array_equal(numbered, rows) else None
    return result_of(problem, numbered, lower_bound, stop_reason, kept)


def result_of(
    problem: Problem,
    labels: Ints | None,
    lower_bound: float,
    stop_reason: StopReason,
    measured: tuple[Floats | None, float] | None = None,
) -> Result:
    """The status follows from the two bounds alone. The centres and WCSS may be `measured`."""
    centers, wcss = (
        (None, np.inf) if labels is None else measured or problem.centers_and_wcss(labels)
    )
    if labels is None:
        status = Status.INFEASIBLE if lower_bound == np.inf else Status.UNKNOWN
    elif lower_bound > wcss * (1 + OPTIMALITY):
        raise RuntimeError(
            f"a fault in optimeans: its bound {lower_bound} is above the WCSS {wcss}"
        )
    else:
        status = (
            Status.OPTIMAL if relative_gap(wcss, lower_bound) <= OPTIMALITY else Status.FEASIBLE
        )
    proven = status in (Status.OPTIMAL, Status.INFEASIBLE)
    return Result(
        status=status,
        stop_reason=StopReason.PROOF if proven else stop_reason,
        wcss=wcss,
        lower_bound=float(min(lower_bound, wcss)),
        labels=labels,
        centers=centers,
        sizes=None if labels is None else np.bincount(labels, minlength=problem.n_clusters),
        _problem=problem,
    )


def with_weightless_at_home(model: Model, labels: Ints) -> Ints:
    """Blocks without weight cost nothing anywhere. If all may, they join the nearest centre."""
    weightless = np.flatnonzero(model.weight == 0)
    if not len(weightless):
        return labels
    from scipy.spatial import KDTree  # slow to import, and seldom needed

    clusters = moments(model.anchor, model.weight, labels, model.n_clusters, model.offset)
    moved = labels.copy()
    centers = KDTree(clusters.anchor + clusters.offset)
    moved[weightless] = centers.query(model.centroid[weightless])[1]
    admitted = model.admit(moved)
    return labels if admitted is None else admitted


def row_labels(problem: Problem, model: Model, block_labels: Ints) -> Ints:
    """Number the clusters canonically, and check them against the user's own constraints."""
    rows = block_labels.take(model.block_of_row)
    ranks = _ranks(problem, rows, problem.centers_and_wcss(rows)[0])
    return _numbered(problem, model, block_labels, ranks)


def _numbered(problem: Problem, model: Model, block_labels: Ints, ranks: Ints) -> Ints:
    numbered = model.admit(ranks.take(block_labels))
    if numbered is None:
        raise ValueError(
            "a Custom check rejected a partition that it had accepted: "
            "it must not depend on how the clusters are numbered"
        )
    labels = numbered.take(model.block_of_row)
    for constraint in problem.constraints:
        if not constraint.holds(problem.X, labels):
            raise RuntimeError(f"a fault in optimeans: its partition breaks {constraint!r}")
    return labels


def _ranks(problem: Problem, labels: Ints, centers: Floats | None) -> Ints:
    """Each cluster's place in the lexicographic order of centres, or else of first rows."""
    if centers is None:
        return np.unique(labels, return_index=True)[1].argsort().argsort()
    if centers.shape[1] > _MOST_KEYS:  # those of sparse rows are mostly 0
        centers = centers[:, centers.any(axis=0) | (np.arange(centers.shape[1]) == 0)]
    # Coordinates that differ only by rounding must tie, or the row order would decide.
    rounding = 1e-13 * np.abs(centers).max(axis=0) + 1e-12 * np.ptp(centers, axis=0)
    leading = np.sort(centers[:, 0])
    if (leading[1:] - leading[:-1] > rounding[0]).all():
        return leading.searchsorted(centers[:, 0])
    order = centers.argsort(axis=0)
    rises = np.diff(np.take_along_axis(centers, order, axis=0), axis=0, prepend=-np.inf) > rounding
    levels: Ints = np.empty(centers.shape, dtype=np.int64)
    np.put_along_axis(levels, order, rises.cumsum(axis=0), axis=0)
    first_row = np.full(len(centers), len(labels))
    np.minimum.at(first_row, labels, np.arange(len(labels)))
    tie_breaks = [first_row, np.bincount(labels)]
    if levels.shape[1] > _MOST_KEYS:
        words = levels.astype(">u4", order="C").view(f"V{4 * levels.shape[1]}")
        levels = np.unique(words.ravel(), return_inverse=True)[1][:, None]
    if problem.X.shape[1] == 1:  # runs must stay in order, however skewed or remote the values
        for extreme, neutral in ((np.maximum, -np.inf), (np.minimum, np.inf)):
            tie_breaks.append(np.full(len(centers), neutral))
            extreme.at(tie_breaks[-1], labels, problem.X[:, 0])
    return np.lexsort([*tie_breaks, *levels.T[::-1]]).argsort()
