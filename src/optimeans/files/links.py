"""Link files: `ML i j`, `i j 1` and `i j -1`, or a table of ids."""

import re
import warnings
from collections.abc import Iterable, Mapping
from contextlib import closing
from pathlib import Path
from typing import IO, Any, NamedTuple

from optimeans.files.cells import Notation, is_number, key_of, shown, text_of
from optimeans.files.delimited import TextFile
from optimeans.files.rows import Row
from optimeans.files.sheets import sheet_rows
from optimeans.files.source import opened
from optimeans.files.table import Column, Layout, Table
from optimeans.files.typed import read_npy, read_parquet

_TOGETHER = dict.fromkeys(("ml", "must", "mustlink", "together", "same"), True) | dict.fromkeys(
    ("cl", "cannot", "cannotlink", "apart", "different"), False
)
_KIND_HEADINGS = ("kind", "type", "link", "relation", "constraint")
_FORMS = "a link is 'ML i j', 'CL i j', 'i j 1' or 'i j -1'"


class Links(NamedTuple):
    must: list[tuple[int, int]]
    cannot: list[tuple[int, int]]


def rows_by_id(table: Table, column: Column) -> dict[str, int]:
    rows: dict[str, int] = {}
    for row, key in enumerate(column.as_keys()):
        if not key:
            raise ValueError(f"{table.at(row, column)}: the id is empty")
        if rows.setdefault(key, row) != row:
            raise ValueError(
                f"{table.at(row, column)}: the id {shown(key)} is also on {table.place(rows[key])}"
            )
    return rows


def read_links(path: Path, n_rows: int, ids: Mapping[str, int] | None = None) -> Links:
    """With `ids`, both ends of every link are ids. Without, they are rows counted from 0."""
    links, ends = Links([], []), _Ends(n_rows, ids)
    with opened(path) as (file, kind):
        unit = "line" if kind == "text" else "row"
        rows = (row for row in _rows(file, kind) if not row.is_remark)
        for count, row in enumerate(rows):
            cells = [cell for cell in row.cells if text_of(cell)]
            if count == 0 and ends.is_header(cells):
                continue
            try:
                together, first, second = ends.link(cells)
            except ValueError as error:
                raise ValueError(f"{unit} {row.line}: {error}") from None
            (links.must if together else links.cannot).append((first, second))
    if not links.must and not links.cannot:
        warnings.warn(f"{path} holds no links", stacklevel=2)
    return links


def _rows(file: IO[bytes], kind: str) -> Iterable[Row]:
    if kind == "text":
        with closing(TextFile(file, Layout())) as text:
            return list(text.rows(text.separator_giving(3)))
    if kind == "xlsx":
        return sheet_rows(file, Layout())[0]
    table = read_parquet(file) if kind == "parquet" else read_npy(file)
    cells = zip(*(column.values() for column in table.columns), strict=True)
    return (Row(line, list(row)) for line, row in enumerate(cells))


class _Ends(NamedTuple):
    n_rows: int
    ids: Mapping[str, int] | None

    def is_header(self, cells: list[Any]) -> bool:
        """A first link with a slip in it must not pass for one."""
        if len(cells) != 3 or any(is_number(cell) or _kind(cell) is not None for cell in cells):
            return False
        names_kind = any(text_of(cell).lower() in _KIND_HEADINGS for cell in cells)
        return names_kind or not any(key_of(cell) in (self.ids or ()) for cell in cells)

    def link(self, cells: list[Any]) -> tuple[bool, int, int]:
        """The kind may stand anywhere, and an id may look like a kind, so try each place."""
        if len(cells) != 3:
            raise ValueError(f"it has {len(cells)} cell{'s' * (len(cells) != 1)}, but {_FORMS}")
        readings, faults = [], []
        for place in range(3):
            together = _kind(cells[place])
            if together is None and place == 2:
                together = {1.0: True, -1.0: False}.get(Notation().parse(cells[2]))
            if together is not None:
                try:
                    first, second = map(self._row, cells[:place] + cells[place + 1 :])
                    readings.append((together, first, second))
                except ValueError as fault:
                    faults.append(fault)
        written = shown(" ".join(map(text_of, cells)))
        if len(set(readings)) > 1:
            raise ValueError(f"{written} is ambiguous: write the kind as must-link or cannot-link")
        if not readings:
            raise faults[0] if faults else ValueError(f"{written} has no kind: {_FORMS}")
        return readings[0]

    def _row(self, cell: object) -> int:
        if self.ids is not None:
            if key_of(cell) not in self.ids:
                raise ValueError(f"no row has the id {shown(cell)}")
            return self.ids[key_of(cell)]
        number = Notation().parse(cell)
        if not number.is_integer():
            raise ValueError(
                f"{shown(cell)} is not a row number: {_FORMS}. For ids, give --id-column"
            )
        if not 0 <= number < self.n_rows:
            raise ValueError(
                f"row {key_of(cell)} is out of range: the rows are 0 to {self.n_rows - 1}"
            )
        return int(number)


def _kind(cell: object) -> bool | None:
    return _TOGETHER.get(re.sub(r"[-_ ]", "", text_of(cell).lower()))
