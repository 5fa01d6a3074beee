"""When to branch, and on which pair of blocks."""

import numpy as np

from optimeans.arrays import Singles
from optimeans.sdp.subproblem import Subproblem

_LEAST_ROUNDS, _LEAST_WINDOW, _WINDOW_SHARE = 6, 4, 0.15


def most_doubtful(sub: Subproblem, embedding: Singles) -> tuple[int, int]:
    """The pair that the relaxation holds most firmly neither together nor apart.

    Heavy groups count for more, since a decision on them moves the bound further.
    """
    n = sub.n_weighty
    Z = embedding.T.copy() @ embedding
    weight = (sub.weight[:n] / sub.weight[:n].mean()).astype(np.float32)
    diagonal = Z.diagonal()
    larger = np.maximum(diagonal[:, None], diagonal)
    score = np.minimum(Z, larger - Z) / larger * np.sqrt(np.outer(weight, weight))
    score[sub.apart[:n, :n]] = -1
    np.fill_diagonal(score, -1)
    i, j = np.unravel_index(score.argmax(), score.shape)
    if not score[i, j] > 1e-6:
        return any_open_pair(sub)
    return int(sub.leader[i]), int(sub.leader[j])


def any_open_pair(sub: Subproblem) -> tuple[int, int]:
    """For when the relaxation has no doubts, yet its partition breaks a constraint it cannot see.

    Some two groups must be free to join. Near pairs come first, since they join in good partitions.
    """
    is_open = ~(sub.apart | np.eye(sub.n_groups, dtype=bool))
    blocks = np.bincount(sub.group_of_block)
    i = int(np.argmax(blocks * is_open.any(axis=1)))
    distance = ((sub.anchor - sub.anchor[i]) ** 2).sum(axis=1)
    j = int(np.argmin(np.where(is_open[i], distance, np.inf)))
    return int(sub.leader[i]), int(sub.leader[j])


def has_stalled(estimates: list[float], goal: float, pace: float) -> bool:
    """Whether the latest rounds closed less than the share `pace` of the gap."""
    if not np.isfinite(estimates[-1]):
        return True
    if len(estimates) < _LEAST_ROUNDS:
        return False
    window = max(_LEAST_WINDOW, int(len(estimates) * _WINDOW_SHARE))
    gap, earlier = goal - max(estimates[-window:]), goal - max(estimates[:-window])
    if gap <= 1e-6 * goal:  # single precision cannot follow the gap further
        return earlier <= 1e-6 * goal
    return gap > (1 - pace) * earlier
