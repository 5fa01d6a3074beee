"""Reading a table, whatever its format."""

from contextlib import closing
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO

from optimeans.files.assemble import assemble
from optimeans.files.delimited import TextFile
from optimeans.files.rows import wanted
from optimeans.files.sheets import only_table, sheet_named, sheets_of
from optimeans.files.source import opened
from optimeans.files.table import Layout, Table
from optimeans.files.tsplib import is_tsplib, read_tsplib
from optimeans.files.typed import read_npy, read_parquet

_UNSTATED = Layout()


def read_table(path: Path, layout: Layout = _UNSTATED) -> Table:
    """`-` is standard input."""
    with opened(path) as (file, kind):
        if layout.sheet and kind != "xlsx":
            raise ValueError("--sheet is for xlsx files, and this is not one")
        if kind == "text":
            with closing(TextFile(file, layout)) as text:
                table = _read_text(text, layout)
        elif kind == "xlsx":
            table = _read_sheet(file, layout)
        elif layout.skip_rows or layout.decimal:
            raise ValueError("--skip-rows and --decimal are for text and xlsx files")
        else:
            table = read_parquet(file) if kind == "parquet" else read_npy(file)
        if not len(table):
            raise ValueError("the table is empty: it has no data rows")
        return table


def _read_sheet(file: IO[bytes], layout: Layout) -> Table:
    sheets = sheets_of(file)
    name = layout.sheet or only_table(sheets)
    sheet = sheet_named(sheets, name)
    table = assemble(wanted(sheet.rows(), layout.skip_rows), layout, separator=None)
    sheet.restyle(table)
    if len(sheets) > 1:
        table.notes.insert(0, f"Read the sheet {name!r}.")
    return table


def _read_text(text: TextFile, layout: Layout) -> Table:
    if not layout.skip_rows and is_tsplib(list(islice(text.lines(), 30))):
        return read_tsplib(text.lines())
    separator = layout.separator or text.separator_of_table()
    table = assemble(text.rows(separator), layout, separator, partial(text.bulk, separator))
    table.encoding = text.encoding
    if table.notation.decimal == ",":
        table.notes.append("The decimal mark is a comma.")
    return table
