"""From the rows of a text file or a sheet to a table of named columns."""

from array import array
from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import Any

from optimeans.common.arrays import Ints
from optimeans.files import limits
from optimeans.files.cells import Notation, shown, text_of
from optimeans.files.column import named_columns
from optimeans.files.header import find_top, question_counts
from optimeans.files.rows import Row, sample, usual_width
from optimeans.files.table import Layout, Table

_BATCH_CELLS = 50_000


def assemble(
    rows: Iterator[Row],
    layout: Layout,
    separator: str | None,
    shortcut: Callable[[Row], tuple[list[Any], Ints] | None] = lambda first: None,
) -> Table:
    """`separator` is None for a sheet, where a row has no length of its own.

    Given the first data row, `shortcut` may return all the columns and their lines at once.
    """
    top_rows = list(sample(rows))
    if not top_rows:
        raise ValueError("the table is empty")
    widest = max(len(row.cells) for row in top_rows)
    limits.check_shape(1, widest)
    if separator is None:
        top_rows = [_padded(row, widest) for row in top_rows]
        rows = (_padded(row, widest) for row in rows)
    top = find_top(top_rows, layout.header, separator)
    data = top_rows[top.start :]
    width = _width(top.names, data)

    table = Table([], separator=separator)
    if top.titles:
        title = " ".join(map(text_of, top.titles[0].cells))
        table.notes.append(f"Skipped the text above the table, which begins {shown(title)}.")
    if top.names is None:
        table.notes.append("There is no header, so the columns are named by position.")
    else:
        table.header_line = top_rows[top.start - 1].line
    table.notation = (
        Notation(layout.decimal, grouped=True)
        if layout.decimal
        else Notation.of([row.cells for row in data], separator)
    )
    if data and len(data[0].cells) == width and (body := shortcut(data[0])):
        columns, table.lines = body
    else:
        table.lines = lines = array("q")
        regular = _regular(chain(data, rows), width, separator, lines, table.notes)
        columns = _columns(regular, width, compact=separator is not None)
    table.columns = named_columns([*(top.names or ()), *[None] * width][:width], columns)
    if top.names is None and layout.header is None:
        question_counts(table)
    return table


def _padded(row: Row, width: int) -> Row:
    return Row(row.line, row.cells + [None] * (width - len(row.cells)))


def _width(names: list[Any] | None, data: list[Row]) -> int:
    usual = usual_width(data)
    if names is not None and len(names) < usual:
        usual = len(names)
    filled = [row.extent for row in data if len(row.cells) == usual]
    return max([1, *filled, Row(0, names or []).extent])


def _regular(
    rows: Iterator[Row], width: int, separator: str | None, lines: "array[int]", notes: list[str]
) -> Iterator[list[Any]]:
    """Rows of equal width, whose places go to `lines`. Any other may have shifted cells."""
    remarks = []
    for row in rows:
        cells = row.cells
        if len(cells) != width or cells[0] == "#" or width == 1:
            if row.is_remark and (len(cells) != width or width == 1 or separator == " "):
                remarks.append(row.line)
                continue
            if len(cells) < width or any(map(text_of, cells[width:])):
                count = min(len(cells), max(width, row.extent))
                raise ValueError(
                    f"{'line' if separator else 'row'} {row.line} has {count} "
                    f"cell{'s' * (count != 1)}, but the table has {width} "
                    f"column{'s' * (width != 1)}. "
                    f"If it is not data, leave it out with --skip-rows {row.line}"
                )
            cells = cells[:width]
        lines.append(row.line)
        yield cells
    if remarks:
        notes.append(f"Skipped comments: {len(remarks)}, from line {remarks[0]} on.")


def _columns(rows: Iterator[list[Any]], width: int, compact: bool) -> list[Any]:
    """Transpose. Long text goes to Arrow batch by batch, which takes a quarter of the memory."""
    batch_rows = max(1_000, _BATCH_CELLS // width)
    columns: list[list[Any]] = [[] for _ in range(width)]
    count = 0
    while batch := list(islice(rows, batch_rows)):
        compact &= count > 0 or len(batch) == batch_rows
        count += len(batch)
        limits.check_shape(count, width)
        if compact:
            import pyarrow as pa
        for column, cells in zip(columns, zip(*batch, strict=True), strict=True):
            column.extend([pa.array(cells, pa.string())] if compact else cells)
    return [pa.chunked_array(chunks) for chunks in columns] if compact and count else columns
