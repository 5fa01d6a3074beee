"""From --links, --apart, --together and --neighbors to constraints on pairs of rows."""

import math
import warnings
from collections.abc import Iterator
from itertools import combinations, pairwise
from pathlib import Path

import numpy as np

from optimeans.cli.data import Data
from optimeans.cli.flags import ProblemFlags
from optimeans.cli.rule import Rule
from optimeans.common.wording import counted, listed
from optimeans.constraints import CannotLink, Connected, MustLink
from optimeans.files import limits
from optimeans.files.cells import is_number
from optimeans.files.column import Column
from optimeans.files.link_lines import Link
from optimeans.files.links import read_links
from optimeans.files.names import Naming, RowNames, RowNumbers, likeliest_names, naming_columns
from optimeans.files.neighbors import read_neighbors


class Linked:
    """The links, and the column that names the rows."""

    def __init__(self, flags: ProblemFlags, data: Data) -> None:
        self._data = data
        self.rules: list[Rule] = []
        self.notes: list[str] = []
        stated = data.table.column(flags.id_column) if flags.id_column else None
        columns = [stated] if stated else naming_columns(data.features.left_out)
        self.names: Column | None = stated or likeliest_names(columns)
        named = [RowNames(data.table, column) for column in columns]
        numbered = [] if stated else [RowNumbers(len(data.table))]
        if stated and flags.link_files:
            named[0].require_distinct()
        for flag, together in (("links", None), ("apart", False), ("together", True)):
            # Programs count rows, and write --links. People write lists of the ids they see.
            namings: list[Naming] = [*numbered, *named] if together is None else [*named, *numbered]
            for path in getattr(flags, flag) or ():
                links, naming = read_links(path, namings, together)
                self.rules += self._rules(links, f"--{flag}", path)
                if links and not stated:
                    self._adopt(naming, path, documented=together is None)
        if flags.neighbors:
            self.rules.append(self._map(flags.neighbors, [*named, *numbered]))

    def _map(self, path: Path, namings: list[Naming]) -> Rule:
        complete = self._data.features.complete
        found, meaning = read_neighbors(path, self._data.table, namings)
        self.notes.append(f"The rows in {path} are given as {meaning}.")
        pairs = np.array(found, dtype=np.int64).reshape(-1, 2)
        if not (kept := complete[pairs].all(axis=1)).all():
            warnings.warn(f"skipped rows leave {path}: no region runs through them", stacklevel=2)
        connected = Connected((np.cumsum(complete) - 1)[pairs[kept]])
        words = f"regions in one piece, by {counted(len(connected.pairs), 'pair')} of neighbours"
        return Rule(connected, words, f"--neighbors {path}")

    def _adopt(self, naming: Naming, path: Path, documented: bool) -> None:
        if isinstance(naming, RowNames) or not documented:
            self.notes.append(f"The rows in {path} are given as {naming.meaning}.")
        if isinstance(naming, RowNames) and not is_number(naming.column.cell(0)):
            self.names = naming.column

    def _rules(self, links: list[Link], flag: str, path: Path) -> Iterator[Rule]:
        complete, table = self._data.features.complete, self._data.table
        if lost := sorted({row for link in links for row in link.rows if not complete[row]}):
            places = listed(map(table.place, lost), 5)
            warnings.warn(f"{path} has links to skipped rows, which lapse: {places}", stacklevel=2)
        limits.check(
            sum(math.comb(len(link.rows), 2) for link in links if not link.together),
            limits.LINKS,
            "links",
        )
        renumbered = np.cumsum(complete) - 1
        for kind, name, together in ((MustLink, "must", True), (CannotLink, "cannot", False)):
            groups = (
                [row for row in link.rows if complete[row]]
                for link in links
                if link.together == together
            )
            pairs = [
                pair
                for rows in groups
                for pair in (pairwise(rows) if together else combinations(rows, 2))
            ]
            if pairs:
                words = f"{counted(len(pairs), name + '-link')} from {path}"
                yield Rule(kind(renumbered[np.array(pairs)]), words, f"{flag} {path}")
