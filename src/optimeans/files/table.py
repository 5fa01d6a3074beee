"""A table whose cells are still as the file had them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.files.cells import Notation, key_of, shown, text_of

_CHUNK_ROWS = 16_384


@dataclass(frozen=True)
class Layout:
    """What the user says about a file. None leaves it to the file."""

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header: bool | None = None
    sheet: str | None = None
    skip_rows: Sequence[range] = ()


@dataclass(eq=False)
class Column:
    name: str
    cells: Any
    """A list, a NumPy array or an Arrow array. Only large or typed files pay to import Arrow."""
    named: bool = True

    def values(self, start: int = 0, stop: int | None = None) -> list[Any]:
        part = self.cells[start:stop]
        if isinstance(part, list):
            return part
        return list(part.tolist() if isinstance(part, np.ndarray) else part.to_pylist())

    def as_keys(self) -> list[str]:
        return [key_of(cell) for cell in self.values()]

    def parsed(self, notation: Notation) -> Floats:
        """Each cell's number, or NaN."""
        if isinstance(self.cells, np.ndarray) and self.cells.dtype.kind in "fiu":
            return self.cells.astype(np.float64)
        numbers = np.empty(len(self.cells))
        for start in range(0, len(numbers), _CHUNK_ROWS):
            stop = start + _CHUNK_ROWS
            chunk = _cast(self.cells[start:stop], notation)
            if chunk is None:
                chunk = [notation.parse(cell) for cell in self.values(start, stop)]
            numbers[start:stop] = chunk
        return numbers


def _cast(cells: Any, notation: Notation) -> Any:
    """Arrow's fast conversion, or None where some cell needs a closer look."""
    if isinstance(cells, list | np.ndarray):
        return None
    import pyarrow as pa
    import pyarrow.compute as pc

    if pa.types.is_string(cells.type):
        cells = pc.ascii_trim_whitespace(cells)
        if notation.decimal == ",":
            if pc.any(pc.match_substring(cells, ".")).as_py():
                return None
            cells = pc.replace_substring(cells, ",", ".")
    elif not (pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type)):
        return None
    try:
        return cells.cast(pa.float64(), safe=False).to_numpy()
    except pa.ArrowInvalid:
        return None


def named_columns(names: Iterable[object], cells: Iterable[Any]) -> list[Column]:
    return [
        Column(text_of(name) or f"column{position}", column, named=bool(text_of(name)))
        for position, (name, column) in enumerate(zip(names, cells, strict=True), start=1)
    ]


@dataclass(eq=False)
class Table:
    columns: list[Column]
    lines: Sequence[int] | Ints | None = None
    """Where each row is in a text file or a sheet, counting from 1."""
    notation: Notation = field(default_factory=Notation)
    separator: str | None = None
    """None unless the file is text."""
    encoding: str = "utf-8"
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0

    def place(self, row: int) -> str:
        if self.lines is None:
            return f"row {row} (counting from 0)"
        if self.separator is None:
            return f"row {self.lines[row]} of the sheet"
        return f"line {self.lines[row]} (data row {row})"

    def find(self, name: str) -> Column | None:
        """The column with this name, in any case, or else at this position, counting from 1."""
        name = text_of(name)
        found = [column for column in self.columns if column.name == name] or [
            column for column in self.columns if column.name.casefold() == name.casefold()
        ]
        if len(found) > 1:
            positions = " or ".join(str(self.columns.index(column) + 1) for column in found)
            raise ValueError(f"several columns are named {name!r}: give a position, {positions}")
        if not found and name.isdecimal() and 1 <= int(name) <= len(self.columns):
            return self.columns[int(name) - 1]
        return found[0] if found else None

    def column(self, name: str) -> Column:
        if (found := self.find(name)) is None:
            names = ", ".join(shown(column.name) for column in self.columns[:30])
            more = ", ..." if len(self.columns) > 30 else ""
            raise ValueError(f"there is no column {name!r}: the columns are {names}{more}")
        return found

    def numbers(self, column: Column) -> Floats:
        numbers = column.parsed(self.notation)
        if not np.isfinite(numbers).all():
            raise ValueError(self.complaint(column, numbers))
        return numbers

    def complaint(self, column: Column, parsed: Floats) -> str:
        """Name the first cell that is not a finite number."""
        bad = np.flatnonzero(~np.isfinite(parsed))
        row = int(bad[0])
        cause = self.notation.complaint(column.values(row, row + 1)[0])
        more = f" (the first of {len(bad):,} bad cells)" if len(bad) > 1 else ""
        return f"{self.at(row, column)}: {cause}{more}"

    def at(self, row: int, column: Column) -> str:
        return f"{self.place(row)}, column {shown(column.name)}"
