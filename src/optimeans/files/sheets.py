"""The rows of an Excel workbook."""

import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import IO, Any

from optimeans.files import limits
from optimeans.files.cells import is_number
from optimeans.files.rows import Row, wanted
from optimeans.files.source import damage_reported
from optimeans.files.table import Layout


def sheet_rows(file: IO[bytes], layout: Layout) -> tuple[Iterator[Row], list[str]]:
    """The rows of the one sheet that holds a table, and a note if there are others."""
    import openpyxl

    with damage_reported("xlsx"), zipfile.ZipFile(file) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    limits.check(unpacked, limits.BYTES, "bytes once unpacked")
    with damage_reported("xlsx"), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    name = layout.sheet or _only_table(sheets)
    if name not in sheets:
        raise ValueError(f"there is no sheet {name!r}: the sheets are {_listed(list(sheets))}")
    notes = [f"Read the sheet {name!r}."] if len(sheets) > 1 else []
    return wanted(_rows(sheets[name]), layout.skip_rows), notes


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state a wrong size, which would cut the table short
    with damage_reported("xlsx"):
        for line, cells in enumerate(sheet.iter_rows(values_only=True), start=1):
            row = Row(line, list(cells))
            yield Row(line, row.cells[: row.extent])


def _only_table(sheets: dict[str, Any]) -> str:
    tops = {
        name: list(islice(wanted(_rows(sheet), ()), 50))
        for name, sheet in sheets.items()
        if sheet.sheet_state == "visible"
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


def _listed(names: list[str]) -> str:
    return ", ".join(map(repr, names))
