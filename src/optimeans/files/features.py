"""Which columns of a table are coordinates."""

import re
import sys
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from optimeans.common.arrays import Floats
from optimeans.files.cells import is_meant_as_number, is_missing, shown, text_of
from optimeans.files.table import Column, Table

_INDEX_NAME = re.compile(
    r"(?i:id|index|idx|row|no\.?|nr\.?|#|unnamed: 0|__index_level_\d+__|.*[ _.-]id)|.*[a-z]I[dD]"
)
_LABEL_NAME = re.compile(r"class|label|target|cluster(_\w+)?", re.I)
_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum(me|a)?:?|gesamt:?|average:?|mean:?", re.I)
_SURELY_COUNTING = 8
"""With fewer rows than this, 1, 2, 3 may well be measurements."""


@dataclass(frozen=True, eq=False)
class Features:
    X: Floats
    used: list[Column]
    left_out: list[tuple[Column, str]]
    """Each with the reason."""

    def release_text(self, keep: Column | None) -> None:
        """Keep only the numbers of the used columns. As text they take three times the memory."""
        for column, numbers in zip(self.used, self.X.T, strict=True):
            if column is not keep:
                column.cells = numbers
        if arrow := sys.modules.get("pyarrow"):
            arrow.default_memory_pool().release_unused()


def select_features(
    table: Table, chosen: Sequence[Column] | None, set_aside: Mapping[Column, str]
) -> Features:
    """Use the `chosen` columns, or else every numeric one that is neither set aside nor an id."""
    reasons = dict(set_aside)
    numbers = {column: table.numbers(column) for column in chosen or ()}
    for column in table.columns:
        if chosen is not None:
            reasons.setdefault(column, "not chosen")
        elif column not in reasons:
            parsed = column.parsed(table.notation)
            if reason := _reason_to_leave_out(table, column, parsed):
                reasons[column] = reason
            else:
                numbers[column] = parsed
    left_out = [(column, reasons[column]) for column in table.columns if column not in numbers]
    if not numbers:
        listed = ", ".join(f"{shown(column.name)} ({reason})" for column, reason in left_out[:20])
        raise ValueError(f"there is no numeric column to cluster; left out: {listed}")
    X = np.column_stack(list(numbers.values()))
    _refuse_totals(table, X, [column for column, _ in left_out])
    return Features(X, list(numbers), left_out)


def _reason_to_leave_out(table: Table, column: Column, parsed: Floats) -> str | None:
    if not np.isfinite(parsed).all():
        return _kind_of_text(table, column, parsed)
    if (parsed != np.floor(parsed)).any():
        return None
    name = shown(column.name)
    id_name = _INDEX_NAME.fullmatch(column.name)
    unique = (id_name or not column.named) and len(np.unique(parsed)) == len(parsed)
    first = column is table.columns[0] and len(table.columns) > 1
    under_blank_heading = first and not column.named and table.columns[1].named
    if (id_name and unique) or under_blank_heading:
        return "an id"
    counts = len(parsed) >= _SURELY_COUNTING and parsed[0] in (0, 1) and all(np.diff(parsed) == 1)
    if counts and first and not column.named:
        raise ValueError(
            f"column {name} counts the rows. Give --ignore 1 if it is an index, "
            "or name the coordinates with --columns"
        )
    if id_name or (counts and first) or _LABEL_NAME.fullmatch(column.name):
        warnings.warn(
            f"column {name} is used as a coordinate, but looks like an id or a label; "
            "--ignore leaves it out",
            stacklevel=2,
        )
    return None


def _kind_of_text(table: Table, column: Column, parsed: Floats) -> str:
    """Refuse a column that is at least half numbers: its other cells are faults."""
    finite = np.isfinite(parsed)
    numbers = int(finite.sum())
    if 2 * numbers < len(parsed):
        # Judge the other cells from an even sample, which is exact for all but long tables.
        others = np.flatnonzero(~finite)
        step = 1 + len(others) // 2_000
        cells = [column.values(row, row + 1)[0] for row in others[::step].tolist()]
        present = [cell for cell in cells if not is_missing(cell)]
        meant = numbers + step * sum(map(is_meant_as_number, present))
        if not meant:
            return "text" if present else "empty"
        if 2 * meant < numbers + step * len(present):
            warnings.warn(
                f"column {shown(column.name)} is left out as text, though some cells are numbers",
                stacklevel=2,
            )
            return "mostly text"
    remedy = "Mend it, or leave out the column with --ignore"
    if table.lines is not None and numbers == len(parsed) - 1:
        remedy += f", or the row with --skip-rows {table.lines[int(finite.argmin())]}"
    raise ValueError(f"{table.complaint(column, parsed)}. {remedy}")


def _refuse_totals(table: Table, X: Floats, others: list[Column]) -> None:
    """A row of totals would become a far outlier, and a cluster of its own."""
    last = len(X) - 1
    if last < 2 or table.lines is None:
        return
    labelled = any(_TOTAL.fullmatch(text_of(column.values(last)[0])) for column in others)
    with np.errstate(over="ignore", invalid="ignore"):
        adds_up = np.isclose(X[:-1].sum(axis=0), X[-1], rtol=1e-3, atol=0) & (X[-1] != 0)
    advice = f"--skip-rows {table.lines[last]} leaves it out"
    if labelled and adds_up.any():
        raise ValueError(f"{table.place(last)} holds totals, not data; {advice}")
    if labelled or (adds_up.all() and last >= 4):
        warnings.warn(f"{table.place(last)} is used, but looks like totals; {advice}", stacklevel=2)
