"""What the search keeps for a certificate: its tree, and the multipliers behind each bound."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimeans.arrays import Bools, Floats, Ints, Singles
from optimeans.sdp import panels
from optimeans.sdp.bound import Multipliers
from optimeans.sdp.objective import Objective
from optimeans.sdp.subproblem import Subproblem
from optimeans.sdp.terms import Family, Names, Terms
from optimeans.sdp.triangles import Corners


class Evidence(NamedTuple):
    """Multipliers on a Z whose groups have a mean weight of 1. Times `scale`, they are costs."""

    ceiling: float
    scale: float
    leader: Ints
    """A block of each relaxed group, in the order of the matrix."""
    allowed: Bools
    on_entries: Singles
    """On `Z[i,j] * s[i] * s[j]` being at least 0, or exactly 0 where not allowed. Both arrays
    list the upper triangle, row by row."""
    corners: Corners
    on_triangles: Singles
    rows: dict[type[Family], tuple[Names, Floats]]
    """The other inequalities, and their multipliers."""
    group_of_block: Ints
    cluster_weights: tuple[float, float]


@dataclass
class Branch:
    """A node. Its bound rests on its children, on its evidence, or on its decisions alone."""

    bound: float = 0.0
    """What the evidence or the decisions prove."""
    evidence: Evidence | None = None
    pair: tuple[int, int] | None = None
    together: "Branch | None" = None
    apart: "Branch | None" = None


def gather_evidence(
    sub: Subproblem, objective: Objective, given: Multipliers, terms: Terms
) -> Evidence:
    n, pool = sub.n_weighty, given.pool
    i, j = np.triu_indices(n)
    state, allowed = given.state[panels.row_starts(n)[i] + j], objective.allowed[i, j]
    rows = pool.by_family(pool.on_rows / terms.size)
    return Evidence(
        ceiling=objective.ceiling,
        scale=objective.scale * given.rho,
        leader=sub.leader[:n],
        allowed=allowed,
        on_entries=np.where(allowed, np.maximum(-state, 0), -state),
        corners=pool.corners[pool.on_triangles > 0],
        on_triangles=pool.on_triangles[pool.on_triangles > 0],
        rows={kind: (names[on > 0], on[on > 0]) for kind, (names, on) in rows.items()},
        group_of_block=sub.group_of_block,
        cluster_weights=sub.cluster_weights,
    )
