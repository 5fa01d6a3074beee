"""Maps: two neighbouring rows a line, or a GAL file as GeoDa and libpysal write it."""

from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from optimeans.files.cells import shown
from optimeans.files.links import read_links
from optimeans.files.names import Naming, RowNames
from optimeans.files.source import opened
from optimeans.files.table import Table


class Neighbors(NamedTuple):
    pairs: list[tuple[int, ...]]
    meaning: str
    """What the file's names for the rows were taken to be."""


def read_neighbors(path: Path, table: Table, namings: Sequence[Naming]) -> Neighbors:
    if path.suffix.lower() == ".gal":
        with opened(path) as (file, _):
            return _read_gal(file.read(), table, namings)
    links, naming = read_links(path, namings, together=True)
    if longer := [link.rows for link in links if len(link.rows) > 2]:
        raise ValueError(
            f"{path}: a line lists {len(longer[0])} rows. Each must be one pair of neighbours, "
            "with no weight, unless the file's name ends in .gal"
        )
    return Neighbors([link.rows for link in links], naming.meaning)


def _read_gal(content: bytes, table: Table, namings: Sequence[Naming]) -> Neighbors:
    """The first line is `N` or `0 N LAYER ID_COLUMN`. Then each area has its id, its count of
    neighbours, and their ids."""
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    first_line, _, body = text.lstrip().partition("\n")
    header = first_line.split()
    count = header[len(header) > 1] if header else ""
    if not count.isdecimal():
        raise ValueError("a GAL file begins with its count of areas, as in '49' or '0 49 map id'")
    areas = list(_areas(iter(body.split())))
    if not int(count) == len(areas) == len(table):
        raise ValueError(
            f"it announces {int(count):,} areas and lists {len(areas):,}, "
            f"and the table has {len(table):,} rows"
        )
    if len(header) > 3 and table.find(header[-1]):
        namings = [RowNames(table, table.column(header[-1])), *namings]
    row_of, meaning = _rows_of([area for area, _ in areas], namings)
    for area, others in areas:
        if unknown := [other for other in others if other not in row_of]:
            raise ValueError(f"{shown(unknown[0])}, a neighbour of {shown(area)}, is not an area")
    pairs = [(row_of[area], row_of[other]) for area, others in areas for other in others]
    return Neighbors([*pairs], meaning)


def _areas(words: Iterator[str]) -> Iterator[tuple[str, list[str]]]:
    for area in words:
        count = next(words, "")
        if not (count.isdecimal() and len(count) < 10):
            raise ValueError(f"the area {shown(area)} lacks its count of neighbours")
        others = list(islice(words, int(count)))
        if len(others) < int(count):
            raise ValueError(f"it ends among the neighbours of {shown(area)}")
        yield area, others


def _rows_of(ids: list[str], namings: Sequence[Naming]) -> tuple[dict[str, int], str]:
    """A GAL file lists every area, so the right reading of its ids gives each row once."""
    for naming in namings:
        row_of = {area: row for area in ids if (row := naming.find(area)) is not None}
        if len(set(row_of.values())) == len(ids):
            return row_of, naming.meaning
    only_by_name = all(isinstance(naming, RowNames) for naming in namings)
    if not only_by_name and set(ids) == set(map(str, range(1, len(ids) + 1))):
        return {area: int(area) - 1 for area in ids}, "data rows, counted from 1"
    raise ValueError(
        f"its ids, such as {shown(ids[0])}, are neither one column's names nor the rows' numbers, "
        "each once. Name their column with --id-column"
    )
