"""Custom checks, which kernels cannot see: blocks that they object to are moved and pinned."""

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.constraints.distances import Narrow
from optimeans.model import Model
from .descent import CALL, Descent, Optimum, Steps

_ATTEMPTS = 8
_DEAD_ENDS = 8


def has_custom_checks(model: Model) -> bool:
    return not all(isinstance(check, Narrow) for check in model.checks)


def obeying(
    model: Model, descent: Descent, optimum: Optimum, rng: np.random.Generator
) -> Steps[Optimum]:
    """The best partition that the model admits on the way from this one, or an infinite cost."""
    best = optimum._replace(cost=np.inf)
    disorder = rng.choice([0, 0.5, 3])
    for attempt in range(_ATTEMPTS):
        if optimum.cost == np.inf:
            break
        if (yield from allows(model, optimum.labels)):
            best = optimum if optimum.cost < best.cost else best
            break
        # Blocks give way in reverse order, so those that are cheap to move come last.
        reluctance = descent.margin * rng.exponential(size=model.n_blocks) ** disorder
        order = np.lexsort([-reluctance, ~descent.pinned])
        labels = yield from _allowed_near(model, optimum.labels, optimum.centers, order)
        if labels is None:
            break
        if model.admit(labels) is not None:
            cost = model.cost(labels) - model.inner_cost
            best = optimum._replace(cost=cost, labels=labels) if cost < best.cost else best
        yield 10 * CALL + 10.0 * model.anchor.size
        moved = np.flatnonzero(labels != optimum.labels)
        descent.pinned[moved] = True
        if len(moved) and not attempt and rng.random() < 0.3:
            # Blocks that a check ties together may do best in a cluster that none of them chose.
            labels = labels.copy()
            labels[rng.choice(moved)] = rng.integers(model.n_clusters)
        optimum = yield from descent.run(labels, optimum.price, 4, 30)
    descent.pinned.fill(False)
    return best


def _allowed_near(model: Model, wanted: Ints, centers: Floats, order: Ints) -> Steps[Ints | None]:
    """In order, give each block its wanted cluster if the checks allow, or else the nearest."""
    labels, done, dead_ends = wanted.copy(), 0, 0
    while (done := (yield from _longest_allowed(model, labels, order, done))) < len(order):
        block = order[done]
        for cluster in ((centers - model.centroid[block]) ** 2).sum(axis=1).argsort():
            labels[block] = cluster
            if (yield from allows(model, _prefix(labels, order, done + 1))):
                done += 1
                break
        else:  # no cluster will do, so it chooses first next time
            if (dead_ends := dead_ends + 1) > _DEAD_ENDS:
                return None
            labels, order, done = wanted.copy(), np.append(block, np.delete(order, done)), 0
    return labels


def _longest_allowed(model: Model, labels: Ints, order: Ints, allowed: int) -> Steps[int]:
    """By bisection, given that the first `allowed` blocks pass."""
    refused = len(order) + 1
    while allowed + 1 < refused:
        middle = (allowed + refused) // 2
        if (yield from allows(model, _prefix(labels, order, middle))):
            allowed = middle
        else:
            refused = middle
    return allowed


def _prefix(labels: Ints, order: Ints, length: int) -> Ints:
    partial = labels.copy()
    partial[order[length:]] = -1
    return partial


def allows(model: Model, labels: Ints) -> Steps[bool]:
    yield len(model.checks) * (CALL + 5.0 * len(model.block_of_row))
    return model.allows(labels)
