"""A column whose cells are still as the file had them."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from optimeans.common.arrays import Bools, Floats
from optimeans.files.cells import Notation, key_of, text_of, unit_of
from optimeans.files.formats import Style, displayed

_CHUNK_ROWS = 16_384
_SAMPLE_ROWS = 500


@dataclass(eq=False)
class Column:
    name: str
    cells: Any
    """A list, a NumPy array or an Arrow array. Only large or typed files pay to import Arrow."""
    named: bool = True
    role: str = ""
    """What it holds, if the file's format says that it is no coordinate."""
    styles: list[Style | None] | None = None
    heading_style: Style | None = None

    def values(self, start: int = 0, stop: int | None = None) -> list[Any]:
        part = self.cells[start:stop]
        if isinstance(part, list):
            return part
        return list(part.tolist()) if isinstance(part, np.ndarray) else _from_arrow(part)

    def displayed(self, start: int = 0, stop: int | None = None) -> list[Any]:
        """The values as the user saw them."""
        values = self.values(start, stop)
        return list(map(displayed, values, self.styles[start:stop])) if self.styles else values

    def cell(self, row: int) -> Any:
        return self.values(row, row + 1)[0]

    def sample(self) -> list[Any]:
        """Displayed values from the top and the bottom."""
        rest = max(_SAMPLE_ROWS, len(self.cells) - _SAMPLE_ROWS)
        return self.displayed(0, _SAMPLE_ROWS) + self.displayed(rest)

    def as_keys(self) -> list[str]:
        return [key_of(cell) for cell in self.displayed()]

    def only(self, kept: Bools) -> "Column":
        if isinstance(self.cells, list):
            cells: Any = list(compress(self.cells, kept))
        else:
            is_numpy = isinstance(self.cells, np.ndarray)
            cells = self.cells[kept] if is_numpy else self.cells.filter(kept)
        return replace(self, cells=cells, styles=self.styles and list(compress(self.styles, kept)))

    def parsed(self, notation: Notation) -> Floats:
        """Each cell's number, or NaN."""
        if isinstance(self.cells, np.ndarray) and self.cells.dtype.kind in "fiu":
            with np.errstate(all="ignore"):  # what no double can hold is refused later
                return self.cells.astype(np.float64)
        numbers = np.empty(len(self.cells))
        units: dict[int, str] = {}
        for start in range(0, len(numbers), _CHUNK_ROWS):
            stop = start + _CHUNK_ROWS
            chunk = _cast(self.cells[start:stop], notation)
            if chunk is None:
                cells = self.values(start, stop)
                chunk = [notation.parse(cell) for cell in cells]
                for row in np.flatnonzero(np.isfinite(chunk)).tolist():
                    if unit := unit_of(cells[row]):
                        units[start + row] = unit
            numbers[start:stop] = chunk
        if units:
            numbers[_in_other_units(numbers, units)] = np.nan
        return numbers


def _in_other_units(numbers: Floats, units: dict[int, str]) -> list[int]:
    """A bare number may be in the column's currency, but 0.12 beside 12% is unclear."""
    usual = Counter(units.values()).most_common(1)[0][0]
    if usual == "%":
        bare = [row for row in np.flatnonzero(numbers).tolist() if row not in units]
        if bare:
            return min(bare, list(units), key=len)
    return [row for row, unit in units.items() if unit != usual]


def _from_arrow(cells: Any) -> list[Any]:
    """A time that Python cannot hold, as after the year 9999, becomes text."""
    import pyarrow as pa

    unfit = (ArithmeticError, LookupError, ValueError, pa.ArrowException)
    with suppress(*unfit):
        return list(cells.to_pylist())
    if pa.types.is_timestamp(cells.type) and cells.type.tz:
        in_utc = cells.cast(pa.timestamp(cells.type.unit)).cast(pa.string())
        return [text and f"{text}Z" for text in in_utc.to_pylist()]
    try:
        return list(cells.cast(pa.string()).to_pylist())
    except unfit as error:
        raise ValueError(f"a column of the type {cells.type} cannot be read ({error})") from None


def _cast(cells: Any, notation: Notation) -> Any:
    """Arrow's fast conversion, or None where some cell needs a closer look."""
    if isinstance(cells, list | np.ndarray):
        return None
    import pyarrow as pa
    import pyarrow.compute as pc

    if pa.types.is_string(cells.type):
        cells = pc.ascii_trim_whitespace(cells)
        if notation.decimal == ",":
            if pc.any(pc.match_substring(cells, ".")).as_py():
                return None
            cells = pc.replace_substring(cells, ",", ".")
    elif not (pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type)):
        return None
    try:
        return cells.cast(pa.float64(), safe=False).to_numpy()
    except pa.ArrowInvalid:
        return None


def named_columns(names: Iterable[object], cells: Iterable[Any]) -> list[Column]:
    return [
        Column(text_of(name) or f"column{position}", column, named=bool(text_of(name)))
        for position, (name, column) in enumerate(zip(names, cells, strict=True), start=1)
    ]
