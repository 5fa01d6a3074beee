"""Files of centres: `--centers-output` writes one, and `assign --centers` reads one."""

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from optimeans.cli.data import Data, read
from optimeans.cli.flags import DataFlags, ProblemFlags
from optimeans.cli.rules import Rules
from optimeans.cli.spaces import Globe, latitude_and_longitude
from optimeans.common.arrays import Floats
from optimeans.common.wording import listed
from optimeans.files import limits
from optimeans.files.cells import shown
from optimeans.files.column import Column
from optimeans.files.features import Features
from optimeans.files.table import Table
from optimeans.files.write import write_table

if TYPE_CHECKING:
    from optimeans.solver.result import Result


class Centers(NamedTuple):
    X: Floats
    """In the space of the rows. For a table of distances, they are numbers of rows."""
    names: list[str] | None


def read_centers(path: Path, data: Data, flags: ProblemFlags) -> Centers:
    try:
        table = read(path, DataFlags())
        limits.check(len(table), limits.CLUSTERS, "centres")
        if data.features.used:
            return _points(table, data)
        return _rows(
            table, Rules(ProblemFlags(id_column=flags.id_column), data, range(0)).row_names()
        )
    except ValueError as error:
        raise ValueError(f"in {path}: {error}") from None


def center_numbers(cells: list[str | None], centers: Centers) -> list[int]:
    """Each cell is the name or the number of a centre, or empty."""
    numbers: dict[str | None, int] = {None: -1}
    for names in (map(str, range(len(centers.X))), centers.names or ()):
        numbers |= {name: number for number, name in enumerate(names)}
    if unknown := [cell for cell in cells if cell not in numbers]:
        raise ValueError(f"start holds {shown(unknown[0])}, which is not one of the centres")
    return [numbers[cell] for cell in cells]


def write_centers(path: Path, result: "Result", data: Data, row_names: list[str]) -> None:
    assert result.medoids is not None
    if result.centers is None:
        columns = [Column("medoid", [row_names[row] if row >= 0 else "" for row in result.medoids])]
    else:
        columns = list(map(Column, data.names, data.space.restored(result.centers).T))
    write_table(path, Table(columns), {"cluster": np.arange(len(result.medoids))})


def _points(table: Table, data: Data) -> Centers:
    """By the names of the data's columns, or where either file has none, in order."""
    numeric = [c for c in table.columns if np.isfinite(c.parsed(table.notation)).any()]
    is_alike = len(table.columns) == len(data.table.columns)  # so names by position agree
    named = [column for column in table.columns if column.named or is_alike]
    columns = [column for name in data.names for column in named if column.name == name]
    if len(columns) != len(data.names):
        if not all(column.named for column in (*numeric, *data.features.used)):
            columns = numeric
        elif data.flags.lat_lon:
            columns = latitude_and_longitude(numeric, in_order=False)
        else:
            columns = [column for name in data.names if (column := table.find(name))]
    if len(columns) != len(data.names):
        wanted = listed(map(shown, data.names), 10)
        raise ValueError(f"the centres need the columns that are used for the rows: {wanted}")
    X = np.column_stack([table.numbers(column) for column in columns])
    names = next((column.as_keys() for column in table.columns if column not in numeric), None)
    if data.flags.lat_lon:
        every = np.ones(len(table), dtype=bool)
        return Centers(Globe(table, Features(X, columns, [], every, [])).X, names)
    return Centers(data.space.entered(X), names)


def _rows(table: Table, row_names: list[str]) -> Centers:
    column, place = table.columns[0], {name: row for row, name in enumerate(row_names)}
    # A bare list of names loses its first to the heading.
    names = [column.name] * (column.name in place) + column.as_keys()
    if unknown := [name for name in names if name not in place]:
        raise ValueError(f"{shown(unknown[0])} is not a row of the distances")
    return Centers(np.array([place[name] for name in names], dtype=np.float64), names)
