"""A stronger bound for blocks that no constraint touches.

At an optimum such a block is nearest to its own centroid. If it is now at distance a from its own
and b < a from another, the two centroids must still move by a - b between them. Moving the
centroid of weight w by s costs w s^2 on top of the suffix optimum, so in all at least
(a - b)^2 w_a w_b / (w_a + w_b).
"""

import math

from optimeans.arrays import Bools, Ints
from optimeans.cp.domains import WORK, Domains
from optimeans.cp.inline import inline
from optimeans.cp.sum_of_squares import Squares

_ROUNDING = 0.999
"""Square roots of rounded squares are only good to half the digits."""


@inline
def centroids_cost(
    squares: Squares,
    domains: Domains,
    free: Bools,
    chosen: Ints,
    first: int,
    block: int,
    slack: float,
) -> bool:
    """Whether moving the centroids costs at least `slack`, now that `block` has moved one."""
    pull, weight, cost = squares.pull, squares.cluster_weight, squares.cluster_cost
    if weight[block] == 0:
        return False
    domains.count[WORK] += 3 * (block - first)
    for cluster in range(len(squares.newest)):
        rival = squares.newest[cluster]
        if rival == block or weight[rival] == 0:
            continue
        own_share, rival_share = 1 / weight[block], 1 / weight[rival]
        enough = slack * (own_share + rival_share) / _ROUNDING
        for member in range(block, first - 1, -1):
            own = (pull[block, member] - cost[block]) * own_share
            other = (pull[rival, member] - cost[rival]) * rival_share
            sign = (chosen[member] == chosen[block]) - (chosen[member] == cluster)
            # (a - b)^2 <= a^2 - b^2, which spares nearly all of the square roots.
            if sign * (own - other) >= enough and free[member]:
                gap = math.sqrt(max(own, 0.0)) - math.sqrt(max(other, 0.0))
                if gap * gap >= enough:
                    return True
    return False
