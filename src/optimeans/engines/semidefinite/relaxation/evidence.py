"""The multipliers behind a bound, kept for a certificate."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Bools, Floats, Ints, Singles
from optimeans.common.threads import checkpoint
from optimeans.engines.tree.proof import Content, Vocabulary
from optimeans.engines.tree.subproblem import Subproblem
from ..admm import panels
from ..cuts.leaks import LeakCuts
from ..cuts.rows import AT_LEAST, DENSITY, LinearRows
from ..cuts.terms import Family, Names, Terms
from ..cuts.triangles import Corners, signed_members
from .bound import Multipliers
from .objective import Objective


class Evidence(NamedTuple):
    """Multipliers on a Z whose groups have a mean weight of 1. Times `scale`, they are costs."""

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

    def leaf(self, names: Vocabulary) -> Content:
        return {
            "rows": names.row[self.leader],
            "scale": float(self.scale) * names.unit,
            "excluded": np.packbits(~self.allowed),
            "entries": self.on_entries,
            "cuts": [cuts for cuts in _cuts(self, names) if len(cuts["multipliers"])],
        }


def gather_evidence(
    sub: Subproblem, objective: Objective, given: Multipliers, terms: Terms
) -> Evidence:
    n, pool = sub.n_weighty, given.pool
    i, j = np.triu_indices(n)
    checkpoint()
    state, allowed = given.state[panels.row_starts(n)[i] + j], objective.allowed[i, j]
    rows = pool.by_family(pool.on_rows / terms.size)
    return Evidence(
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


def _cuts(evidence: Evidence, names: Vocabulary) -> Iterator[Content]:
    members = signed_members(evidence.corners)
    yield {"family": "signs", "members": members, "multipliers": evidence.on_triangles}
    for family, (cuts, multipliers) in evidence.rows.items():
        if family is LinearRows:
            yield from _linear_cuts(cuts, multipliers, names)
        elif family is LeakCuts:
            sets = cuts[:, evidence.leader].astype(np.uint8)
            yield {"family": "leaks", "sets": sets, "multipliers": multipliers}
        else:
            groups = evidence.group_of_block[cuts].astype(np.int16)
            lightest, heaviest = evidence.cluster_weights
            content: Content = {"family": "ratios", "groups": groups, "multipliers": multipliers}
            yield content | {"ratio": lightest / heaviest}


def _linear_cuts(cuts: Ints, multipliers: Floats, names: Vocabulary) -> Iterator[Content]:
    kind, block, which = cuts.T
    for side, total in np.unique(cuts[kind != DENSITY][:, ::2], axis=0).tolist():
        chosen = (kind == side) & (which == total)
        yield {
            "family": "totals",
            "constraint": names.total_place[total],
            "side": "min" if side == AT_LEAST else "max",
            "rows": names.row[block[chosen]],
            "multipliers": multipliers[chosen],
        }
    rule, on_rules = which[kind == DENSITY], multipliers[kind == DENSITY]
    for place in np.unique(names.rule_place[rule]).tolist():
        chosen = names.rule_place[rule] == place
        yield {
            "family": "company",
            "constraint": place,
            "rows": names.rule_row[rule[chosen]],
            "multipliers": on_rules[chosen],
        }
