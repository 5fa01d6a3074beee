"""When to branch, and on which pair of blocks."""

import numpy as np

from optimeans.common.arrays import Floats, Ints, Singles
from optimeans.common.threads import checkpoint
from optimeans.engines.tree.node import any_open_pair
from optimeans.engines.tree.subproblem import Subproblem

_LEAST_WINDOW, _WINDOW_SHARE = 2, 0.15
_CANDIDATES, _SAMPLES, _FIRMNESS = 20_000, 16, 6
_LEAST_PRICE, _MOST_PRICE = 0.1, 10.0
"""In units of the mean cost of a block."""


def most_telling(sub: Subproblem, embedding: Singles, labels: Ints) -> tuple[int, int]:
    """The pair on which both decisions should raise the bound most. `labels` round the solution.

    The relaxation can meet a decision by moving one of the two groups alone. So a good pair is
    in doubt, and in the partitions that the solution mixes, is dear both to part and to join.
    One of the two should be firm in its cluster, so that the decision tells where the other is.
    """
    n = sub.n_weighty
    weight = sub.weight[:n] / sub.weight[:n].mean()
    Z = embedding.T.copy() @ embedding
    together = Z / np.maximum(Z.diagonal()[:, None], Z.diagonal())
    checkpoint()
    doubt = np.minimum(together, 1 - together)
    doubt[sub.apart[:n, :n] | np.tri(n, dtype=bool)] = 0
    if not doubt.max() > 1e-4:
        return any_open_pair(sub)
    i, j = np.nonzero(doubt > 0.15 * doubt.max())
    i, j = (index[:: 1 + len(index) // _CANDIDATES] for index in (i, j))

    in_cluster = labels[sub.leader[:n], None] == np.arange(sub.model.n_clusters)
    membership = Z @ (in_cluster * weight[:, None]).astype(np.float32)
    to_part, to_join = _prices(sub, membership, i, j)
    score = together[i, j] * to_part * (1 - together[i, j]) * to_join
    firmness = membership.max(axis=1)
    score *= np.maximum(firmness[i], firmness[j]) ** _FIRMNESS
    best = np.argmax(score * np.sqrt(weight[i] * weight[j]))
    return int(sub.leader[i[best]]), int(sub.leader[j[best]])


def _prices(sub: Subproblem, membership: Singles, i: Ints, j: Ints) -> Floats:
    """What it costs to part each pair and to join it, in partitions drawn from the solution."""
    (n, k), rng = membership.shape, np.random.default_rng(0)
    weight, groups = sub.weight[:n], np.arange(n)
    points = (sub.anchor[:n] - sub.anchor[0]) + sub.offset[:n]
    squares = np.einsum("ij,ij->i", points, points)
    total, count = np.zeros((2, 2, len(i)))
    for _ in range(_SAMPLES):
        checkpoint()
        # One clock for each cluster moves whole borders at once, with the right probabilities.
        labels = (membership / rng.exponential(size=k)).argmax(axis=1)
        members = (labels == np.arange(k)[:, None]) * weight
        centers = members @ points / np.maximum(members.sum(axis=1, keepdims=True), 1e-300)
        cost = weight[:, None] * (squares[:, None] + (centers**2).sum(1) - 2 * points @ centers.T)
        own = cost[groups, labels]
        move = np.maximum(cost - own[:, None], 0) / max(own.sum() / sub.model.n_blocks, 1e-200)
        same = labels[i] == labels[j]
        total[1] += np.minimum(move[i, labels[j]], move[j, labels[i]])
        move[groups, labels] = move.max()
        leave = move.min(axis=1)
        total[0] += same * np.minimum(leave[i], leave[j])
        count += same, ~same
    return np.asarray(_LEAST_PRICE + np.minimum(total / np.maximum(count, 1), _MOST_PRICE))


def has_stalled(estimates: list[float], goal: float, pace: float) -> bool:
    """Whether the latest rounds closed less than the share `pace` of the gap."""
    if not np.isfinite(estimates[-1]):
        return True
    window = max(_LEAST_WINDOW, int(len(estimates) * _WINDOW_SHARE))
    if len(estimates) <= window:
        return False
    gap, earlier = goal - max(estimates[-window:]), goal - max(estimates[:-window])
    if gap <= 1e-6 * goal:  # single precision cannot follow the gap further
        return earlier <= 1e-6 * goal
    return gap > (1 - pace) * earlier
