"""`--metric precomputed`: FILE holds the distances, and `--attributes` all else about the rows."""

from dataclasses import replace

import numpy as np

from optimeans.cli.data import Data, read
from optimeans.cli.flags import DataFlags, ProblemFlags
from optimeans.cli.rules import roles
from optimeans.cli.spaces import Tabulated
from optimeans.common.arrays import Ints
from optimeans.files.cells import shown
from optimeans.files.column import Column
from optimeans.files.distances import distances_in
from optimeans.files.features import TEXT, Features
from optimeans.files.table import Table


def table_of_distances(table: Table, flags: DataFlags, problem: ProblemFlags) -> Data:
    from optimeans.model.metrics.table import check_distances

    for name in ("columns", "ignore", "standardize", "lat_lon", "missing"):
        if getattr(flags, name):
            flag = "--" + name.replace("_", "-")
            raise ValueError(f"{flag} is for coordinates, and --metric precomputed has none")
    cells, numbers, names = distances_in(table)
    check_distances(numbers, lambda row, column: cells.at(row, cells.columns[column]))
    ids = Column("row", np.arange(len(numbers))) if names is None else Column("name", names)
    rows, notes = replace(cells, columns=[ids]), []
    if problem.attributes is not None:
        rows = read(problem.attributes, DataFlags())
        if len(rows) != len(numbers):
            raise ValueError(
                f"{problem.attributes} has {len(rows):,} rows, but there are distances for "
                f"{len(numbers):,}"
            )
        ids, order = _matched(rows, names)
        numbers = numbers[np.ix_(order, order)]
        how = f"by {shown(ids.name)}" if ids in rows.columns else "in their order"
        notes.append(f"The rows of {problem.attributes} are matched to the distances {how}.")
    try:
        reasons = {ids: TEXT} if names else {}
        reasons |= {c: _kind(rows, c) for c in rows.columns if c is not ids} | roles(problem, rows)
    except ValueError as error:
        advice = "" if problem.attributes else ". --attributes FILE gives the rows more columns"
        raise ValueError(f"{error}{advice}") from None
    features = Features(numbers, [], list(reasons.items()), np.ones(len(rows), dtype=bool), notes)
    return Data(rows, features, Tabulated(numbers), flags)


def _matched(attributes: Table, names: list[str] | None) -> tuple[Column, Ints]:
    """The column of names, and the row of the distances for each row of the attributes."""
    place = {name: row for row, name in enumerate(names or ())}
    for column in attributes.columns if len(place) == len(attributes) else ():
        keys = column.as_keys()
        if sorted(keys) == sorted(place):
            return column, np.array([place[key] for key in keys])
        if 2 * len(place.keys() & keys) > len(place) and _kind(attributes, column) == TEXT:
            lost = min(place.keys() - keys)
            raise ValueError(f"{shown(lost)} has distances, but is not in {shown(column.name)}")
    return Column("name", names), np.arange(len(attributes))


def _kind(table: Table, column: Column) -> str:
    return "an attribute" if np.isfinite(column.parsed(table.notation)).any() else TEXT
