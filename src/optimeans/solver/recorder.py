"""From the solver's problem and search tree to a certificate, which speaks only of rows."""

from typing import Any

import numpy as np

from optimeans import constraints as kinds
from optimeans.certificate.checker import status_of
from optimeans.certificate.container import Certificate, fingerprint
from optimeans.certificate.statement import MOST_BLOCKS, MOST_ROWS_WITH_DISTANCES
from optimeans.certificate.terms import KINDS, stated, stated_number
from optimeans.certificate.tree import LEAF
from optimeans.common.arrays import Ints
from optimeans.constraints.base import Neighbors, Totals
from optimeans.engines.tree.proof import Branch, Content, Vocabulary
from optimeans.model import Model, Problem


def refuse_metric(problem: Problem, certificate: bool) -> None:
    if certificate and problem.metric.name:
        raise ValueError(
            f"a certificate cannot hold {problem.metric.name}: its checker takes X as plain "
            "coordinates in a dense table"
        )


def refuse_uncertifiable(problem: Problem, model: Model) -> None:
    """Raise `ValueError` if a certificate could not state this problem."""
    for constraint in problem.constraints:
        if isinstance(constraint, kinds.Custom):
            raise ValueError(f"a certificate cannot hold {constraint!r}: a checker runs no code")
        if isinstance(constraint, kinds.Connected):
            raise ValueError(
                "a certificate cannot hold Connected: the checker has no bound for contiguous "
                "regions; without a certificate, the result has the same proof and bound"
            )
        if not any(type(constraint) is getattr(kinds, name) for name in KINDS):
            name = type(constraint).__name__
            raise ValueError(f"a certificate holds only the built-in constraints, not {name}")
        on_distances = isinstance(constraint, kinds.Diameter | kinds.Split | kinds.Density)
        if on_distances and len(problem.X) > MOST_ROWS_WITH_DISTANCES:
            raise ValueError(
                f"a certificate with {constraint!r} is limited to {MOST_ROWS_WITH_DISTANCES:,} "
                f"rows, and there are {len(problem.X):,}"
            )
    if model.checks:
        raise ValueError("a certificate cannot hold a Diameter with too many far pairs to list")
    if max(model.n_blocks, problem.n_clusters) > MOST_BLOCKS:
        raise ValueError(
            f"a certificate is limited to {MOST_BLOCKS:,} clusters and as many rows (linked rows "
            f"count once), and there are {problem.n_clusters:,} and {model.n_blocks:,}; without "
            "it, the default method gives a partition and a bound"
        )


def record(
    problem: Problem,
    model: Model,
    tree: Branch,
    labels: Ints | None,
    wcss: float,
    lower_bound: float,
) -> Certificate:
    """Keep as much of the tree as `lower_bound` needs."""
    names, needed = _vocabulary(problem, model), lower_bound / model.unit * (1 - 1e-12)
    nodes: list[Any] = []
    leaves: list[Content | None] = []
    waiting = [tree if needed > model.inner_cost else Branch()]
    while waiting:
        branch = waiting.pop()
        if branch.bound < needed and branch.pair and branch.together and branch.apart:
            nodes.append(names.row[list(branch.pair)])
            waiting += [branch.apart, branch.together]
        else:
            nodes.append(LEAF)
            leaves.append(branch.evidence.leaf(names) if branch.evidence else None)
    content = {
        "status": status_of(wcss, lower_bound),
        "wcss": stated_number(wcss),
        "lower_bound": stated_number(lower_bound),
        "n_clusters": problem.n_clusters,
        "n_rows": problem.X.shape[0],
        "n_columns": problem.X.shape[1],
        "data_sha256": fingerprint(problem.X),
        "weights": problem.weight,
        "constraints": [stated(one, problem.X, problem.n_clusters) for one in problem.constraints],
        "labels": None if labels is None else labels.astype(np.int32),
        "tree": np.array(nodes, dtype=np.int32),
        "leaves": leaves,
    }
    return Certificate(content)


def _vocabulary(problem: Problem, model: Model) -> Vocabulary:
    block = model.block_of_row
    row = model.first_row.astype(np.int32)
    totals: dict[bytes, int] = {}
    rules = [np.empty((0, 2), dtype=np.int32)]
    for place, constraint in enumerate(problem.constraints):
        if not isinstance(constraint, kinds.Size | kinds.Capacity | kinds.Density):
            continue
        for asked in constraint.requirements(problem.X, problem.n_clusters):
            if isinstance(asked, Totals):
                totals.setdefault(asked.values.tobytes(), place)
            elif isinstance(asked, Neighbors):
                # The model has a rule for each row whose own block has too few of its neighbours.
                i, j = asked.graph.nonzero()
                at_hand = np.bincount(i[block[i] == block[j]], minlength=len(block))
                rows = np.flatnonzero(asked.needed > at_hand)
                rules.append(np.column_stack([np.full(len(rows), place), rows]).astype(np.int32))
    return Vocabulary(model.unit, row, block, list(totals.values()), *np.concatenate(rules).T)
