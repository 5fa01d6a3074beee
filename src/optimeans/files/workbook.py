"""Writing a workbook. Text is stored as text, so that no cell becomes a formula."""

import math
import re
from collections.abc import Iterator, Sequence
from copy import copy
from itertools import repeat
from typing import IO, Any

from optimeans.files.cells import text_of
from optimeans.files.column import Column
from optimeans.files.formats import Style
from optimeans.files.sheets import ROWS_SHEET, SUMMARY_SHEET

_BATCH_ROWS = 10_000
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_workbook(
    file: IO[bytes], columns: list[Column], summary: Sequence[Sequence[Any]]
) -> None:
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    rows = _SheetWriter(book, ROWS_SHEET, [[c.name, *c.values(0, 100)] for c in columns])
    # A new column's heading looks like the last of the user's.
    last = next((c.heading_style for c in reversed(columns) if c.heading_style), None)
    rows.append([(column.name, column.heading_style or last) for column in columns])
    for start in range(0, len(columns[0].cells), _BATCH_ROWS):
        for cells in zip(*(_styled(column, start) for column in columns), strict=True):
            rows.append(cells)
    if summary:
        width = max(map(len, summary))
        full = [row for row in summary if len(row) == width]
        sheet = _SheetWriter(book, SUMMARY_SHEET, list(zip(*full, strict=True)))
        for row in summary:
            sheet.append([(value, None) for value in row])
    book.save(file)


def _styled(column: Column, start: int) -> Iterator[tuple[Any, Style | None]]:
    stop = start + _BATCH_ROWS
    styles = column.styles[start:stop] if column.styles else repeat(None)
    return zip(column.values(start, stop), styles, strict=False)


class _SheetWriter:
    def __init__(self, book: Any, title: str, samples: Sequence[Sequence[Any]]) -> None:
        """Each column is made wide enough for its sample."""
        from openpyxl.cell import cell
        from openpyxl.utils import get_column_letter

        self._sheet, self._cells = book.create_sheet(title), cell
        self._registered: dict[int, Any] = {}
        for position, cells in enumerate(samples, start=1):
            longest = max(len(text_of(cell)) for cell in cells)
            width = min(60, max(10, longest + 2))
            self._sheet.column_dimensions[get_column_letter(position)].width = width

    def append(self, cells: Sequence[tuple[Any, Style | None]]) -> None:
        self._sheet.append([self._cell(value, style) for value, style in cells])

    def _cell(self, value: Any, style: Style | None) -> Any:
        value = None if value == "" else value
        native = value is None or self._is_native(value)
        if native and style is None:
            return value
        if not native:
            value = _NOT_XML.sub(lambda found: ascii(found[0])[1:-1], str(value))
        cell = self._cells.WriteOnlyCell(self._sheet, value)
        if not native:
            cell.data_type = "s"
        if style is not None:
            if id(style) not in self._registered:  # which takes far longer than a copy
                for name, part in zip(style._fields, style, strict=True):
                    setattr(cell, name, copy(part))
                self._registered[id(style)] = cell._style
            cell._style = copy(self._registered[id(style)])
        return cell

    def _is_native(self, value: Any) -> bool:
        if isinstance(value, self._cells.NUMERIC_TYPES):
            return abs(value) < 10**15 if isinstance(value, int) else math.isfinite(value)
        return isinstance(value, self._cells.TIME_TYPES) and not getattr(value, "tzinfo", None)
