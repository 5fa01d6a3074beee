"""From a file and its flags to the numbers that are clustered."""

import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from optimeans.cli.flags import DataFlags
from optimeans.cli.spaces import Globe, Space, Standardized, latitude_and_longitude
from optimeans.common.arrays import Ints
from optimeans.files.column import Column
from optimeans.files.features import IGNORED, Features, select_features
from optimeans.files.read import read_table
from optimeans.files.table import Layout, Table


@dataclass(frozen=True, eq=False)
class Data:
    table: Table
    """With all its rows. `features.complete` says which of them are clustered."""
    features: Features
    space: Space
    flags: DataFlags

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.features.used]

    @property
    def notes(self) -> list[str]:
        return list(filter(None, [*self.table.notes, *self.features.notes, self.space.meaning]))

    @property
    def skipped(self) -> list[int]:
        return list(np.flatnonzero(~self.features.complete).tolist())

    def for_every_row(self, labels: Ints) -> Any:
        """An array with a label for each row of the table, which is None for a skipped one."""
        if self.features.complete.all():
            return labels
        spread = np.full(len(self.table), None)
        spread[self.features.complete] = labels.tolist()
        return spread

    def recipe(self) -> dict[str, Any]:
        """The flags that give the same numbers again, for a certificate to keep."""
        names = [column.name for column in self.table.columns]
        columns = self.names
        if len(set(names)) < len(names):
            columns = [str(self.table.columns.index(column) + 1) for column in self.features.used]
        return asdict(replace(self.flags, columns=columns, ignore=None))


def read(path: Path, flags: DataFlags) -> Table:
    separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(flags.separator or "", flags.separator)
    if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
        raise ValueError(f"--separator must be one character, 'tab' or 'space', not {separator!r}")
    if flags.decimal not in (None, ".", ","):
        raise ValueError(f"--decimal must be '.' or ',', not {flags.decimal!r}")
    if flags.missing not in (None, "skip", "error"):
        raise ValueError(f"--missing must be 'skip' or 'error', not {flags.missing!r}")
    if flags.standardize and flags.lat_lon:
        raise ValueError("--standardize would distort the kilometres of --lat-lon: give only one")
    parts = flags.skip_rows.split(",") if flags.skip_rows else []
    skipped = [span(part, "--skip-rows") for part in parts]
    return read_table(
        path, Layout(flags.encoding, separator, flags.decimal, flags.header, flags.sheet, skipped)
    )


def select(
    table: Table, flags: DataFlags, roles: Mapping[Column, str], judge_rows: bool = False
) -> Data:
    """Columns with `roles`, such as weights, are coordinates only if --columns says so.

    `judge_rows` refuses rows of totals. A proof is checked on the rows that it was made for.
    """
    ignored = dict.fromkeys(_named(table, flags.ignore or []), IGNORED)
    chosen = None
    if flags.columns:
        chosen = [column for column in _named(table, flags.columns) if column not in ignored]
    if flags.lat_lon:
        others = [column for column in table.columns if column not in ignored]
        chosen = latitude_and_longitude(chosen or others, in_order=bool(chosen))
    features = select_features(
        table, chosen, {**ignored, **roles}, flags.missing == "skip", judge_rows
    )
    if flags.lat_lon:
        return Data(table, features, Globe(table, features), flags)
    return Data(table, features, (Standardized if flags.standardize else Space)(features.X), flags)


def span(text: str, flag: str) -> range:
    """`3`, or `2..8` with both ends."""
    match = re.fullmatch(r"\s*(\d{1,15})(?:(?:\.\.|-)(\d{1,15}))?\s*", text)
    numbers = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
    if not numbers or numbers[0] < 1:
        raise ValueError(
            f"{flag} must be a whole number of at least 1, or a range such as 2..8, not {text!r}"
        )
    return numbers


def _named(table: Table, lists: list[str]) -> list[Column]:
    """A name may itself hold a comma."""
    names = (name for text in lists for name in ([text] if table.find(text) else text.split(",")))
    return list(dict.fromkeys(map(table.column, names)))
