"""Which columns of a table are coordinates, and which rows have them all."""

import re
import sys
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta

import numpy as np

from optimeans.common.arrays import Bools, Floats
from optimeans.common.wording import counted, listed
from optimeans.files.cells import is_meant_as_number, is_missing, shown, text_of, unit_of
from optimeans.files.column import Column
from optimeans.files.identifiers import kind_of_identifier
from optimeans.files.summary_rows import refuse_summary_rows
from optimeans.files.table import Table

TEXT, IGNORED = "text", "ignored"

_DATE = re.compile(r"\d{4,}-\d\d-\d\d([ T].*)?|\d\d?([./])\d\d?\2\d{4}( .*)?")
_MEASURE = re.compile(r"[+-]?\d[\d.,]* ?((?:[^\W\d]|[°/])+[23]?)")


@dataclass(frozen=True, eq=False)
class Features:
    X: Floats
    used: list[Column]
    left_out: list[tuple[Column, str]]
    """Each with the reason."""
    complete: Bools
    """Which rows of the table are in `X`."""
    notes: list[str]

    def release_text(self, keep: Column | None) -> None:
        """Keep only the numbers of the used columns. As text they take three times the memory."""
        for column, numbers in zip(self.used, self.X.T, strict=True):
            if column is not keep and self.complete.all():
                column.cells = numbers
        if arrow := sys.modules.get("pyarrow"):
            arrow.default_memory_pool().release_unused()


def select_features(
    table: Table,
    chosen: Sequence[Column] | None,
    set_aside: Mapping[Column, str],
    skip_missing: bool = False,
    judge_rows: bool = True,
) -> Features:
    """Use the `chosen` columns, or else every numeric one that is neither set aside nor an id."""
    reasons = dict(set_aside)
    numbers = {column: column.parsed(table.notation) for column in chosen or ()}
    for column in table.columns:
        if chosen is not None:
            reasons.setdefault(column, "not chosen")
        elif column not in reasons:
            parsed = column.parsed(table.notation)
            if reason := column.role or _reason_to_leave_out(table, column, parsed):
                reasons[column] = reason
            else:
                numbers[column] = parsed
    left_out = [(column, reasons[column]) for column in table.columns if column not in numbers]
    if not numbers:
        why = ", ".join(f"{shown(column.name)} ({reason})" for column, reason in left_out[:20])
        raise ValueError(
            f"there is no numeric column to cluster; left out: {why}. "
            "--columns names the ones to use"
        )
    complete = _complete_rows(table, numbers, skip_missing)
    X = np.column_stack(list(numbers.values()))
    notes = _notes_on_units(table, list(numbers))
    if not complete.all():
        X = X[complete]
    if judge_rows:
        kept = table.only(complete)
        labels = [column for column, reason in left_out if reason != IGNORED][:20]
        others = [kept.columns[table.columns.index(column)] for column in labels]
        refuse_summary_rows(kept, X, others)
    return Features(X, list(numbers), left_out, complete, notes)


def _reason_to_leave_out(table: Table, column: Column, parsed: Floats) -> str | None:
    finite = np.isfinite(parsed)
    if 2 * finite.sum() < len(parsed) and (kind := _kind_of_text(column, finite)):
        return kind
    return kind_of_identifier(table, column, parsed[finite])


def _kind_of_text(column: Column, finite: Bools) -> str | None:
    """None for a column whose values are at least half numbers: its other cells are faults."""
    # Judge the other cells from an even sample, which is exact for all but long tables.
    numbers, others = int(finite.sum()), np.flatnonzero(~finite)
    step = 1 + len(others) // 2_000
    cells = [column.cell(row) for row in others[::step].tolist()]
    present = [cell for cell in cells if not is_missing(cell)]
    meant = numbers + step * sum(map(is_meant_as_number, present))
    doubt = f"column {shown(column.name)} is left out as text, though"
    if meant:
        if 2 * meant >= numbers + step * len(present):
            return None
        warnings.warn(f"{doubt} some cells are numbers", stacklevel=2)
        return "mostly text"
    if not present:
        return "empty"
    if all(isinstance(c, date | time | timedelta) or _DATE.fullmatch(text_of(c)) for c in present):
        return "a date"
    units = {match and match[1] for match in map(_MEASURE.fullmatch, map(text_of, present))}
    if len(units) == 1 and None not in units:
        warnings.warn(
            f"{doubt} {shown(present[0])} looks like a measurement; to use it, remove the unit",
            stacklevel=2,
        )
    return TEXT


def _complete_rows(table: Table, numbers: Mapping[Column, Floats], skip_missing: bool) -> Bools:
    """A cell that is neither a number nor missing is always an error."""
    gaps = {}
    for column, parsed in numbers.items():
        if len(bad := np.flatnonzero(~np.isfinite(parsed))):
            wrong = [row for row in bad.tolist() if not is_missing(column.cell(row))]
            if wrong:
                raise ValueError(f"{table.complaint(column, wrong)}. {_remedy(table, wrong)}")
            gaps[column] = bad
    complete = np.ones(len(table), dtype=bool)
    for rows in gaps.values():
        complete[rows] = False
    if not gaps or (skip_missing and complete.any()):
        return complete
    column = min(gaps, key=lambda column: gaps[column][0])
    first = table.complaint(column, gaps[column][:1].tolist())
    counts = listed((f"{len(rows):,} in {shown(c.name)}" for c, rows in gaps.items()), 10)
    cells, n_rows = sum(map(len, gaps.values())), int((~complete).sum())
    if cells > 1:
        first += f". In all, {cells:,} cells in {counted(n_rows, 'row')} have no value: {counts}"
    if not complete.any():
        raise ValueError(f"{first}. No row is complete: leave out a column with --ignore")
    raise ValueError(
        f"{first}. --missing skip leaves out such rows, and --ignore leaves out a column"
    )


def _remedy(table: Table, rows: list[int]) -> str:
    remedy = "Mend it, or leave out the column with --ignore"
    if table.lines is not None and len(rows) == 1:
        remedy += f", or the row with --skip-rows {table.lines[rows[0]]}"
    return remedy


def _notes_on_units(table: Table, columns: list[Column]) -> list[str]:
    examples = [
        f"{shown(cell)} as {table.notation.parse(cell):.15g}"
        for column in columns[:100]
        if (cell := next(filter(unit_of, column.values(0, 20)), None))
    ]
    return [f"Read {listed(examples, 4)}, and the rest likewise."] if examples else []
