"""Which pair of blocks to branch on."""

import numpy as np

from optimeans.arrays import Singles
from optimeans.sdp.relaxation import Estimate
from optimeans.sdp.subproblem import Subproblem
from optimeans.sdp.tuning import P


def most_doubtful(sub: Subproblem, embedding: Singles) -> tuple[int, int]:
    """The pair that the relaxation holds most firmly neither together nor apart."""
    n = sub.n_weighty
    Z = embedding.T.copy() @ embedding
    weight = (sub.weight[:n] / sub.weight[:n].mean()).astype(np.float32)
    diagonal = Z.diagonal()
    if P.br == 0:
        G = embedding.T @ (((embedding * weight) @ embedding.T) @ embedding)
        score = np.minimum(Z, G.diagonal()[:, None] + G.diagonal() - 2 * G)
    else:
        larger = np.maximum(diagonal[:, None], diagonal)
        score = np.minimum(Z, larger - Z) / larger
        if P.br >= 2: score *= np.sqrt(np.outer(weight, weight)) ** P.wp
        if P.br == 3: score *= np.sqrt(larger)
        if P.br == 4:
            c = sub.anchor[:n] + sub.offset[:n]; D = ((c[:, None] - c) ** 2).sum(2); score = score * D ** P.dp
        if P.br == 5:
            c = sub.anchor[:n] + sub.offset[:n]; D = ((c[:, None] - c) ** 2).sum(2); r = (Z * D) @ weight; score = score * np.outer(r, r) ** P.dp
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


def has_stalled(estimates: list[Estimate], goal: float) -> bool:
    """Whether branching is likely to reach the goal sooner than more rounds."""
    if not np.isfinite(estimates[-1]).all():
        return True
    rounds = len(estimates)
    if rounds < P.minr:
        return False
    window = max(P.wr, int(rounds * P.frac))
    gaps = [goal - estimate.lower for estimate in estimates]
    gap, earlier = min(gaps[-window:]), min(gaps[:-window])
    if gap <= 1e-6 * goal:
        return earlier <= 1e-6 * goal
    # Z's cost tends to the relaxation's optimum too. While it is near the goal, there is hope.
    hopeless = all(goal - estimate.upper > P.hope * gap for estimate in estimates[-P.wr :])
    return (gap > P.stall * earlier and hopeless) or (rounds > P.maxr and gap > P.stall2 * earlier)
