"""The user's rows with their clusters. Text stays text: no cell becomes a formula."""

import csv
import io
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np

from optimeans.common.arrays import Ints
from optimeans.common.atomic import atomic_write
from optimeans.files.cells import is_number, text_of
from optimeans.files.table import Column, Table

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".parquet")
_BATCH_ROWS = 10_000
_SHEET_ROWS, _SHEET_COLUMNS, _SHEET_CHARACTERS = 1_048_576, 16_384, 32_767
_FORMULA = re.compile(r"\s*[=+@-]|[\t\r]")
_PLAIN_NUMBERS = re.compile(r"(?:-?[0-9]++(?:[.,][0-9]++)?+(?:[eE][+-]?[0-9]++)?+(?:\0|$))*+")
_CODE = re.compile(r"\s*(0\d|\+|-?\d{16,}\s*$)")
"""Postal codes, phone numbers and long ids: as numbers they would lose characters."""
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def check_format(path: Path, table: Table | None = None) -> None:
    """Refuse before solving what `write_table` could not do after."""
    suffix = path.suffix.lower()
    if suffix not in _SUFFIXES:
        raise ValueError(f"cannot write {path}: its name must end in {', '.join(_SUFFIXES)}")
    if table is None or suffix != ".xlsx":
        return
    if len(table) >= _SHEET_ROWS or len(table.columns) >= _SHEET_COLUMNS:
        raise ValueError(f"cannot write {path}: the table is too large for a sheet; use .csv")
    for column in table.columns:
        for row, cell in enumerate(column.values()):
            if isinstance(cell, str) and len(cell) > _SHEET_CHARACTERS:
                raise ValueError(f"cannot write {path}: {table.at(row, column)} is too long")


def write_table(path: Path, table: Table, clusters: Mapping[str, Ints]) -> None:
    """Write every column of the table, then one for each entry of `clusters`."""
    columns = list(table.columns)
    for name, labels in clusters.items():
        while any(column.name.casefold() == name for column in columns):
            name += "_new"
        columns.append(Column(name, labels))
    suffix = path.suffix.lower()
    with atomic_write(path) as file:
        if suffix == ".xlsx":
            _write_sheet(file, [_typed(column, table) for column in columns])
        elif suffix == ".parquet":
            _write_parquet(file, [_typed(column, table) for column in columns])
        else:
            # A CSV file goes back as it came, so the program that saved it can open it.
            separator = ";" if table.separator == ";" else ","
            _write_text(file, columns, separator if suffix == ".csv" else "\t", table.encoding)


def _rows(columns: list[Column], convert: Callable[[list[Any]], Iterable[Any]]) -> Iterator[Any]:
    yield list(convert([column.name for column in columns]))
    for start in range(0, len(columns[0].cells), _BATCH_ROWS):
        batch = (convert(column.values(start, start + _BATCH_ROWS)) for column in columns)
        yield from zip(*batch, strict=True)


def _write_text(file: IO[bytes], columns: list[Column], separator: str, encoding: str) -> None:
    text = io.TextIOWrapper(file, encoding, errors="backslashreplace", newline="")
    csv.writer(text, delimiter=separator).writerows(_rows(columns, _defused))
    text.detach()


def _defused(cells: list[Any]) -> list[Any]:
    """Mark as text whatever a spreadsheet would run."""
    if _PLAIN_NUMBERS.fullmatch("\0".join([cell for cell in cells if isinstance(cell, str)])):
        return cells
    return [
        f"'{cell}"
        if isinstance(cell, str) and _FORMULA.match(cell) and not is_number(cell)
        else cell
        for cell in cells
    ]


def _typed(column: Column, table: Table) -> Column:
    """A text file has no types, so its columns of numbers are made numbers."""
    if table.separator is None or isinstance(column.cells, np.ndarray):
        return column
    numbers = column.parsed(table.notation)
    if not np.isfinite(numbers).all() or any(map(_CODE.match, column.values())):
        return column
    whole = (numbers == np.floor(numbers)).all() and np.abs(numbers).max() < 2**53
    return Column(column.name, numbers.astype(np.int64) if whole else numbers)


def _write_sheet(file: IO[bytes], columns: list[Column]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import NUMERIC_TYPES, TIME_TYPES

    book = Workbook(write_only=True)
    sheet = book.create_sheet("clusters")

    def convert(value: Any) -> Any:
        if value is None or value == "":
            return None
        if isinstance(value, NUMERIC_TYPES) and math.isfinite(value):
            if not isinstance(value, int) or abs(value) < 10**15:
                return value
        elif isinstance(value, TIME_TYPES) and getattr(value, "tzinfo", None) is None:
            return value
        cell = WriteOnlyCell(sheet, _NOT_XML.sub(lambda c: ascii(c[0])[1:-1], str(value)))
        cell.data_type = "s"
        return cell

    for row in _rows(columns, lambda cells: map(convert, cells)):
        sheet.append(row)
    book.save(file)


def _write_parquet(file: IO[bytes], columns: list[Column]) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    def convert(column: Column) -> Any:
        if isinstance(column.cells, pa.ChunkedArray):
            return column.cells
        try:
            return pa.array(column.cells)
        except (pa.ArrowException, OverflowError):  # a sheet's column may mix types
            return pa.array([text_of(cell) or None for cell in column.values()], pa.string())

    pq.write_table(pa.table(list(map(convert, columns)), [c.name for c in columns]), file)
