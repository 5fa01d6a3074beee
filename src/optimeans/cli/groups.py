"""The clusters of a result as a table, and what is proven of them, in the user's terms."""

import math
from decimal import ROUND_CEILING, Context
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from optimeans.cli.answer import Answer
from optimeans.common.arrays import Floats
from optimeans.common.wording import counted
from optimeans.constraints import Capacity, Size

if TYPE_CHECKING:
    from optimeans.solver.result import Result

Grid = list[list[Any]]
"""A row of headings, and a row for each cluster."""


class Tally(NamedTuple):
    """What each cluster adds up to, and its limits, which are infinite where there is none."""

    heading: str
    totals: Floats
    least: Floats
    most: Floats

    def worded(self, cluster: int) -> str:
        total, least, most = (f"{numbers[cluster]:.10g}" for numbers in self[1:])
        if least == most or (least, most) == ("-inf", "inf"):
            return total
        if least != "-inf" and most != "inf":
            return f"{total} ({least} to {most})"
        return f"{total} (min {least})" if most == "inf" else f"{total} (max {most})"


class Groups:
    def __init__(self, answer: Answer, result: "Result") -> None:
        assert result.labels is not None and result.sizes is not None
        self._answer, self._labels = answer, result.labels
        self.count, self._centers = len(result.sizes), np.zeros((len(result.sizes), 0))
        self._named: Grid = [["Centre", *answer.center_names]] if answer.center_names else []
        if result.centers is not None:
            self._centers = answer.data.space.restored(result.centers)
        elif not self._named and result.medoids is not None:
            names = answer.rules.row_names()
            self._named = [["Medoid", *(names[row] for row in result.medoids)]]
        self._size, *self._tallies = self._tally()

    def members(self) -> list[list[str]]:
        members: list[list[str]] = [[] for _ in range(self.count)]
        for name, label in zip(self._answer.rules.row_names(), self._labels, strict=True):
            members[label].append(name)
        return members

    def in_words(self, most_columns: int) -> tuple[Grid, int]:
        """The table as text, and how many columns of centres and totals it has no room for."""
        centers = list(zip(self._answer.data.names, self._centers.T, strict=True))
        clusters = range(self.count)
        columns = [
            ["Cluster", *map(str, clusters)],
            *self._named,
            ["Size", *map(self._size.worded, clusters)],
            *([name, *_aligned(values)] for name, values in centers[:most_columns]),
            *([t.heading, *map(t.worded, clusters)] for t in self._tallies[:most_columns]),
        ]
        hidden = 2 + len(self._named) + len(centers) + len(self._tallies) - len(columns)
        return list(map(list, zip(*columns, strict=True))), hidden

    def in_numbers(self) -> Grid:
        """The table for a sheet, where each limit has a cell of its own."""
        centers = zip(self._answer.data.names, self._centers.T.tolist(), strict=True)
        columns = [
            ["cluster", *range(self.count)],
            *([heading.lower(), *names] for heading, *names in self._named),
            *_with_limits(self._size),
            *([f"centre {name}", *values] for name, values in centers),
            *(column for tally in self._tallies for column in _with_limits(tally)),
        ]
        return list(map(list, zip(*columns, strict=True)))

    def _tally(self) -> list[Tally]:
        def unlimited(heading: str, values: Floats | None) -> Tally:
            totals = np.bincount(self._labels, values, self.count).astype(np.float64)
            return Tally(heading, totals, np.full(self.count, -np.inf), np.full(self.count, np.inf))

        tallies = {"": unlimited("size", None)}
        for constraint, _, _, subject in self._answer.rules.for_count(self.count):
            if isinstance(constraint, Capacity) and subject not in tallies:
                tallies[subject] = unlimited(subject, constraint.values)
            if isinstance(constraint, Size | Capacity):
                _, _, least, most = tallies[subject]
                if constraint.min is not None:
                    np.maximum(least, constraint.min, out=least)
                if constraint.max is not None:
                    np.minimum(most, constraint.max, out=most)
        return list(tallies.values())


def _aligned(values: Floats) -> list[str]:
    """With enough decimals to tell the centres apart."""
    spread = float(np.ptp(values)) or float(np.abs(values).max()) or 1.0
    decimals = max(0, 2 - math.floor(math.log10(min(spread, 1e300))))
    if decimals > 8 or np.abs(values).max() >= 1e12:
        return [f"{value:.7g}" for value in values]
    return [f"{value:z.{decimals}f}" for value in values]


def _with_limits(tally: Tally) -> Grid:
    columns: Grid = [[tally.heading, *tally.totals.tolist()]]
    for side, limits in (("min", tally.least), ("max", tally.most)):
        if np.isfinite(limits).any():
            cells = [limit if math.isfinite(limit) else None for limit in limits.tolist()]
            columns.append([f"{tally.heading} {side}", *cells])
    return columns


def verdict(answer: Answer, result: "Result") -> str:
    """What is proven, in plain words."""
    words = _on_tightness(answer, result)
    if result._fewest_possible is None:
        return words
    if result._fewest_possible == result.n_clusters:
        return f"It is proven that no fewer groups will do. {words}"
    return f"Fewer groups are not ruled out, down to {result._fewest_possible:,}. {words}"


def _on_tightness(answer: Answer, result: "Result") -> str:
    problem = result._problem
    rows, groups = counted(len(problem.X), "row"), counted(problem.n_clusters, "group")
    if result._question == "any" or (result._question == "fewest" and result.labels is None):
        groups = "any number of groups"
    task = f"put these {rows} into {groups}"
    if result._question == "assign":
        task = f"assign these {rows} to the {counted(problem.n_clusters, 'centre')}"
    if answer.front:
        task += " at least this far apart"
    if answer.rules.words:
        task += " under your rules"
    if result.status == "optimal":
        return f"It is proven that no way to {task} gives tighter groups."
    if result.status == "infeasible":
        return f"It is proven that there is no way to {task}."
    if result.status == "unknown":
        return f"No way to {task} was found, but one may exist: try a longer --time-limit."
    best = f"This is the best way found to {task}"
    gap = Context(2, ROUND_CEILING).create_decimal_from_float(100 * result.gap)  # never understated
    if gap >= 100:
        return f"{best}, but nothing is proven about how much tighter the groups could be."
    return f"{best}, and it is proven that no other is more than {gap:f}% tighter."
