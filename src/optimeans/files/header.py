"""Where the data begins in the top rows of a file, and which row names the columns."""

import warnings
from typing import Any, NamedTuple

from optimeans.files.cells import Notation, is_meant_as_number, is_missing, shown, text_of
from optimeans.files.rows import Row, usual_width
from optimeans.files.table import Table


class Top(NamedTuple):
    names: list[Any] | None
    start: int
    """The first of the sampled rows that is data."""
    titles: list[Row]


def find_top(rows: list[Row], header: bool | None, separator: str | None) -> Top:
    """`header` is the user's word on whether there is one. A sheet has no separator."""
    unit = "line" if separator else "row"
    grid = _Grid(rows)
    first = next((i for i, row in enumerate(rows) if grid.is_full_data(row)), None)
    if first is None:
        return Top(None, 0, []) if header is False else Top(rows[0].cells, 1, [])
    heads = [i for i in range(first) if grid.names_in(rows[i]) is not None]
    if header and not heads:
        return Top(rows[first].cells, first + 1, rows[:first])
    if heads and header is not False:
        head, before = heads[-1], rows[heads[-2]] if len(heads) > 1 else None
        if before and grid.rivals(before):
            if before.line + 1 == rows[head].line:
                raise ValueError(_two_headers(grid, before, rows[head], unit))
            doubt = f"{unit} {rows[head].line} is taken as the header, not {unit} {before.line}"
            warnings.warn(doubt, stacklevel=2)
        return Top(_headings(grid, rows, head), head + 1, rows[:head])
    if header is None and grid.is_numbered_header(rows[first], rows[first + 1 :], unit):
        return Top(rows[first].cells, first + 1, rows[:first])
    # Without a header, a damaged first row must not pass for a title.
    start = next((i for i in range(first) if i in heads or not grid.is_title(rows[i])), first)
    if header is None and start == first > 0:
        _refuse_short_header(rows[first - 1], rows[first], grid.width, separator)
    return Top(None, start, rows[:start])


def question_counts(table: Table) -> None:
    """Without a header, a first row of `4 2` may say that four rows of two numbers follow."""
    first = [text_of(column.cell(0)) for column in table.columns[:4]]
    rows, width = str(len(table) - 1), str(len(table.columns))
    if len(table) < 3 or len(first) > 3 or rows not in first[:2] or not "".join(first).isdigit():
        return
    assert table.lines is not None
    doubt = (
        f"{table.place(0)}, {shown(' '.join(first))}, may give the size of the table. If so, "
        f"leave it out with --skip-rows {table.lines[0]}; if it is data, give --no-header"
    )
    if first[:2] == [rows, width]:
        raise ValueError(doubt)
    below = (text_of(cell) for column in table.columns for cell in column.values(1, 20))
    stands_out = len(first) == 1 or not all(map(str.isdigit, below))
    if first[:2] == [width, rows] or (first[0] == rows and stands_out):
        warnings.warn(doubt, stacklevel=2)


def _headings(grid: "_Grid", rows: list[Row], head: int) -> list[Any]:
    """In a header of two rows, a heading that spans both is saved in the upper one."""
    names = list(grid.names_in(rows[head]) or ())
    upper = rows[head - 1]
    if head and upper.line + 1 == rows[head].line and sum(map(bool, upper.cells)) > 1:
        for j, cell in enumerate(upper.cells[: len(names)]):
            may_be_index = j == 0 and j in grid.numeric
            if not text_of(names[j]) and j in grid.filled and not may_be_index:
                names[j] = cell
    return names


class _Grid:
    """The shape of the data, judged from the lower half of the sample."""

    def __init__(self, rows: list[Row]) -> None:
        self.width = usual_width(rows)
        regular = [row.cells for row in rows if len(row.cells) == self.width]
        columns = list(zip(*regular[len(regular) // 2 :], strict=True))
        self.filled = [j for j, cells in enumerate(columns) if any(map(text_of, cells))]
        self.numeric = [j for j in self.filled if _mostly_numbers(columns[j])]
        self.has_row_names = 0 not in self.numeric or (
            len(regular) > 2 and all(cells[0] == str(i) for i, cells in enumerate(regular, start=1))
        )

    def under_numbers(self, row: Row) -> list[Any]:
        return [row.cells[j] if j < len(row.cells) else None for j in self.numeric]

    def is_full_data(self, row: Row) -> bool:
        if row.is_remark or len(row.cells) < self.width:
            return False
        cells = self.under_numbers(row)
        filled = sum(bool(text_of(cell)) for cell in row.cells)
        return any(map(is_meant_as_number, cells)) and (
            all(map(text_of, cells))
            or all(map(text_of, row.cells[1:]))
            or filled > max(2, len(self.filled) // 2)
        )

    def is_title(self, row: Row) -> bool:
        if row.is_remark:
            return True
        cells = self.under_numbers(row)
        if len(row.cells) < self.width:
            return not any(map(is_meant_as_number, row.cells))
        damaged = any(is_meant_as_number(cell) or _is_placeholder(cell) for cell in cells)
        return not damaged and sum(bool(text_of(cell)) for cell in row.cells) == 1

    def names_in(self, row: Row) -> list[Any] | None:
        names = row.cells
        if row.is_remark and not (text_of(names[0]) == "#" and len(names) == self.width):
            # NumPy writes its header as a comment.
            first = text_of(names[0]).lstrip("# ")
            names = [first, *names[1:]] if first else names[1:]
            commented = text_of(row.cells[0]).startswith("#") and len(names) == self.width > 1
            return names if commented else None
        cells = self.under_numbers(row)
        if any(map(is_meant_as_number, cells)) or all(map(is_missing, cells)):
            return None
        filled = [j for j, name in enumerate(names) if text_of(name)]
        if len(filled) == 1 < len(self.filled) and filled[0] <= self.filled[0]:
            return None
        if len(names) == self.width - 1 and self.has_row_names:
            return [None, *names]  # R gives its row names no heading
        return names if len(names) > self.filled[-1] and row.extent <= self.width + 1 else None

    def rivals(self, upper: Row) -> bool:
        """Whether this row could be the header, which would make the next one bad data."""
        return not upper.is_remark and all(map(text_of, self.under_numbers(upper)[1:]))

    def is_numbered_header(self, row: Row, below: list[Row], unit: str) -> bool:
        """Tell names such as 0, 1, 2 or 2019, 2020 from data, or ask."""
        cells = self.under_numbers(row)
        ask = f"Give --header if that {unit} names the columns, or else --no-header"
        for j, cell in zip(self.numeric, cells, strict=True):
            if not is_missing(cell) and not is_meant_as_number(cell):
                raise ValueError(
                    f"{unit} {row.line}, column {j + 1}: {shown(cell)} is not a number. {ask}"
                )
        numbers = [Notation().parse(cell) for cell in cells if text_of(cell)]
        texts = [text_of(cell) for cell in cells if text_of(cell)]
        counts = len(numbers) > 1 and all(
            text.isdigit() and number == numbers[0] + j
            for j, (text, number) in enumerate(zip(texts, numbers, strict=True))
        )
        if not counts or not (numbers[0] == 0 or 1900 <= numbers[0] <= 2100):
            return False
        if not text_of(row.cells[0]) and 0 in self.filled and numbers[0] == 0:
            return True  # pandas, with its index
        others = (text_of(cell) for other in below for cell in self.under_numbers(other))
        if len(numbers) == 2 and numbers[0] == 0 and all(map(str.isdigit, others)):
            return False
        raise ValueError(f"{unit} {row.line} ({', '.join(texts[:3])}) may be names or data. {ask}")


def _mostly_numbers(cells: tuple[Any, ...]) -> bool:
    present = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(map(is_meant_as_number, present)) >= len(present) > 0


def _is_placeholder(cell: object) -> bool:
    return is_missing(cell) and bool(text_of(cell))


def _two_headers(grid: _Grid, upper: Row, lower: Row, unit: str) -> str:
    j = next(j for j in grid.numeric if j < len(lower.cells) and text_of(lower.cells[j]))
    return (
        f"{unit} {lower.line}, column {j + 1}: {shown(lower.cells[j])} is not a number. "
        f"If {unit}s {upper.line} and {lower.line} are both headings, "
        "leave one out with --skip-rows"
    )


def _refuse_short_header(above: Row, first: Row, width: int, separator: str | None) -> None:
    """Words right above the numbers may be a header that shows the rows to be split wrongly."""
    if above.is_remark or len(above.cells) == width:
        return
    touching = above.line + 1 == first.line
    maybe_decimals = separator == "," and width == 2 and first.cells[1].isdigit()
    if (touching and len(above.cells) > 1) or maybe_decimals:
        raise ValueError(
            f"line {first.line} has {width} cells, but line {above.line} names "
            f"{len(above.cells)}. If that is a title, give --no-header; "
            "if the commas are decimal marks, give --decimal ,"
        )
