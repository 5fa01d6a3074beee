"""Cannot-links and density in one form, with an index from each block to its rules."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimeans.common.arrays import Ints
from optimeans.common.jit import kernel
from optimeans.model import DensityRules

OWNER = 0
"""The `role_count` of a block in a rule that it owns."""

_NOTHING, _NO_ROLES = np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int32)
NO_PAIRS = _NOTHING.reshape(0, 2)


class Rules(NamedTuple):
    """As `DensityRules`, where a cannot-link is a neighbour that counts -1 towards a need of 0.

    Block b takes part in the rules `role_rule[role_start[b]:role_start[b + 1]]`.
    """

    owner: Ints
    needed: Ints
    start: Ints
    neighbor: Ints
    amount: Ints
    role_start: Ints
    role_rule: NDArray[np.int32]
    role_count: NDArray[np.int32]


def rules_of(apart: Ints, density: DensityRules, n_blocks: int) -> Rules:
    role_start = np.zeros(n_blocks + 1, dtype=np.int64)
    if not (len(apart) or len(density.owner)):
        return Rules(*density, role_start, _NO_ROLES, _NO_ROLES)
    if len(apart):
        links = _links_as_density(apart, n_blocks)
        links = links._replace(start=links.start[1:] + len(density.neighbor))
        density = DensityRules(*map(np.concatenate, zip(density, links, strict=True)))
    for blocks in (density.owner, density.neighbor):
        role_start[1:] += np.bincount(blocks, minlength=n_blocks).cumsum()
    role_rule, role_count = np.zeros((2, role_start[-1]), dtype=np.int32)
    rules = Rules(*density, role_start, role_rule, role_count)
    _fill_roles(rules, role_start.copy())
    return rules


def _links_as_density(apart: Ints, n_blocks: int) -> DensityRules:
    """A rule for each link guides the search best. Dense links share rules, to save time."""
    owner, neighbor = apart.T.copy()
    first = np.arange(len(apart))
    if len(apart) > 8 * n_blocks:
        first = np.flatnonzero(np.diff(owner, prepend=-1))
    start = np.append(first, len(apart))
    return DensityRules(
        owner[first], np.zeros_like(first), start, neighbor, np.full(len(apart), -1)
    )


@kernel
def _fill_roles(rules: Rules, free: Ints) -> None:
    for rule in range(len(rules.owner)):
        rules.role_rule[free[rules.owner[rule]]] = rule
        free[rules.owner[rule]] += 1
        for entry in range(rules.start[rule], rules.start[rule + 1]):
            block = rules.neighbor[entry]
            rules.role_rule[free[block]] = rule
            rules.role_count[free[block]] = rules.amount[entry]
            free[block] += 1
