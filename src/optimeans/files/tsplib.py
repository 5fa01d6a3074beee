"""TSPLIB and CVRPLIB files: a few keywords, and then sections of numbered nodes."""

import re
from collections.abc import Iterable, Sequence

from optimeans.files import limits
from optimeans.files.cells import shown
from optimeans.files.column import Column
from optimeans.files.rows import Row
from optimeans.files.table import Table

_PLACES = ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION")


def is_tsplib(top: Sequence[str]) -> bool:
    """Judge by a file's first lines."""
    return any(re.fullmatch(r"\s*[A-Z_]+_SECTION\s*:?\s*", line) for line in top) and any(
        re.match(r"\s*(NAME|TYPE|DIMENSION)\s*:", line) for line in top
    )


def read_tsplib(lines: Iterable[str]) -> Table:
    keywords, sections = _parts(lines)
    nodes = next((sections[name] for name in _PLACES if sections.get(name)), None)
    if nodes is None:
        raise ValueError("this TSPLIB file has no NODE_COORD_SECTION, so it has no coordinates")
    stated = keywords.get("DIMENSION", str(len(nodes)))
    if stated.lstrip("0") != str(len(nodes)):
        raise ValueError(f"its DIMENSION is {shown(stated)}, but it lists {len(nodes):,} nodes")
    names = ["node", "x", "y", "z"][: 4 if len(nodes[0].cells) == 4 else 3]
    columns = list(map(Column, names, _transposed(nodes, len(names))))
    columns[0].role = "an id"
    if demands := sections.get("DEMAND_SECTION"):
        by_node = dict(zip(*_transposed(demands, 2), strict=True))
        cells = [by_node.get(node, "") for node in columns[0].cells]
        columns.append(Column("demand", cells, role="the demands"))
    notes = ["Read as a TSPLIB file."]
    if keywords.get("EDGE_WEIGHT_TYPE") == "GEO":
        notes.append("Its degrees and minutes are clustered as plain x and y.")
    return Table(columns, [row.line for row in nodes], separator=" ", notes=notes)


def _parts(lines: Iterable[str]) -> tuple[dict[str, str], dict[str, list[Row]]]:
    keywords: dict[str, str] = {}
    sections: dict[str, list[Row]] = {}
    section: list[Row] = []
    for number, line in enumerate(lines, start=1):
        keyword, colon, value = (part.strip() for part in line.partition(":"))
        if keyword == "EOF":
            break
        if keyword.endswith("_SECTION"):
            section = sections.setdefault(keyword, [])
        elif colon:
            keywords[keyword] = value
        elif keyword:
            section.append(Row(number, keyword.split()))
            limits.check(len(section), limits.ROWS, "rows")
    return keywords, sections


def _transposed(rows: list[Row], width: int) -> list[list[str]]:
    for row in rows:
        if len(row.cells) != width:
            raise ValueError(f"line {row.line} should hold {width} numbers, not {len(row.cells)}")
    return [list(cells) for cells in zip(*(row.cells for row in rows), strict=True)]
