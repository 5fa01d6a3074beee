"""A node of the tree, and what a slice of work on it takes and gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from optimeans.common.arrays import Ints
from optimeans.engines.protocol import Incumbent
from .proof import Evidence
from .subproblem import Decision, Subproblem


class Limits(NamedTuple):
    """When a slice of work is to stop."""

    best: Incumbent
    target: float
    """Stop once the bound reaches this."""
    effort: float
    keep_evidence: bool = False


@dataclass(eq=False)
class Node:
    decisions: tuple[Decision, ...] = ()
    bound: float = 0.0
    """Proven for every feasible partition that agrees with the decisions."""
    start: Any = None
    """Where its parent's relaxation stopped, and in the end its own. It knows its `n_bytes`."""
    evidence: Evidence | None = None


class Outcome(NamedTuple):
    node: Node
    effort: float
    finished: bool = True
    pair: tuple[int, int] | None = None
    """Set if the node is finished but not closed: the blocks on which to branch."""
    partitions: Sequence[Ints] = ()
    """Partitions near the relaxed solution. They need not be feasible."""
    bonds: Sequence[Decision] = ()
    """In place of a pair: decisions that every partition below the target agrees with."""


def without_relaxation(sub: Subproblem, node: Node, target: float) -> Outcome | None:
    """Settle or divide a node that is too constrained or too small to relax."""
    model, k, labels, pair = sub.model, sub.model.n_clusters, None, None
    fewest = 1 if model.at_most else k
    inner_cost = sub.inner_cost * (1 - 1e-11)
    if _contradictory(sub):
        node.bound = np.inf
    elif k == 1 or sub.n_groups == fewest or _all_apart(sub):
        labels = model.admit(np.minimum(sub.group_of_block, k - 1))
        node.bound = np.inf if labels is None else model.cost(labels)
    elif inner_cost >= target:
        node.bound = inner_cost
    elif sub.n_weighty <= fewest:
        pair = any_open_pair(sub)
    else:
        return None
    node.start = None
    return Outcome(node, 3e-4, pair=pair, partitions=[] if labels is None else [labels])


def _contradictory(sub: Subproblem) -> bool:
    k, n = sub.model.n_clusters, sub.n_groups
    if (
        (n < k and not sub.model.at_most)
        or sub.apart.diagonal().any()
        or (sub.lower > sub.upper).any()
    ):
        return True
    if n > k and _all_apart(sub):
        return True
    return bool(sub.model.checks) and not sub.model.allows(_settled_labels(sub))


def _all_apart(sub: Subproblem) -> bool:
    return int(np.count_nonzero(sub.apart)) == sub.n_groups * (sub.n_groups - 1)


def _settled_labels(sub: Subproblem) -> Ints:
    """Partial labels that all the node's partitions share: those of groups that are all apart."""
    labels = np.full(sub.n_groups, -1)
    candidates = np.bincount(sub.group_of_block)
    for cluster in range(sub.model.n_clusters):
        if candidates.any():
            labels[group := candidates.argmax()] = cluster
            candidates *= sub.apart[group]
    return labels[sub.group_of_block]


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
