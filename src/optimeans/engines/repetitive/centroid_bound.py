"""A stronger bound for blocks that no constraint touches.

At an optimum such a block is nearest to its own centroid. If it is now at distance a from its own
and b < a from another, the two centroids must still move by a - b between them. Moving the
centroid of weight w by s costs w s^2 on top of the suffix optimum, so in all at least
(a - b)^2 w_a w_b / (w_a + w_b).
"""

from optimeans.common.arrays import Floats
from optimeans.common.jit import inline
from .domains import WORK, Domains
from .lanes import WIDTH, if_equal, if_less, load, spread, total
from .sum_of_squares import Squares

_ROUNDING = 1e-11
"""A square `(pull - cost) / weight` errs by less than this share of `(pull + cost) / weight`."""
_MARGIN = 1.001
_BLUR = 8008 * _ROUNDING
"""The cost's part of that moves a and b by its root, and (x + y)^2 <= 1.001 x^2 + 1001 y^2."""


@inline
def pruned_by_centroids(
    squares: Squares, domains: Domains, homes: Floats, first: int, block: int, slack: float
) -> bool:
    """Whether moving the centroids costs more than `slack`, now that `block` has moved one.

    The one row of `homes` has the cluster of each free block that is decided, and -1 elsewhere.
    """
    pull, weight, cost = squares.pull, squares.cluster_weight, squares.cluster_cost
    if weight[block] == 0:
        return False
    own_cluster, own_share = domains.label[block], 1 / weight[block]
    violations = spread(0.0)
    for cluster in range(len(squares.newest)):
        rival = squares.newest[cluster]
        if rival == block or weight[rival] == 0:
            continue
        rival_share = 1 / weight[rival]
        blur = _BLUR * (cost[block] + cost[rival])
        enough = (_MARGIN * slack + blur) * (own_share + rival_share)
        domains.tally[WORK] += 6 + (block - first) // 2
        column = first - first % WIDTH
        while column <= block:
            home = load(homes, 0, column)
            own = (load(pull, block, column) - cost[block]) * own_share
            other = (load(pull, rival, column) - cost[rival]) * rival_share
            far = if_equal(home, own_cluster, own, if_equal(home, cluster, other, 0.0))
            near = if_equal(home, own_cluster, other, own)
            # a > b + sqrt(enough), squared twice.
            margin = far * (1 - 4 * _ROUNDING) - near - enough
            broken = if_less(near * (4 * enough), margin * margin, margin, 0.0)
            violations += if_less(0.0, if_less(0.0, far, broken, 0.0), 1.0, 0.0)
            column += WIDTH
    found: bool = total(violations) > 0
    return found
