"""From the solver's problem and search tree to a certificate, which speaks only of rows."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from optimeans.arrays import Floats, Ints
from optimeans.certificate.checker import LEAF, status_of
from optimeans.certificate.container import Certificate, fingerprint
from optimeans.certificate.statement import MOST_BLOCKS, MOST_ROWS_WITH_DISTANCES
from optimeans.constraints import (
    CannotLink,
    Capacity,
    Constraint,
    Custom,
    Density,
    Diameter,
    Labels,
    MustLink,
    Size,
    Split,
)
from optimeans.constraints.base import Neighbors, Together, Totals
from optimeans.model import Model, Problem
from optimeans.sdp.evidence import Branch, Evidence
from optimeans.sdp.leaks import LeakCuts
from optimeans.sdp.ratios import RatioCuts
from optimeans.sdp.rows import AT_LEAST, COMPANY, LinearRows

_KINDS = (MustLink, CannotLink, Labels, Size, Capacity, Diameter, Split, Density)

Content = dict[str, Any]


def refuse_uncertifiable(problem: Problem, model: Model) -> None:
    """Raise `ValueError` if a certificate could not state this problem."""
    for constraint in problem.constraints:
        if isinstance(constraint, Custom):
            raise ValueError(f"a certificate cannot hold {constraint!r}: a checker runs no code")
        if type(constraint) not in _KINDS:
            name = type(constraint).__name__
            raise ValueError(f"a certificate holds only the built-in constraints, not {name}")
        on_distances = isinstance(constraint, Diameter | Split | Density)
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
    names, needed = _Names(problem, model), lower_bound / model.unit * (1 - 1e-12)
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
            leaves.append(branch.evidence and _leaf(branch.evidence, names, model.unit))
    content = {
        "status": status_of(wcss, lower_bound),
        "wcss": _number(wcss),
        "lower_bound": _number(lower_bound),
        "n_clusters": problem.n_clusters,
        "n_rows": problem.X.shape[0],
        "n_columns": problem.X.shape[1],
        "data_sha256": fingerprint(problem.X),
        "weights": problem.weight,
        "constraints": [_stated(constraint, problem) for constraint in problem.constraints],
        "labels": None if labels is None else labels.astype(np.int32),
        "tree": np.array(nodes, dtype=np.int32),
        "leaves": leaves,
    }
    return Certificate(content)


class _Names:
    """The model's blocks, totals and rules of company, as rows and places among the constraints."""

    def __init__(self, problem: Problem, model: Model) -> None:
        block = model.block_of_row
        self.row = np.unique(block, return_index=True)[1].astype(np.int32)
        totals: dict[bytes, int] = {}
        rules = [np.empty((0, 2), dtype=np.int32)]
        for place, constraint in enumerate(problem.constraints):
            if not isinstance(constraint, Size | Capacity | Density):
                continue
            for asked in constraint.requirements(problem.X, problem.n_clusters):
                if isinstance(asked, Totals):
                    totals.setdefault(asked.values.tobytes(), place)
                elif isinstance(asked, Neighbors):
                    # The model has a rule for each row whose own block is not company enough.
                    i, j = asked.graph.nonzero()
                    at_hand = np.bincount(i[block[i] == block[j]], minlength=len(block))
                    rows = np.flatnonzero(asked.needed > at_hand)
                    rules.append(
                        np.column_stack([np.full(len(rows), place), rows]).astype(np.int32)
                    )
        self.total_place = list(totals.values())
        self.rule_place, self.rule_row = np.concatenate(rules).T


def _leaf(evidence: Evidence, names: _Names, unit: float) -> Content:
    return {
        "rows": names.row[evidence.leader],
        "scale": float(evidence.scale) * unit,
        "excluded": np.packbits(~evidence.allowed),
        "entries": evidence.on_entries,
        "cuts": [cuts for cuts in _cuts(evidence, names) if len(cuts["multipliers"])],
    }


def _cuts(evidence: Evidence, names: _Names) -> Iterator[Content]:
    i, j, h = evidence.corners.T + 1
    members = np.column_stack([-i, j, np.where(h == j, 0, h)]).astype(np.int16)
    yield {"family": "signs", "members": members, "multipliers": evidence.on_triangles}
    for family, (cuts, multipliers) in evidence.rows.items():
        if family is LinearRows:
            yield from _linear_cuts(cuts, multipliers, names)
        elif family is LeakCuts:
            sets = cuts[:, evidence.leader].astype(np.uint8)
            yield {"family": "leaks", "sets": sets, "multipliers": multipliers}
        else:
            groups = evidence.group_of_block[cuts].astype(np.int16)
            content: Content = {"family": "cliques", "groups": groups, "multipliers": multipliers}
            if family is RatioCuts:
                lightest, heaviest = evidence.cluster_weights
                content |= {"family": "ratios", "ratio": lightest / heaviest}
            yield content


def _linear_cuts(cuts: Ints, multipliers: Floats, names: _Names) -> Iterator[Content]:
    kind, block, which = cuts.T
    for side, total in np.unique(cuts[kind != COMPANY][:, ::2], axis=0).tolist():
        chosen = (kind == side) & (which == total)
        yield {
            "family": "totals",
            "constraint": names.total_place[total],
            "side": "min" if side == AT_LEAST else "max",
            "rows": names.row[block[chosen]],
            "multipliers": multipliers[chosen],
        }
    rule, on_rules = which[kind == COMPANY], multipliers[kind == COMPANY]
    for place in np.unique(names.rule_place[rule]).tolist():
        chosen = names.rule_place[rule] == place
        yield {
            "family": "company",
            "constraint": place,
            "rows": names.rule_row[rule[chosen]],
            "multipliers": on_rules[chosen],
        }


def _stated(constraint: Constraint, problem: Problem) -> Content:
    """The constraint as the user gave it. The checker works out what follows from it."""
    content: Content = {"kind": type(constraint).__name__}
    match constraint:
        case MustLink() | CannotLink():
            content["pairs"] = constraint.pairs.astype(np.int32)
        case Labels():
            content["classes"] = np.full(len(problem.X), -1, dtype=np.int32)
            for asked in constraint.requirements(problem.X, problem.n_clusters):
                if isinstance(asked, Together):
                    content["classes"][asked.pairs[:, 1]] = asked.pairs[:, 0]
        case Size() | Capacity():
            for side, absent in (("min", -np.inf), ("max", np.inf)):
                bound = getattr(constraint, side)
                content[side] = np.full(
                    problem.n_clusters, absent if bound is None else bound, float
                )
            if isinstance(constraint, Capacity):
                content["values"] = constraint.values
        case Diameter():
            content["max"] = _number(constraint.max)
        case Split():
            content["min"] = _number(constraint.min)
        case Density():
            content["radius"] = _number(constraint.radius)
            content["min_neighbors"] = _number(constraint.min_neighbors or 0)
            content["min_fraction"] = _number(constraint.min_fraction or 0)
    return content


def _number(value: float) -> float | str:
    """JSON has no infinity."""
    return "inf" if value == np.inf else float(value)
