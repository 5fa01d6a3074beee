"""The lower bound that any multipliers prove, in double precision, and its evidence."""

from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Bools, Floats, Ints, Singles
from optimeans.common.threads import checkpoint
from optimeans.engines.tree.proof import Content, Vocabulary
from ..admm.eigen import eigenvalues
from ..cuts.triangles import signed_members
from ..relaxation.objective import Objective
from .cuts import Pool
from .sizes import SizeClasses

_EPSILON = np.finfo(float).eps
_PROHIBITIVE = 1e4
"""A cost for each unit of weight, where the best partition costs 1 in all."""


class Evidence(NamedTuple):
    """The multipliers of one bound."""

    classes: SizeClasses
    leader: Ints
    scale: float
    allowed: Bools
    weight: Floats
    split: Singles
    pool: Pool
    levels: Floats

    def leaf(self, names: Vocabulary) -> Content:
        triangles = [
            {"members": signed_members(corners), "multipliers": multipliers}
            for corners, multipliers in self.pool.triangles
        ]
        exclusions, multipliers = self.pool.exclusions
        return {
            "rows": names.row[self.leader],
            "scale": float(self.scale) * names.unit,
            "excluded": np.packbits(~self.allowed[np.triu_indices(len(self.weight))]),
            "classes": self.classes.of_cluster.astype(np.int16),
            "mean_weight": float(self.weight.mean()),
            "lightest": self.classes.lightest,
            "split": self.split.reshape(-1, len(self.weight)),
            "levels": self.levels,
            "signs": triangles,
            "exclusions": exclusions.astype(np.int16),
            "multipliers": multipliers,
        }


def proven_bound(
    objective: Objective, classes: SizeClasses, weight: Floats, split: Singles, pool: Pool
) -> tuple[float, Floats]:
    """Bound the cost of every partition. Also returns the levels, by class and group.

    Split the cost of each class's matrix, with its multiplied cuts, into any part and the rest.
    Scaled, the matrix is a projection, so the part costs at least its least eigenvalues, one for
    each cluster. Each group is in some class, where its row costs at least the cheapest company.
    """
    n, roots = len(weight), np.sqrt(np.outer(weight, weight))
    on_exclusions = pool.exclusions.multipliers.sum(dtype=np.float64)
    value, cost = -on_exclusions, objective.cost / roots
    levels, company = np.zeros((2, len(split), n))
    if not np.isfinite(value + split.sum(dtype=np.float64)):
        return 0.0, levels
    for c, count in enumerate(classes.n_clusters):
        checkpoint()
        part = split[c] * roots
        # A backward-stable eigensolver errs by a small multiple of n * eps * |M| in each value.
        value -= 4 * (n + 16) * _EPSILON * count * np.linalg.norm(part)
        value += eigenvalues(part + part.T)[:count].sum() / 2
        # No entry of the matrix exceeds one over the lightest cluster.
        on_triangles = pool.triangles[c].multipliers.sum(dtype=np.float64)
        size = 4 * on_triangles / classes.lightest[c] + 3 * on_exclusions
        value -= 2 * (pool.size + 16) * _EPSILON * size
        rest = cost - split[c] + pool.pushes(c, classes.lightest, n) / roots**2
        rest -= 16 * _EPSILON * (cost + np.abs(split[c]))
        rest[~objective.allowed] = np.inf
        sizes = np.array([classes.lightest[c], classes.heaviest[c]])
        levels[c] = _best_levels(rest, weight, *sizes)
        company[c] = _least_means(rest, weight, sizes, levels[c])
    least = company.min(axis=0)
    value += weight @ least - 4 * (n + 16) * _EPSILON * (weight @ np.abs(least) + abs(value))
    return objective.bound_from(value), levels


def _least_means(cost: Floats, weight: Floats, sizes: Floats, level: Floats) -> Floats:
    """Bound each row's mean cost over a cluster that holds its group, with any levels.

    At best the cluster has all the other groups that cost less than the level, and none above it.
    """
    below = np.minimum(cost - level[:, None], 0)
    np.fill_diagonal(below, 0)
    own, others = weight * (cost.diagonal() - level), below @ weight
    rounding = 4 * (len(weight) + 16) * _EPSILON
    excess = own + others - rounding * (np.abs(own) - others)
    return np.asarray(level - rounding * np.abs(level) + (excess / sizes[:, None]).min(axis=0))


def _best_levels(cost: Floats, weight: Floats, lightest: float, heaviest: float) -> Floats:
    """A row takes its own group and then the cheapest, for as long as it must or they help."""
    groups, cost, own = np.arange(len(weight)), np.minimum(cost, _PROHIBITIVE), cost.diagonal()
    np.fill_diagonal(cost, -np.inf)
    order = cost.argsort(axis=1)
    cost, taken = np.take_along_axis(cost, order, axis=1), weight[order]
    held, cost[:, 0] = taken.cumsum(axis=1), own
    best_mean = ((cost * taken).cumsum(axis=1) / held).min(axis=1)
    cost[:, 0] = -_PROHIBITIVE
    last_needed = (held[:, :-1] < lightest * (1 - 1e-9)).sum(axis=1)
    first_refused = (held[:, :-1] <= heaviest * (1 + 1e-9)).sum(axis=1)
    return np.asarray(np.clip(best_mean, cost[groups, last_needed], cost[groups, first_refused]))
