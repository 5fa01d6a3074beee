"""Pairs of groups that no partition below a target can part, as some multipliers prove.

A partition costs the bound plus `<S, Z>`, for a semidefinite S that is the multipliers' matrix
less its least eigenvalues. Let d be the difference of two groups' unit vectors, each over the root
of its weight. Then `<S, Z> >= |Z d|^2 / (d' S^-1 d)`, and if the two are apart, `|Z d|^2` is the
sum of one over their clusters' weights. Near the end of a proof, that exceeds the gap for most
neighbours, and merging them leaves a much smaller problem.
"""

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.graphs import components
from optimeans.common.threads import checkpoint
from ..admm.cholesky import PANEL, inverse_factor
from .bound import Slack

_EPSILON = np.finfo(float).eps
_SPARED = 0.1
"""The share of the gap that is given up to make S definite."""


def bonded_sets(
    slack: Slack, weight: Floats, guesses: Floats, target: float, heaviest: float, exactly: bool
) -> Ints | None:
    """Number the groups alike where every partition with `<cost, Z> < target` joins them.

    `guesses` are rows near the k - 1 least eigenvectors, and any will do. No cluster weighs more
    than `heaviest`. None if nothing can be shown. The slack's matrix is overwritten.
    """
    matrix, (rank, n) = slack.matrix, guesses.shape
    values = np.einsum("ij,ij->i", guesses @ matrix, guesses)
    level = values.max() if exactly else min(values.max(), 0.0)
    lift = np.sqrt(np.maximum(level - values, 0))[:, None] * guesses
    # Z is a projection, so it regains at most the trace of what is added here.
    lost = (lift**2).sum() - slack.constant
    level -= _SPARED * max(target + lost - rank * level, 0) / rank
    matrix += lift.T @ lift
    matrix.flat[:: n + 1] -= level
    # A Cholesky factor is exact for a matrix that is within n * eps of the trace.
    trace = np.abs(matrix.diagonal()).sum()
    rounding = 4 * (n + 16) * _EPSILON
    gap = target + lost - rank * level + rounding * rank * (trace + abs(level) + abs(lost))
    if not gap > 0 or (rows := inverse_factor(matrix)) is None:
        return None

    rows /= np.sqrt(weight)[:, None]
    squares = np.einsum("ij,ij->i", rows, rows)
    # Substitution errs as a change of n * eps in the factor would, and so moves d by this much.
    moved = 2 * rounding * np.sqrt(trace * squares.max())
    parted = 2 / np.sqrt(min(weight.sum(), 2 * heaviest)) * (1 - rounding) - moved
    return _near(rows, squares * (1 + rounding), parted**2 / gap) if parted > 0 else None


def _near(rows: Floats, squares: Floats, reach: float) -> Ints:
    """The components of the pairs whose squared distance is below `reach`. Row i starts at i."""
    n, sets = len(rows), np.arange(len(rows))
    for i in range(0, n, PANEL):
        checkpoint()
        j = min(i + PANEL, n)
        distance = squares[i:j, None] + squares[:j] - 2 * rows[i:j, i:] @ rows[:j, i:].T
        later, earlier = np.nonzero(distance < reach)
        sets = components(n, np.column_stack([sets[i + later], sets[earlier]]))[sets]
    return np.unique(sets, return_inverse=True)[1]
