"""The cost of a subproblem, as a linear function of the scaled matrix `Z[i,j] * s[i] * s[j]`.

Z[i,j] is one over the weight of the cluster that groups i and j share, or 0, and s holds the
roots of the weights. The scaled matrix of a partition is a projection of rank k that fixes s.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from optimeans.common.arrays import Bools, Floats
from optimeans.common.jit import strict_kernel
from optimeans.common.threads import checkpoint, stop_flag
from optimeans.engines.tree.subproblem import Subproblem
from optimeans.model.moments import moments


@dataclass(frozen=True, eq=False)
class Objective:
    """A partition cheaper than `ceiling` costs at least `inner_cost + scale * <cost, Z>`."""

    ceiling: float
    inner_cost: float
    scale: float
    worst: float
    """No partition of these groups costs more."""
    weight: Floats
    """With a mean of 1."""
    cost: Floats
    allowed: Bools

    @classmethod
    def below(cls, ceiling: float, sub: Subproblem) -> Self:
        n = sub.n_weighty
        together = np.zeros(sub.n_groups, dtype=np.int64)
        scatter = moments(sub.anchor, sub.weight, together, 1, sub.offset).scatter
        room = ceiling - sub.inner_cost
        scale = min(room, scatter) or 1.0
        allowed = ~sub.apart[:n, :n]
        # The slack allows for rounding in the subtraction, and in the cost of a pair.
        room += 1e-9 * ceiling
        cost = _costs(sub.anchor, sub.offset, sub.weight, room, scale, allowed, stop_flag())
        checkpoint()
        weight = sub.weight[:n] / sub.weight[:n].mean()
        return cls(ceiling, sub.inner_cost, scale, sub.inner_cost + scatter, weight, cost, allowed)

    def bound_from(self, value: float) -> float:
        """From a proven bound on `<cost, Z>`. NaN proves nothing."""
        gain = self.scale * float(value) if value > 0 else 0.0
        bound = (self.inner_cost + gain) * (1 - 1e-11)
        if bound > self.worst * (1 + 1e-6):  # no partition costs so much, so there is none
            return self.ceiling
        return min(bound, self.ceiling)

    def value_for(self, bound: float) -> float:
        """A value of `<cost, Z>` that proves this bound. It must not exceed the ceiling."""
        return (bound * (1 + 2e-11) - self.inner_cost) / self.scale

    @property
    def fixed_vector(self) -> Floats:
        return np.asarray(np.sqrt(self.weight / self.weight.sum()))


@strict_kernel
def _costs(
    anchor: Floats,
    offset: Floats,
    weight: Floats,
    room: float,
    scale: float,
    allowed: Bools,
    stop: Bools,
) -> Floats:
    """Also forbids each pair that alone costs more than `room`, so no outlier sets the scale."""
    n = len(allowed)
    cost = np.zeros((n, n))
    for i in range(n):
        if stop[0]:
            break
        for j in range(i):
            squared = 0.0
            for axis in range(anchor.shape[1]):
                step = (anchor[i, axis] - anchor[j, axis]) + (offset[i, axis] - offset[j, axis])
                squared += step * step
            if squared * weight[i] * weight[j] > room * (weight[i] + weight[j]):
                allowed[i, j] = allowed[j, i] = False
            if allowed[i, j]:
                cost[i, j] = cost[j, i] = squared * np.sqrt(weight[i] * weight[j]) / (2 * scale)
    return cost
