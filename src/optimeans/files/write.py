"""The user's rows with their clusters. Text stays text: no cell becomes a formula."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import IO, Any

import numpy as np

from optimeans.common.atomic import atomic_write
from optimeans.files.cells import is_missing, is_number, text_of, unit_of
from optimeans.files.column import Column
from optimeans.files.table import Table
from optimeans.files.workbook import write_workbook

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
SUFFIXES = (*_TEXT_SUFFIXES, ".xlsx", ".parquet")
_BATCH_ROWS = 10_000
_SHEET_ROWS, _SHEET_COLUMNS, _SHEET_CHARACTERS = 1_048_576, 16_384, 32_767
_FORMULA = re.compile(r"\s*[=+@-]|[\t\r]")
_PLAIN_NUMBERS = re.compile(r"(?:-?[0-9]++(?:[.,][0-9]++)?+(?:[eE][+-]?[0-9]++)?+(?:\0|$))*+")
_CODE = re.compile(r"\s*(0\d|\+|-?\d{16,}\s*$)")
"""Postal codes, phone numbers and long ids: as numbers they would lose characters."""


def check_fit(path: Path, table: Table) -> None:
    """Refuse before solving what `write_table` could not do after."""
    if path.suffix.lower() != ".xlsx":
        return
    if len(table) >= _SHEET_ROWS or len(table.columns) >= _SHEET_COLUMNS:
        raise ValueError(f"cannot write {path}: the table is too large for a sheet; use .csv")
    for column in table.columns:
        for row, cell in enumerate(column.values()):
            if isinstance(cell, str) and len(cell) > _SHEET_CHARACTERS:
                raise ValueError(f"cannot write {path}: {table.at(row, column)} is too long")


def cells_to_defuse(path: Path, table: Table, numeric: Sequence[Column]) -> list[str]:
    """The cells that will gain a leading apostrophe."""
    if path.suffix.lower() not in _TEXT_SUFFIXES:
        return []
    batches = (
        column.values(start, start + _BATCH_ROWS)
        for column in table.columns
        if column not in numeric
        for start in range(0, len(table), _BATCH_ROWS)
    )
    return [
        cell
        for cells in chain([[column.name for column in table.columns]], batches)
        if not _are_plain(cells)
        for cell in filter(_would_run, cells)
    ]


def write_table(
    path: Path, table: Table, clusters: Mapping[str, Any], summary: Sequence[Sequence[Any]] = ()
) -> None:
    """Write every column of the table, then one for each entry of `clusters`.

    A workbook gets the rows of `summary` on a second sheet.
    """
    columns = list(table.columns)
    for name, labels in clusters.items():
        while any(column.name.casefold() == name for column in columns):
            name += "_new"
        columns.append(Column(name, labels))
    suffix = path.suffix.lower()
    with atomic_write(path) as file:
        if suffix == ".xlsx":
            write_workbook(file, [_typed(column, table) for column in columns], summary)
        elif suffix == ".parquet":
            _write_parquet(file, [_with_codes(_typed(column, table)) for column in columns])
        else:
            # A CSV file goes back as it came, so the program that saved it can open it.
            separator = ";" if table.separator == ";" else ","
            _write_text(file, columns, separator if suffix == ".csv" else "\t", table.encoding)


def _rows(columns: list[Column]) -> Iterator[Any]:
    yield _defused([column.name for column in columns])
    for start in range(0, len(columns[0].cells), _BATCH_ROWS):
        batch = (_defused(column.displayed(start, start + _BATCH_ROWS)) for column in columns)
        yield from zip(*batch, strict=True)


def _write_text(file: IO[bytes], columns: list[Column], separator: str, encoding: str) -> None:
    text = io.TextIOWrapper(file, encoding, errors="backslashreplace", newline="")
    csv.writer(text, delimiter=separator).writerows(_rows(columns))
    text.detach()


def _defused(cells: list[Any]) -> list[Any]:
    """Mark as text whatever a spreadsheet would run."""
    return cells if _are_plain(cells) else [f"'{c}" if _would_run(c) else c for c in cells]


def _are_plain(cells: list[Any]) -> bool:
    return bool(_PLAIN_NUMBERS.fullmatch("\0".join([c for c in cells if isinstance(c, str)])))


def _would_run(cell: object) -> bool:
    if not (isinstance(cell, str) and _FORMULA.match(cell)):
        return False
    return not (is_number(cell) or is_missing(cell))


def _with_codes(column: Column) -> Column:
    """A sheet's codes have their leading zeros only in their format."""
    pairs = zip(column.values(), column.displayed(), strict=True) if column.styles else ()
    if any(isinstance(value, int) and _CODE.match(str(seen)) for value, seen in pairs):
        return Column(column.name, [text_of(cell) or None for cell in column.displayed()])
    return column


def _typed(column: Column, table: Table) -> Column:
    """A text file has no types, so its columns of numbers are made numbers."""
    if table.separator is None or not isinstance(column.cell(0), str):
        return column
    numbers, cells = column.parsed(table.notation), column.values()
    filled = np.isfinite(numbers)
    if not filled.any() or any(text_of(cells[row]) for row in np.flatnonzero(~filled)):
        return column
    if any(map(_CODE.match, cells)) or any(map(unit_of, cells)):
        return column
    if not filled.all():
        return Column(column.name, [x if x == x else None for x in numbers.tolist()])
    whole = (numbers == np.floor(numbers)).all() and np.abs(numbers).max() < 2**53
    return Column(column.name, numbers.astype(np.int64) if whole else numbers)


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
