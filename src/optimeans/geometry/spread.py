"""Quick witnesses for and against a bound on the diameter, in time linear in the rows."""

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.threads import checkpoint
from optimeans.geometry.scan import Rows
from optimeans.geometry.tile import lengths

_SAMPLE = 20_000


def spread_rows(X: Floats, count: int) -> tuple[Ints, float]:
    """Rows that are each the furthest from those before, and the least distance between them."""
    points = Rows.of(X).points
    chosen = [int(lengths(points - points[:, :1]).argmax())]
    reach, spacing = np.full(len(X), np.inf), np.inf
    while len(chosen) < count:
        checkpoint()
        np.minimum(reach, lengths(points - points[:, chosen[-1], None]), out=reach)
        chosen.append(int(reach.argmax()))
        spacing = float(reach[chosen[-1]])
    return np.array(chosen), spacing


def plain_clusters(X: Floats, seeds: Ints) -> Ints:
    """The labels that k-means, run on a sample from these seed rows, gives to all rows."""
    from scipy.cluster.vq import kmeans, vq

    points = X - X[0]
    points /= np.abs(points).max() or 1.0
    sample = points[np.random.default_rng(0).integers(len(X), size=_SAMPLE)]
    return np.array(vq(points, kmeans(sample, points[seeds])[0])[0], dtype=np.int64)
