"""Benchmark suites: one case a line, or for Pareto fronts one point a line.

The columns are name, data, k, links, size_min, size_max, capacity, max_diameter, min_split,
neighbors, the reference (wcss and lower_bound, or for a front point, wcss and split),
published_wcss and published_seconds. All but the first three may be empty. Several sizes, with
spaces between them, are bounds for each cluster. A capacity bounds each cluster's total of the
data's `demand` column. `neighbors` names a file with two adjacent rows a line, for regions, or is
`grid:100` for the cells of a square with that side.
Paths are relative to the suite. `sklearn:iris` names a table of scikit-learn's, and
`made:towns-300` one of made.py's.

The folder `suites` has a few cases of each kind. Their `wcss` is that of a partition which this
solver has found, so it is a mark to keep to, and a better one may exist. In regions.csv it is
that of scikit-learn's Ward with connectivity.
"""

import csv
import re
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
from made import made_table

from optimeans import CannotLink, Capacity, Connected, Diameter, MustLink, Size, Split

BUNDLED = Path(__file__).with_name("bundled.csv")


class Table(NamedTuple):
    X: np.ndarray
    classes: np.ndarray | None = None
    demand: np.ndarray | None = None


@dataclass(frozen=True)
class Case:
    name: str
    data: str
    k: int
    must_link: tuple = ()
    cannot_link: tuple = ()
    size_min: int | tuple | None = None
    size_max: int | tuple | None = None
    capacity: float | None = None
    max_diameter: float | None = None
    min_split: float | None = None
    neighbors: tuple = ()
    wcss: float | None = None
    lower_bound: float | None = None
    published_wcss: Decimal | None = None
    """Exact only to the digits given, which a Decimal keeps."""
    published_seconds: str = ""
    """As printed, such as 1800+ for a run that was cut off."""
    front: tuple = ()
    """The reference front, as (wcss, split) by rising split."""

    @property
    def X(self):
        return read_data(self.data).X

    @property
    def demand(self):
        return read_data(self.data).demand

    @property
    def has_sizes_for_each(self):
        return isinstance(self.size_min, tuple) or isinstance(self.size_max, tuple)

    @property
    def constraints(self):
        asked = [
            (MustLink, self.must_link or None),
            (CannotLink, self.cannot_link or None),
            (lambda bound: Size(min=bound), self.size_min),
            (lambda bound: Size(max=bound), self.size_max),
            (lambda bound: Capacity(self.demand, max=bound), self.capacity),
            (Diameter, self.max_diameter),
            (Split, self.min_split),
            (Connected, self.neighbors or None),
        ]
        return [make(value) for make, value in asked if value is not None]


@cache
def read_data(source):
    """The `class` and `demand` columns, where a file has them, are not features."""
    if source.startswith("made:"):
        return Table(*made_table(source.removeprefix("made:")))
    if source.startswith("sklearn:"):
        from sklearn import datasets

        return Table(*getattr(datasets, f"load_{source.removeprefix('sklearn:')}")(return_X_y=True))
    with Path(source).open(newline="") as file:
        header, *rows = csv.reader(file)
    cells = np.array(rows)
    return Table(
        cells[:, ~np.isin(header, ["class", "demand"])].astype(float),
        cells[:, header.index("class")] if "class" in header else None,
        cells[:, header.index("demand")].astype(float) if "demand" in header else None,
    )


def read_suite(path, only=""):
    with path.open(newline="") as file:
        lines = [line for line in csv.DictReader(file) if re.search(only, line["name"])]
    by_name = groupby(lines, key=lambda line: line["name"])
    return [_case(list(group), path.resolve().parent) for _, group in by_name]


def add_suite_arguments(parser):
    parser.add_argument("suite", nargs="?", type=Path, default=BUNDLED, metavar="SUITE.csv")
    parser.add_argument("--only", default="", metavar="REGEX", help="cases whose name matches")


def chosen_cases(parser, options):
    try:
        cases = read_suite(options.suite, options.only)
    except (OSError, KeyError, ValueError, re.error) as error:
        parser.error(f"cannot read the suite {options.suite}: {error!r}")
    if not cases:
        parser.error(f"no case of {options.suite} matches {options.only!r}")
    return cases


def _sizes(text):
    sizes = tuple(map(int, text.split()))
    return sizes if len(sizes) > 1 else sizes[0]


def _pairs(source, folder):
    if source.startswith("grid:"):
        side = int(source.removeprefix("grid:"))
        across = [(cell, cell + 1) for cell in range(side**2) if (cell + 1) % side]
        return (*across, *((cell, cell + side) for cell in range(side**2 - side)))
    return tuple(map(tuple, np.loadtxt(folder / source, dtype=int, ndmin=2).tolist()))


def _case(lines, folder):
    line = lines[0]

    def number(column, kind=float):
        return kind(line[column]) if line.get(column) else None

    text = (folder / line["links"]).read_text() if line.get("links") else ""
    links = [words for words in map(str.split, text.splitlines()) if words]
    return Case(
        name=line["name"],
        data=line["data"]
        if re.match("sklearn:|made:", line["data"])
        else str(folder / line["data"]),
        k=int(line["k"]),
        must_link=tuple((int(i), int(j)) for kind, i, j in links if kind == "ML"),
        cannot_link=tuple((int(i), int(j)) for kind, i, j in links if kind == "CL"),
        size_min=number("size_min", _sizes),
        size_max=number("size_max", _sizes),
        capacity=number("capacity"),
        max_diameter=number("max_diameter"),
        min_split=number("min_split"),
        neighbors=_pairs(line["neighbors"], folder) if line.get("neighbors") else (),
        wcss=number("wcss"),
        lower_bound=number("lower_bound"),
        published_wcss=number("published_wcss", Decimal),
        published_seconds=line.get("published_seconds") or "",
        front=tuple((float(p["wcss"]), float(p["split"])) for p in lines if "point" in p),
    )
