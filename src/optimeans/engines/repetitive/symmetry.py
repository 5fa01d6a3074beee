"""Choices that lead only to copies of what the search sees elsewhere.

Both rules keep the lexicographically first labels of each set of copies, so they hold together.
"""

from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Bools, Floats, Ints
from optimeans.common.jit import inline
from optimeans.model import Model
from .sum_of_squares import Squares


class Symmetry(NamedTuple):
    cluster_twin: Ints
    """The previous cluster with the same bounds, or -1."""
    block_twin: Ints
    """The previous block that can trade places with this one, or -1."""
    free: Bools
    """Blocks with weight that can move to any cluster without breaking a constraint."""
    any_free: bool
    glued: bool
    """Some optimum keeps free twins together: the cost is concave in how they are shared out, and
    there are enough other blocks to split off into any cluster that they leave empty."""

    @classmethod
    def of(cls, model: Model) -> Self:
        named = np.full(model.n_blocks, bool(model.checks or model.graphs))
        for blocks in (model.apart, model.density.owner, model.density.neighbor):
            named[blocks] = True
        identity = np.where(named, np.arange(model.n_blocks), -1)
        traits = [model.anchor, model.offset, model.weight, model.values, identity]
        block_twin = _previous_equal(np.column_stack(traits))
        # Splitting a cluster, to fill an empty one, can break anything but a cannot-link.
        loose = not (model.values.size or len(model.density.owner) or model.checks or model.graphs)
        free = loose & ~named & (model.weight > 0)
        return cls(
            cluster_twin=_previous_equal(model.cluster_kind[:, None]),
            block_twin=block_twin,
            free=free,
            any_free=bool(free.any()),
            glued=bool(loose and (block_twin < 0).sum() >= model.n_clusters),
        )


def _previous_equal(rows: Floats | Ints) -> Ints:
    latest: dict[bytes, int] = {}
    previous = np.empty(len(rows), dtype=np.int64)
    for index, row in enumerate(rows):
        previous[index] = latest.get(key := row.tobytes(), -1)
        latest[key] = index
    return previous


@inline
def opens_in_order(symmetry: Symmetry, squares: Squares, cluster: int) -> bool:
    """Value precedence: a cluster is used only after the previous one of its kind."""
    twin: int = symmetry.cluster_twin[cluster]
    return twin < 0 or squares.newest[twin] < len(squares.weight)


@inline
def twin_range(symmetry: Symmetry, chosen: Ints, first: int, block: int) -> tuple[int, int]:
    """The clusters worth trying: the labels of twin blocks never fall."""
    twin = symmetry.block_twin[block]
    if twin < first:
        return 0, len(symmetry.cluster_twin)
    return chosen[twin], chosen[twin] + 1 if symmetry.glued else len(symmetry.cluster_twin)
