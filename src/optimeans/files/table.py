"""A table of named columns, which knows where in its file each row was."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from optimeans.common.arrays import Bools, Floats, Ints
from optimeans.files.cells import Notation, shown, text_of
from optimeans.files.column import Column
from optimeans.files.vocabulary import nearest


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
class Table:
    columns: list[Column]
    lines: Sequence[int] | Ints | None = None
    """Where each row is in a text file or a sheet, counting from 1."""
    notation: Notation = field(default_factory=Notation)
    separator: str | None = None
    """None unless the file is text."""
    encoding: str = "utf-8"
    notes: list[str] = field(default_factory=list)
    header_line: int = 0
    positions: Ints | None = None
    """If rows were left out, the number that each row has in the whole table."""

    def __len__(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0

    def only(self, kept: Bools) -> "Table":
        if kept.all():
            return self
        lines = None if self.lines is None else np.asarray(self.lines)[kept]
        columns = [column.only(kept) for column in self.columns]
        return replace(self, columns=columns, lines=lines, positions=np.flatnonzero(kept))

    def place(self, row: int) -> str:
        position = row if self.positions is None else self.positions[row]
        if self.lines is None:
            return f"row {position} (counting from 0)"
        if self.separator is None:
            return f"row {self.lines[row]} of the sheet"
        return f"line {self.lines[row]} (data row {position})"

    def find(self, name: str) -> Column | None:
        """The column with this name, in any case, or else at this position, counting from 1."""
        name = text_of(name)
        found = [column for column in self.columns if column.name == name] or [
            column for column in self.columns if column.name.casefold() == name.casefold()
        ]
        if len(found) > 1:
            positions = " or ".join(str(self.columns.index(column) + 1) for column in found)
            raise ValueError(f"several columns are named {name!r}: give a position, {positions}")
        position = name.removeprefix("column")
        if not found and position.isdecimal() and 1 <= int(position) <= len(self.columns):
            return self.columns[int(position) - 1]
        return found[0] if found else None

    def column(self, name: str) -> Column:
        if (found := self.find(name)) is None:
            names = ", ".join(shown(column.name) for column in self.columns[:30])
            more = ", ..." if len(self.columns) > 30 else ""
            near = nearest(name, (column.name for column in self.columns[:1_000]))
            guess = f". Did you mean {shown(near)}?" if near else ""
            raise ValueError(f"there is no column {name!r}: the columns are {names}{more}{guess}")
        return found

    def numbers(self, column: Column) -> Floats:
        numbers = column.parsed(self.notation)
        if bad := np.flatnonzero(~np.isfinite(numbers)).tolist():
            raise ValueError(self.complaint(column, bad))
        return numbers

    def complaint(self, column: Column, bad: list[int]) -> str:
        """Name the first of the rows whose cell is not a finite number."""
        row = bad[0]
        cause = self.notation.complaint(column.cell(row))
        more = f" (the first of {len(bad):,} bad cells)" if len(bad) > 1 else ""
        return f"{self.at(row, column)}: {cause}{more}"

    def at(self, row: int, column: Column) -> str:
        return f"{self.place(row)}, column {shown(column.name)}"
