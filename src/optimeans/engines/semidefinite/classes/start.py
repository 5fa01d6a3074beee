"""Where ADMM starts: at the best known partition, or where the parent node stopped."""

from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Floats, Ints, Singles
from optimeans.engines.tree.subproblem import Subproblem
from .cuts import Cuts, Pool
from .sizes import SizeClasses


class Start(NamedTuple):
    """The multipliers are in units of `scale`."""

    primal: Singles
    split: Singles
    pool: Pool
    rho: Floats
    vectors: list[Singles]
    """For each class, guesses at the leading eigenvectors."""
    leader: Ints
    weight: Floats
    scale: float

    @property
    def n_bytes(self) -> int:
        return 2 * self.primal.nbytes + 16 * self.pool.size

    @classmethod
    def cold(cls, sub: Subproblem, classes: SizeClasses, best: Ints | None, scale: float) -> Self:
        weight, k = weights_of(sub), sub.model.n_clusters
        labels = np.arange(sub.n_groups) % k if best is None else best[sub.leader]
        members = np.arange(k)[:, None] == labels
        factor = members / np.sqrt(np.bincount(labels, weight, k)[labels])
        factors = [
            factor[classes.of_cluster == c].astype("f4") for c in range(len(classes.n_clusters))
        ]
        primal = np.array([part.T @ part for part in factors])
        size = (classes.lightest + classes.heaviest) / 2 * k / weight.sum()
        return cls(
            primal=primal,
            split=np.zeros_like(primal),
            pool=Pool(tuple(Cuts.none() for _ in factors), Cuts.none()),
            rho=size,  # a class's share of the cost, and so its multipliers, grow with its clusters
            vectors=[part * np.sqrt(weight, dtype="f4") for part in factors],
            leader=sub.leader,
            weight=weight,
            scale=scale,
        )

    def inherited(self, sub: Subproblem, scale: float) -> "Start":
        """Carried over to groups that may have merged, as means. The arrays are new."""
        group, weight, factor = sub.group_of_block[self.leader], weights_of(sub), self.scale / scale
        mean = np.zeros((len(group), len(weight)), dtype=np.float32)
        mean[np.arange(len(group)), group] = self.weight / weight[group]
        return Start(
            primal=mean.T @ self.primal @ mean,
            split=mean.T @ self.split @ mean * np.float32(factor),
            pool=self.pool.merged(group, factor),
            rho=self.rho * factor,
            vectors=[(vectors @ np.sqrt(mean))[: len(weight) - 1] for vectors in self.vectors],
            leader=sub.leader,
            weight=weight,
            scale=scale,
        )


def weights_of(sub: Subproblem) -> Floats:
    return np.asarray(sub.weight / sub.model.weight.mean())
