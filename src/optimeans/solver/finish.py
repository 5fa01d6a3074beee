"""From the labels of blocks to a partition of the user's rows."""

import numpy as np

from optimeans.arrays import Ints
from optimeans.model import Model, Problem


def row_labels(problem: Problem, model: Model, block_labels: Ints) -> Ints:
    """Number the clusters canonically, and check them against the user's own constraints."""
    numbered = model.admit(_ranks(problem, block_labels[model.block_of_row])[block_labels])
    if numbered is None:
        raise ValueError(
            "a Custom check rejected a partition that it had accepted: "
            "it must not depend on how the clusters are numbered"
        )
    labels = numbered[model.block_of_row]
    for constraint in problem.constraints:
        if not constraint.holds(problem.X, labels):
            raise RuntimeError(f"a fault in optimeans: its partition breaks {constraint!r}")
    return labels


def _ranks(problem: Problem, labels: Ints) -> Ints:
    """Each cluster's place in the lexicographic order of centres."""
    centers, _ = problem.centers_and_wcss(labels)
    # Coordinates that differ only by rounding must tie, or the row order would decide.
    rounding = 1e-13 * np.abs(centers).max(axis=0) + 1e-12 * np.ptp(centers, axis=0)
    order = centers.argsort(axis=0)
    rises = np.diff(np.take_along_axis(centers, order, axis=0), axis=0, prepend=-np.inf) > rounding
    levels = np.empty(centers.shape, dtype=np.int64)
    np.put_along_axis(levels, order, rises.cumsum(axis=0), axis=0)
    first_row = np.unique(labels, return_index=True)[1]
    return np.lexsort([first_row, np.bincount(labels), *levels.T[::-1]]).argsort()
