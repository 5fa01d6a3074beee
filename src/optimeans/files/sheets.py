"""The rows of an Excel workbook."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import IO, Any

from optimeans.files import limits
from optimeans.files.cells import is_number
from optimeans.files.formats import Style
from optimeans.files.rows import Row, wanted
from optimeans.files.source import damage_reported
from optimeans.files.table import Table

ROWS_SHEET, SUMMARY_SHEET = "clusters", "summary"
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')


class Sheet:
    def __init__(self, sheet: Any) -> None:
        self._sheet = sheet
        self.visible = sheet.sheet_state == "visible"
        self._styles: dict[int, Style | None] = {0: None}
        self._styles_of_line: dict[int, tuple[int, ...]] = {}

    def rows(self) -> Iterator[Row]:
        """Text that is merged downward belongs to each row that it spans, unless that is blank."""
        self._sheet.reset_dimensions()  # some programs state a wrong size, and so cut it short
        with damage_reported("xlsx"):
            merged = self._merged_downward()
            spanning: dict[int, tuple[int, str]] = {}
            for line, cells in enumerate(self._sheet.iter_rows(), start=1):
                values = [cell.value for cell in cells]
                values = values[: Row(line, values).extent]
                spanning = {j: span for j, span in spanning.items() if span[0] >= line}
                for j, (_, text) in spanning.items() if values else ():
                    values += [None] * (j + 1 - len(values))
                    values[j] = text if values[j] is None else values[j]
                for j, last in merged.get(line, ()):
                    if j < len(values) and isinstance(values[j], str):
                        spanning[j] = last, values[j]
                if any(styles := tuple(map(self._style_id, cells[: len(values)]))):
                    self._styles_of_line[line] = styles
                yield Row(line, values)

    def restyle(self, table: Table) -> None:
        """Give the columns that were made of `rows` the styles of their cells."""

        def style(line: int, j: int) -> Style | None:
            ids = self._styles_of_line.get(line, ())
            return self._styles[ids[j]] if j < len(ids) else None

        assert table.lines is not None
        for j, column in enumerate(table.columns if self._styles_of_line else ()):
            styles = [style(line, j) for line in table.lines]
            column.styles = styles if any(styles) else None
            column.heading_style = style(table.header_line, j)

    def _style_id(self, cell: Any) -> int:
        number: int = getattr(cell, "_style_id", 0)
        if number not in self._styles:
            self._styles[number] = Style(*(getattr(cell, name) for name in Style._fields))
        return number

    def _merged_downward(self) -> dict[int, list[tuple[int, int]]]:
        """For a line, the column and the last line of each range that starts on it."""
        from openpyxl.utils import column_index_from_string

        # openpyxl gives merged ranges only for a workbook that is loaded whole.
        ranges, tail = set(), b""
        with self._sheet._get_source() as xml:
            while block := xml.read(2**20):
                ranges.update(_MERGED.findall(tail + block))
                tail = block[-64:]
        merged: dict[int, list[tuple[int, int]]] = {}
        for letters, first, last in ranges:
            column = column_index_from_string(letters.decode()) - 1
            merged.setdefault(int(first), []).append((column, int(last)))
        return merged


def sheets_of(file: IO[bytes]) -> dict[str, Sheet]:
    import openpyxl

    with damage_reported("xlsx"), zipfile.ZipFile(file) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    limits.check(unpacked, limits.BYTES, "bytes once unpacked")
    with damage_reported("xlsx"), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
    return {sheet.title: Sheet(sheet) for sheet in book.worksheets}


def sheet_named(sheets: dict[str, Sheet], name: str) -> Sheet:
    if name not in sheets:
        raise ValueError(f"there is no sheet {name!r}: the sheets are {_listed(list(sheets))}")
    return sheets[name]


def only_table(sheets: dict[str, Sheet]) -> str:
    """The name of the one sheet that holds a table."""
    if is_own_workbook(sheets):
        return ROWS_SHEET
    tops = {
        name: list(islice(wanted(sheet.rows(), ()), 50))
        for name, sheet in sheets.items()
        if sheet.visible
    }
    filled = [name for name, rows in tops.items() if rows]
    tables = [
        name for name in filled if sum(any(map(is_number, row.cells)) for row in tops[name]) > 1
    ]
    if not filled:
        raise ValueError("the workbook is empty")
    if len(tables or filled) > 1:
        raise ValueError(f"choose one of the sheets {_listed(tables or filled)} with --sheet")
    return (tables or filled)[0]


def is_own_workbook(sheets: dict[str, Sheet]) -> bool:
    """Whether it has just the sheets that `--output` writes."""
    return list(sheets) in ([ROWS_SHEET], [ROWS_SHEET, SUMMARY_SHEET])


def _listed(names: list[str]) -> str:
    return ", ".join(map(repr, names))
