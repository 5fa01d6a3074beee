"""Where ADMM starts: at the best known partition, or where the parent node stopped."""

from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Floats, Ints, Singles
from optimeans.common.threads import checkpoint
from optimeans.engines.tree.subproblem import Subproblem
from ..admm import panels
from ..cuts.pool import Pool
from .bound import Multipliers
from .objective import Objective


class Start(NamedTuple):
    multipliers: Multipliers
    vectors: Singles
    """Guesses at the leading eigenvectors."""
    leader: Ints
    """A block of each group."""
    weight: Floats
    scale: float

    @property
    def n_bytes(self) -> int:
        return self.multipliers.pool.n_bytes + self.multipliers.state.nbytes

    def suits(self, sub: Subproblem, objective: Objective) -> bool:
        """False if the scale has moved far, or a merge has changed which groups are relaxed."""
        groups = np.unique(sub.group_of_block[self.leader])
        same_groups = np.array_equal(groups, np.arange(sub.n_weighty))
        return same_groups and 0.5 < self.scale / objective.scale < 2


def cold_start(sub: Subproblem, objective: Objective, block_labels: Ints | None) -> Start:
    """Start at a partition, with multipliers that roughly cancel the costs between its clusters."""
    n, k, weight = sub.n_weighty, sub.model.n_clusters, objective.weight
    labels = np.zeros(n, dtype=np.int64) if block_labels is None else block_labels[sub.leader[:n]]
    root = np.sqrt(weight)
    cluster_weight = np.bincount(labels, weight, k)[labels]
    indicators = ((np.arange(k)[:, None] == labels) * root / np.sqrt(cluster_weight)).astype("f4")
    same = labels[:, None] == labels

    # Within a cluster the cost is `radius[i] + radius[j]`, less a semidefinite part.
    mean_cost = np.einsum("ij,ij,j->i", objective.cost, same, root) / (root * cluster_weight)
    radius = mean_cost - np.bincount(labels, weight * mean_cost)[labels] / (2 * cluster_weight)
    level = (root * (radius + 1 / (4 * k * cluster_weight))).astype(np.float32)
    state = np.column_stack([level, root]).astype("f4") @ np.vstack([root, level]).astype("f4")
    checkpoint()
    state -= objective.cost
    np.minimum(state, 0, out=state, where=objective.allowed)
    np.copyto(state, indicators.T @ indicators, where=same)

    checkpoint()
    multipliers = Multipliers(1.0, Pool.empty(), panels.pack(state, panels.row_starts(n)))
    return Start(multipliers, indicators[:-1], sub.leader[:n], weight, objective.scale)


def inherit(parent: Start, sub: Subproblem, objective: Objective) -> Start:
    """Carry a start over to groups that may have merged. The arrays are new."""
    n, old = sub.n_weighty, parent.multipliers
    group = sub.group_of_block[parent.leader]
    # The isometry that averages the members of each new group.
    share = np.sqrt(parent.weight / np.bincount(group, parent.weight)[group]).astype(np.float32)
    state = panels.merge(
        old.state, panels.row_starts(len(group)), group, share, panels.row_starts(n)
    )
    vectors = np.zeros((n, len(parent.vectors)), dtype=np.float32)
    np.add.at(vectors, group, (parent.vectors * share).T)

    multipliers = Multipliers(
        old.rho * parent.scale / objective.scale, old.pool.merged(group), state
    )
    return Start(multipliers, vectors.T[: n - 1], sub.leader[:n], objective.weight, objective.scale)
