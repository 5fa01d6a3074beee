"""Direct arguments about maps that fall into separate parts. No cluster spans two of them."""

from collections.abc import Iterator

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.graphs import components
from optimeans.common.wording import counted
from optimeans.conflicts.counting import rounding_of
from optimeans.conflicts.evidence import Argument, Evidence
from optimeans.conflicts.words import Words, listed, rows_listed
from optimeans.constraints import Capacity, Connected, Size
from optimeans.constraints.base import Totals
from optimeans.model import Model, Problem

_MOST_NAMED = 5


def too_many_islands(problem: Problem, model: Model) -> Argument | None:
    for position, part in _broken_maps(problem):
        if (n_parts := int(part.max()) + 1) > problem.n_clusters:
            evidence = Evidence(problem)
            evidence.use(position)
            return evidence.argument(
                f"The map has {n_parts:,} separate parts, and each needs a cluster of its own."
            )
    return None


def linked_across_islands(problem: Problem, model: Model) -> Argument | None:
    for position, part in _broken_maps(problem):
        evidence = Evidence(problem)
        first, second = part[evidence.together.pairs].T
        if len(crossing := np.flatnonzero(first != second)):
            evidence.use(position)
            evidence.use_edges(evidence.together, crossing[:1])
            i, j = evidence.together.pairs[crossing[0]].tolist()
            return evidence.argument(
                "Rows ", i, " and ", j, " must share a cluster, but no neighbours join them up."
            )
    return None


def islands_do_not_fit(problem: Problem, model: Model) -> Argument | None:
    for position, part in _broken_maps(problem):
        for place, constraint in enumerate(problem.constraints):
            if not isinstance(constraint, Size | Capacity):
                continue
            for asked in constraint.requirements(problem.X, problem.n_clusters):
                if isinstance(asked, Totals) and (reason := _misfit(asked, part)):
                    evidence = Evidence(problem)
                    evidence.use(position)
                    evidence.use(place)
                    return evidence.argument(*reason)
    return None


def islands_named(connected: Connected, n_rows: int) -> Words:
    """The parts of the map other than its largest, smallest first. Empty if it is one piece."""
    part = components(n_rows, connected.pairs)
    islands = np.bincount(part).argsort(kind="stable")[:-1]
    named = [_rows_of(part, island) for island in islands[:_MOST_NAMED].tolist()]
    opening = ", with an island: " if len(islands) == 1 else ", with islands: "
    return (opening, *listed(named, len(islands), "; ")) if named else ()


def _broken_maps(problem: Problem) -> Iterator[tuple[int, Ints]]:
    """The position of each map that has several parts, and each row's part."""
    for position, constraint in enumerate(problem.constraints):
        if not isinstance(constraint, Connected):
            continue
        if (part := components(len(problem.X), constraint.pairs)).any():
            yield position, part


def _misfit(totals: Totals, part: Ints) -> Words:
    """Count the clusters that each part needs to hold its total, and those that it can fill."""
    values, lower, upper = totals
    k, total, rows = len(lower), np.bincount(part, values), np.bincount(part)
    if (values < 0).any():
        return ()
    margin = rounding_of(values, k)
    fewest = 1 + _sums(np.sort(upper)[::-1]).searchsorted(total - margin)
    most = np.minimum(rows, _sums(np.sort(lower)).searchsorted(total + margin, side="right"))
    unit = " rows" if (values == 1).all() else ""
    if len(misfits := np.flatnonzero(fewest > most)):
        island = int(misfits[rows[misfits].argmin()])
        amount = counted(int(total[island]), "row") if unit else f"a total of {total[island]:.9g}"
        fault = "too little for a cluster" if most[island] == 0 else "which fits no whole clusters"
        return ("The part of the map with ", *_rows_of(part, island), f" has {amount}, {fault}.")
    if fewest.sum() > k:
        return (f"The separate parts of the map need at least {fewest.sum():,} clusters in all.",)
    if most.sum() < k:
        return (f"The separate parts of the map fill at most {most.sum():,} clusters in all.",)
    return ()


def _sums(bounds: Floats) -> Floats:
    """Running sums that never fall. A total of values that are not negative is at least 0."""
    return np.maximum(bounds, 0).cumsum()


def _rows_of(part: Ints, island: int) -> Words:
    rows = np.flatnonzero(part == island)
    return ("row " if len(rows) == 1 else "rows ", *rows_listed(rows))
