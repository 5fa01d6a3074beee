"""A square table of distances, with or without names along its edges."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Floats
from optimeans.files.cells import is_missing, key_of
from optimeans.files.column import Column
from optimeans.files.table import Table


class Distances(NamedTuple):
    cells: Table
    """Only the distances, with the columns in the order of the rows."""
    numbers: Floats
    names: list[str] | None


def distances_in(table: Table) -> Distances:
    table = _with_numbers_as_headings(table)
    first, names = table.columns[0], None
    if len(table.columns) == len(table) + 1 or not np.isfinite(first.parsed(table.notation)).any():
        names, table = first.as_keys(), replace(table, columns=table.columns[1:])
    if (n_columns := len(table.columns)) != len(table):
        lone = table.place(n_columns) if n_columns < len(table) else None
        fault = (
            f"{lone} has no column" if lone else f"{table.columns[len(table)].name!r} has no row"
        )
        raise ValueError(
            f"a table of distances must be square, but this has {len(table):,} rows and "
            f"{n_columns:,} columns of them: {fault} to match it"
        )
    by_name = {key_of(column.name): column for column in table.columns if column.named}
    if names is None and len(by_name) == len(table):
        names = list(by_name)
    elif names is not None and sorted(names) == sorted(by_name):
        table = replace(table, columns=[by_name[name] for name in names])
    numbers = np.column_stack([_numbers(table, place) for place in range(len(table))])
    return Distances(table, numbers, names)


def _with_numbers_as_headings(table: Table) -> Table:
    """Names such as 101, 102 pass for data, but they run along both edges of an empty corner."""
    first, *others = table.columns
    top = [key_of(column.cell(0)) for column in others]
    if first.named or not is_missing(first.cell(0)) or top != first.as_keys()[1:]:
        return table
    table = table.only(np.arange(len(table)) > 0)
    columns = zip(["name", *top], table.columns, strict=True)
    return replace(
        table, columns=[Column(name, old.cells) for name, old in columns], positions=None
    )


def _numbers(table: Table, place: int) -> Floats:
    """A place's distance to itself may be left out."""
    column = table.columns[place]
    numbers = column.parsed(table.notation)
    if np.isnan(numbers[place]) and is_missing(column.cell(place)):
        numbers[place] = 0.0
    if bad := np.flatnonzero(~np.isfinite(numbers)).tolist():
        raise ValueError(table.complaint(column, bad))
    return numbers
