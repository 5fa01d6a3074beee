"""The rows of a text file: CSV, TSV and whitespace tables."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import IO, Any

from optimeans.common.arrays import Ints
from optimeans.files.bulk import read_bulk
from optimeans.files.cells import is_number
from optimeans.files.encodings import encoding_of
from optimeans.files.rows import Row, sample, usual_width, wanted
from optimeans.files.table import Layout

SPACE = " "
_LONG_BYTES = 2**21
SEPARATORS = ("\t", ";", "|", ",", SPACE)  # the first wins a tie


class TextFile:
    def __init__(self, file: IO[bytes], layout: Layout) -> None:
        self.encoding = encoding_of(file, layout.encoding)
        self._size = file.seek(0, io.SEEK_END)
        self._text = io.TextIOWrapper(file, self.encoding, newline="")
        self._layout = layout

    def close(self) -> None:
        self._text.close()

    def rows(self, separator: str, strict: bool = True) -> Iterator[Row]:
        """Start again from the top."""
        return wanted(self._split(separator, strict), self._layout.skip_rows)

    def lines(self) -> Iterator[str]:
        """Start again from the top."""
        self._text.seek(0)
        return chain([self._text.readline().lstrip("\ufeff")], self._text)

    def bulk(self, separator: str, first: Row) -> tuple[list[Any], Ints] | None:
        """Try to read a long file at once. If that fails, `rows` goes on where it was."""
        if self._size < _LONG_BYTES or len(first.cells) == 1 or not separator.isascii():
            return None
        file = self._text.buffer
        place = file.tell()
        file.seek(0)
        text = io.TextIOWrapper(file, self.encoding, newline="")
        try:
            return read_bulk(text, separator, first, self._layout.skip_rows)
        finally:
            text.detach().seek(place)

    def separator_of_table(self) -> str:
        """The separator that leaves the most digits in cells that are numbers."""
        samples = self._samples()
        scores = {separator: _score(rows) for separator, rows in samples.items()}
        # Names hold spaces and numbers, so spaces yield to any sign of another separator.
        words = (cell for row in samples[SPACE] for cell in row.cells if not is_number(cell))
        if scores["\t"][0] or any(re.search(r"\d[,;|]\S|\S[,;|]\d", word) for word in words):
            scores[SPACE] = min(scores[SPACE], (0, 1))
        last_rows = samples[";"][len(samples[";"]) // 2 :]
        if self._layout.decimal == "," and all(is_number(row.cells[0]) for row in last_rows):
            return ";"  # also for a single column, whose commas separate nothing
        return max(scores, key=scores.__getitem__) if any(max(scores.values())) else ","

    def _samples(self) -> dict[str, list[Row]]:
        samples: dict[str, list[Row]] = {separator: [] for separator in SEPARATORS}
        for separator, rows in samples.items():
            with suppress(ValueError):  # a wrong separator, or a fault that comes up again
                rows.extend(sample(self.rows(separator, strict=False)))
        return samples

    def _split(self, separator: str, strict: bool) -> Iterator[Row]:
        lines = self.lines()
        if separator == SPACE:
            lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
        line = 1
        try:
            for cells in reader:
                yield Row(line, cells)
                line = reader.line_num + 1
        except csv.Error as error:
            raise ValueError(
                f"line {line} has a quote that is not closed properly, or a huge cell ({error})"
            ) from None


def _score(rows: list[Row]) -> tuple[int, int]:
    width = usual_width(rows)
    if width < 2:
        return 0, 0
    regular = [row.cells for row in rows if len(row.cells) == width]
    numbers = (cell for cells in regular for cell in cells if is_number(cell))
    return sum(character.isdigit() for cell in numbers for character in cell), len(regular)
