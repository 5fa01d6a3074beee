"""Rows as they come from a text file or a sheet, before it is known which of them are data."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from optimeans.files.cells import text_of

_SAMPLE_ROWS = 200
_SAMPLE_CELLS = 5_000
_FEWEST_SAMPLE_ROWS = 8
_REMARK = re.compile(r"```|sep=|#(\s|$)")


class Row(NamedTuple):
    line: int
    cells: list[Any]

    @property
    def extent(self) -> int:
        """How many cells there are, without the empty ones at the end."""
        extent = len(self.cells)
        while extent and not text_of(self.cells[extent - 1]):
            extent -= 1
        return extent

    @property
    def is_remark(self) -> bool:
        """A comment, a code fence, or the line that tells Excel the separator."""
        return isinstance(self.cells[0], str) and bool(_REMARK.match(self.cells[0]))


def wanted(rows: Iterable[Row], skipped: Sequence[range]) -> Iterator[Row]:
    """Leave out blank rows, and those that the user named."""
    for row in rows:
        if any(map(text_of, row.cells)) and not (
            skipped and any(row.line in lines for lines in skipped)
        ):
            yield row


def sample(rows: Iterator[Row]) -> Iterator[Row]:
    """Take enough rows from the top to tell how the file is laid out."""
    cells = 0
    for count, row in enumerate(rows, start=1):
        yield row
        cells += len(row.cells)
        if count >= (_SAMPLE_ROWS if cells < _SAMPLE_CELLS else _FEWEST_SAMPLE_ROWS):
            return


def usual_width(rows: Sequence[Row]) -> int:
    """In a tie the later rows decide, because titles come first."""
    widths = Counter(len(row.cells) for row in reversed(rows) if not row.is_remark)
    return widths.most_common(1)[0][0] if widths else 0
