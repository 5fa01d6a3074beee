"""Direct arguments about totals and numbers of neighbours."""

from collections import defaultdict

import numpy as np

from optimeans.common.arrays import Floats
from optimeans.common.wording import counted
from optimeans.conflicts.evidence import Argument, Evidence
from optimeans.conflicts.words import Words, rows_listed
from optimeans.constraints import Capacity, Density, Size
from optimeans.constraints.base import Neighbors, Totals
from optimeans.model import Model, Problem


def totals_do_not_fit(problem: Problem, model: Model) -> Argument | None:
    by_values: dict[bytes, dict[int, Totals]] = defaultdict(dict)
    for position, constraint in enumerate(problem.constraints):
        if isinstance(constraint, Size | Capacity):
            for asked in constraint.requirements(problem.X, model.n_clusters):
                if isinstance(asked, Totals):
                    by_values[asked.values.tobytes()][position] = asked
    for bounds in by_values.values():
        values, lowers, uppers = zip(*bounds.values(), strict=True)
        totals = Totals(values[0], np.max(lowers, axis=0), np.min(uppers, axis=0))
        evidence = Evidence(problem)
        if reason := _misfit(totals, model, evidence):
            for position in bounds:
                evidence.use(position)
            return evidence.argument(*reason)
    return None


def _misfit(totals: Totals, model: Model, evidence: Evidence) -> Words:
    values, lower, upper = totals
    total, negative = values.sum(), np.minimum(values, 0).sum()
    margin = rounding_of(values, model.n_clusters)
    unit = " rows" if (values == 1).all() else ""
    # No cluster is empty, so it has at least the smallest value, or at worst all negative ones.
    lower = np.maximum(lower, negative or values.min())
    if total > upper.sum() + margin:
        return (f"The clusters take at most {upper.sum():.9g}{unit} in all, of {total:.9g}.",)
    if total < lower.sum() - margin:
        return (f"The clusters need at least {lower.sum():.9g}{unit} in all, of {total:.9g}.",)
    if (crossed := lower > upper + margin).any():
        least, most = lower[crossed][0], upper[crossed][0]
        return (f"A cluster needs at least {least:.9g}{unit}, but takes at most {most:.9g}.",)

    # A cluster must also leave enough for the others.
    room = np.minimum(upper, total - (lower.sum() - lower)).max()
    positive = np.maximum(values, 0)
    loads = np.bincount(model.block_of_row, positive)
    if loads.max() + negative <= room + margin:
        return ()
    rows, before = evidence.search(
        int(((model.block_of_row == loads.argmax()) * positive).argmax())
    )
    load = positive[rows].cumsum() + negative
    rows = rows[: 1 + load.searchsorted(room + margin, side="right")]
    evidence.use_ties(rows[1:], before[rows[1:]])
    who = "the cluster of row " if len(rows) == 1 else "the cluster that must hold rows "
    return (
        f"No cluster can take more than {room:.9g}{unit}, but {who}",
        *rows_listed(np.sort(rows)),
        f" has at least {load[len(rows) - 1]:.9g}.",
    )


def rounding_of(values: Floats, n_clusters: int) -> float:
    """More than the error in any of these sums, in any order. Whole numbers add up exactly."""
    size = float(np.abs(values).sum()) * n_clusters
    if size < 2**52 and (values == np.floor(values)).all():
        return 0.0
    return 4 * (len(values) + n_clusters) * float(np.finfo(float).eps) * size


def too_few_neighbors(problem: Problem, model: Model) -> Argument | None:
    for position, constraint in enumerate(problem.constraints):
        if isinstance(constraint, Density):
            for asked in constraint.requirements(problem.X, model.n_clusters):
                if isinstance(asked, Neighbors) and (reason := _shortage(asked, model.n_clusters)):
                    evidence = Evidence(problem)
                    evidence.use(position)
                    return evidence.argument(*reason)
    return None


def _shortage(neighbors: Neighbors, n_clusters: int) -> Words:
    available, needed = np.diff(neighbors.graph.indptr), neighbors.needed
    if (available < needed).any():
        row = int((needed - available).argmax())
        return "Row ", row, f" has {counted(int(available[row]), 'other row')} within the radius."
    if n_clusters * (smallest := int(needed.min()) + 1) > len(needed):
        return (f"Each cluster needs at least {smallest} rows, and there are only {len(needed)}.",)
    return ()
