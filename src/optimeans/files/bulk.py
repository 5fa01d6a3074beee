"""The fast way through a long text file. It gives up wherever it could differ from the slow one."""

from collections.abc import Sequence
from typing import IO, Any

import numpy as np

from optimeans.common.arrays import Ints
from optimeans.files import limits
from optimeans.files.rows import Row

_BLOCK_CHARACTERS = 2**22


def read_bulk(
    text: IO[str], separator: str, first: Row, skipped: Sequence[range]
) -> tuple[list[Any], Ints] | None:
    """The columns from the `first` data row on, as Arrow text, and the line of each row."""
    import pyarrow as pa

    for _ in range(first.line - 1):
        text.readline()
    parts, lines = [], []
    line = first.line
    while block := text.read(_BLOCK_CHARACTERS) + text.readline():
        if (parsed := _parse(block.lstrip("\ufeff"), separator, len(first.cells))) is None:
            return None
        part, keep = parsed
        for span in skipped:
            keep[max(0, span.start - line) : max(0, span.stop - line)] = False
        parts.append(part if keep.all() else part.filter(keep))
        lines.append(line + np.flatnonzero(keep))
        line += len(keep)
        limits.check_shape(line - first.line, len(first.cells))
    return pa.concat_tables(parts).columns, np.concatenate(lines)


def _parse(block: str, separator: str, width: int) -> tuple[Any, Any] | None:
    """One row for each line, and which rows are not blank."""
    import pyarrow as pa
    import pyarrow.compute as pc
    from pyarrow import csv

    if separator == " " and ("\t" in block or "#" in block):
        return None
    names = list(map(str, range(width)))
    content = block.encode()
    try:
        table = csv.read_csv(
            pa.BufferReader(content),
            csv.ReadOptions(use_threads=False, block_size=len(content) + 1, column_names=names),
            csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    # A cell over several lines would shift the line numbers, and Python treats ` "` as a quote.
    doubtful = table.columns if '"' in block else []
    if any(pc.any(pc.match_substring_regex(cells, r'[\r\n]|^ +"')).as_py() for cells in doubtful):
        return None
    empty = sum(
        pc.binary_length(pc.utf8_trim_whitespace(cells)).to_numpy() == 0 for cells in table.columns
    )
    if separator == " " and np.any((empty > 0) & (empty < width)):
        return None
    return table, empty < width
