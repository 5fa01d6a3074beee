"""Reading a table, whatever its format."""

from contextlib import closing
from functools import partial
from pathlib import Path

from optimeans.files.assemble import assemble
from optimeans.files.delimited import TextFile
from optimeans.files.sheets import sheet_rows
from optimeans.files.source import opened
from optimeans.files.table import Layout, Table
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
            rows, notes = sheet_rows(file, layout)
            table = assemble(rows, layout, separator=None)
            table.notes[:0] = notes
        elif layout.skip_rows or layout.decimal:
            raise ValueError("--skip-rows and --decimal are for text and xlsx files")
        else:
            table = read_parquet(file) if kind == "parquet" else read_npy(file)
        if not len(table):
            raise ValueError("the table is empty: it has no data rows")
        return table


def _read_text(text: TextFile, layout: Layout) -> Table:
    separator = layout.separator or text.separator_of_table()
    table = assemble(text.rows(separator), layout, separator, partial(text.bulk, separator))
    table.encoding = text.encoding
    if table.notation.decimal == ",":
        table.notes.append("The decimal mark is a comma.")
    return table
