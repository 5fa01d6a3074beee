"""Points for any table of distances (Roth, Laub, Kawanabe and Buhmann, 2003).

Adding `shift * (1 / w[i] + 1 / w[j])` to each squared distance raises the cost of a cluster of s
rows by `shift * (s - 1)`, and a large enough shift makes the table Euclidean. Nothing here is
trusted: the points are compared with the table afterwards, and what they miss is the blur.
"""

from contextlib import suppress

import numpy as np

from optimeans.common.arrays import Floats
from optimeans.model.metrics.coordinates import Embedding

_EPSILON = float(np.finfo(float).eps)
_NOISE, _FAITHFUL = 100 * _EPSILON, 1e-11
"""Of the greatest squared distance from the mean: what is not worth an axis, and what may be
missed by the points of a table that counts as Euclidean."""
_MOST_ROWS_SOLVED_DENSELY = 500
_BAND = 256


def embed(squares: Floats, weight: Floats) -> Embedding:
    """`squares` is symmetric, 0 on the diagonal, and ours to change."""
    length = float(np.ldexp(1.0, np.frexp(np.sqrt(squares.max()))[1]))
    squares /= length**2
    share = weight / weight.max()
    gram = _gram(squares, share)
    faithful = _FAITHFUL * gram.diagonal().max()
    shift, lift = 0.0, np.zeros(len(squares))
    while True:
        points = _factor(gram, lift)
        missed, rounding = _missed(points, squares, lift)
        if missed.max() <= faithful + _FAITHFUL * lift.max():
            break
        if not share.all():
            raise ValueError(
                f"sample_weight is 0 at row {share.argmin()}, which is supported only for "
                "distances that are Euclidean: leave that row out, or give it a small weight"
            )
        shift = 1.5 * shift or 1.03 * max(-_least_eigenvalue(gram, share), _NOISE)
        lift = shift / share
    # A cluster's cost is half the weighted sum, over its rows, of their mean squared distances.
    blur = float(share @ (missed / 2 + rounding)) * 1.001
    points *= length
    points.flags.writeable = False
    unit = length**2 * float(weight.max())
    return Embedding(points, shift * unit, blur * unit)


def leading_coordinates(squares: Floats) -> Floats:
    """The two axes of classical scaling."""
    from scipy.sparse.linalg import eigsh

    n, scale = len(squares), squares.max() or 1.0
    gram = _gram(squares / scale, np.ones(n))
    if n > _MOST_ROWS_SOLVED_DENSELY and gram.any():
        values, axes = eigsh(
            gram, 2, which="LA", v0=np.random.default_rng(0).normal(size=n), tol=1e-6
        )
    else:
        values, axes = np.linalg.eigh(gram)
    leading = [-1, -min(n, 2)]
    return np.asarray(axes[:, leading] * np.sqrt(np.maximum(values[leading], 0) * scale))


def _gram(squares: Floats, weight: Floats) -> Floats:
    """Inner products about the weighted mean."""
    mean = squares @ weight / weight.sum()
    mean -= mean @ weight / weight.sum() / 2
    gram: Floats = np.add.outer(mean, mean)
    gram -= squares
    gram /= 2
    return gram


def _factor(gram: Floats, lift: Floats) -> Floats:
    """By Cholesky's method with pivots, which stops at the rank. Long axes come first."""
    from scipy.linalg.lapack import dpstrf

    lifted = gram.copy()
    np.fill_diagonal(lifted, gram.diagonal() + lift)
    noise = _NOISE * gram.diagonal().max()
    factor, order, rank, _ = dpstrf(lifted.T, tol=noise, lower=1, overwrite_a=1)
    points = np.zeros((len(gram), max(rank, 1)))
    points[order - 1, :rank] = np.tril(factor[:, :rank])
    return points


def _missed(points: Floats, squares: Floats, lift: Floats) -> tuple[Floats, Floats]:
    """By how much each row's squared distances are out at most, and its share of the rounding.

    The entry (i, j) is rounded by less than `rounding[i] + rounding[j]`. That also covers the
    rounding of the squares and the lifts themselves, which are at most twice the two norms.
    """
    norm = np.einsum("ij,ij->i", points, points)
    own, missed = norm - lift, np.zeros(len(points))
    for first in range(0, len(points), _BAND):
        rows = slice(first, first + _BAND)
        error = own[rows, None] + own[first:] - 2 * (points[rows] @ points[first:].T)
        error -= squares[rows, first:]
        np.fill_diagonal(error, 0)
        np.abs(error, out=error)
        missed[rows] = np.maximum(missed[rows], error.max(axis=1))
        missed[first:] = np.maximum(missed[first:], error.max(axis=0))
    return missed, (points.shape[1] + 16) * _EPSILON * (norm + lift + missed)


def _least_eigenvalue(gram: Floats, weight: Floats) -> float:
    """Roughly. If it is too high, the points miss and the shift is raised."""
    from scipy.sparse.linalg import ArpackError, eigsh

    root = np.sqrt(weight)
    weighted = gram * root[:, None]
    weighted *= root
    if len(gram) > _MOST_ROWS_SOLVED_DENSELY:
        start = np.random.default_rng(0).normal(size=len(gram))
        with suppress(ArpackError):
            return float(
                eigsh(weighted, 1, which="SA", v0=start, ncv=40, maxiter=8, tol=0.02)[0][0]
            )
    return float(np.linalg.eigvalsh(weighted)[0])
