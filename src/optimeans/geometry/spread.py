"""A quick witness against a bound on the diameter, in time linear in the rows."""

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.threads import checkpoint
from optimeans.geometry.scan import Rows
from optimeans.geometry.tile import lengths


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
