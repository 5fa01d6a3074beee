"""From flags to constraints and weights."""

import warnings
from collections.abc import Iterator

import numpy as np

from optimeans.cli.categories import question_lookalikes
from optimeans.cli.data import Data
from optimeans.cli.flags import ProblemFlags
from optimeans.cli.in_flags import reworded
from optimeans.cli.linked import Linked
from optimeans.cli.rule import Rule
from optimeans.cli.totals import Totals, columns_of_totals
from optimeans.common.arguments import non_negative
from optimeans.common.arrays import Floats
from optimeans.constraints import Density, Diameter, Labels, Size, Split
from optimeans.files.cells import is_missing, shown
from optimeans.files.column import Column
from optimeans.files.table import Table


def roles(flags: ProblemFlags, table: Table) -> dict[Column, str]:
    """The columns that the flags draw on, each with the first reason."""
    named = [
        (flags.id_column, "the ids"),
        (flags.sample_weight, "the weights"),
        (flags.labels, "the labels"),
        (flags.start, "the start"),
        *columns_of_totals(flags, table),
    ]
    return {table.column(name): role for name, role in reversed(named) if name}


class Rules:
    """The constraints, each in the user's words, and the names of the rows."""

    def __init__(self, flags: ProblemFlags, data: Data, counts: range) -> None:
        self._flags, self._data, self._counts = flags, data, counts
        self._table = data.table.only(data.features.complete)
        linked = Linked(flags, data)
        totals = Totals(flags, self._table, counts)
        self.names, self.notes = linked.names, [*linked.notes, *totals.notes]
        self.weight = self._weight(flags.sample_weight) if flags.sample_weight else None
        self._fixed = [*linked.rules, *self._labels(), *totals.rules]
        with reworded():
            self._fixed += self._distances()
        equal = flags.equal_sizes or flags.group_size is not None
        if equal and not counts:
            raise ValueError("--equal-sizes needs a number for -k; give --size-min or --size-max")
        self.start = self._start(flags.start) if flags.start else None
        self._equal = {count: [self._equal_sizes(count)] if equal else [] for count in counts}

    def for_count(self, n_clusters: int) -> list[Rule]:
        return [*self._equal.get(n_clusters, ()), *self._fixed]

    @property
    def words(self) -> list[str]:
        return [rule.words for rule in self.for_count(self._counts.start)]

    def row_names(self) -> list[str]:
        """Of the rows that are clustered. Without a name, a row has its number in the file."""
        rows = np.flatnonzero(self._data.features.complete).tolist()
        if self.names is None:
            return list(map(str, rows))
        keys = self.names.as_keys()
        return [keys[row] or f"row {row}" for row in rows]

    @property
    def members_heading(self) -> str:
        return "Members" if self.names else "Rows (from 0)"

    def _equal_sizes(self, count: int) -> Rule:
        least, most = len(self._table) // count, -(-len(self._table) // count)
        sizes = f" of {least} or {most}" if least < most else f" of {least}"
        words = "equal sizes" + sizes * (len(self._counts) == 1)
        flag = "--equal-sizes" if self._flags.group_size is None else "--group-size"
        return Rule(Size(least, most), words, flag)

    def _weight(self, name: str) -> Floats:
        column = self._table.column(name)
        weight = self._table.numbers(column)
        if (negative := weight < 0).any():
            raise ValueError(f"{self._table.at(int(negative.argmax()), column)}: a negative weight")
        return weight

    def _start(self, name: str) -> list[str | None]:
        return [None if is_missing(key) else key for key in self._table.column(name).as_keys()]

    def _labels(self) -> Iterator[Rule]:
        if self._flags.labels:
            column = self._table.column(self._flags.labels)
            keys = column.as_keys()
            unknown = {key for key in set(keys) if key == "-1" or is_missing(key)}
            for key in sorted(filter(str.isalpha, unknown)):
                if key.lower() != "nan":
                    warnings.warn(f"the label {shown(key)} is taken as unknown", stacklevel=2)
            question_lookalikes(column.name, sorted(set(keys) - unknown))
            known = [None if key in unknown else key for key in keys]
            words = f"{len(known) - known.count(None):,} known labels in {shown(column.name)}"
            yield Rule(Labels(known), words, f"--labels {column.name}")

    def _distances(self) -> Iterator[Rule]:
        flags, space = self._flags, self._data.space

        def inner(distance: float, flag: str) -> float:
            return space.inner_distance(non_negative(distance, flag))

        if (most := flags.max_diameter) is not None:
            flag, words = "--max-diameter", f"diameter at most {most:.12g}{space.unit}"
            yield Rule(Diameter(inner(most, flag)), words, flag)
        if (least := flags.min_split) is not None:
            flag, words = "--min-split", f"split at least {least:.12g}{space.unit}"
            yield Rule(Split(inner(least, flag)), words, flag)
        count, share = flags.density_min_neighbors, flags.density_min_fraction
        if (flags.density_radius is None) != (count is None and share is None):
            raise ValueError(
                "--density-radius goes with --density-min-neighbors or --density-min-fraction"
            )
        if (radius := flags.density_radius) is not None:
            within = f"of the rows within {radius:.12g}{space.unit} of a row are in its cluster"
            radius = inner(radius, "--density-radius")
            if count is not None:
                words = f"at least {count} {within}"
                yield Rule(Density(radius, min_neighbors=count), words, "--density-min-neighbors")
            if share is not None:
                words = f"at least {100 * share:g}% {within}"
                yield Rule(Density(radius, min_fraction=share), words, "--density-min-fraction")
