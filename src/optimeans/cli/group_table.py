"""The table of clusters, laid out for a terminal."""

import shutil
import sys
import textwrap

from optimeans.cli.answer import Answer
from optimeans.cli.groups import Groups
from optimeans.common.wording import counted, printable

_MOST_CLUSTERS, _MOST_COLUMNS, _MOST_MEMBERS = 50, 6, 100


def print_groups(answer: Answer, groups: Groups) -> None:
    from rich.cells import cell_len

    grid, hidden = groups.in_words(_MOST_COLUMNS)
    grid = [list(map(printable, row)) for row in grid[: 1 + _MOST_CLUSTERS]]
    widths = [max(map(cell_len, column)) for column in zip(*grid, strict=True)]
    lines = [
        "  ".join(
            " " * (width - cell_len(cell)) + cell for cell, width in zip(row, widths, strict=True)
        )
        for row in grid
    ]
    if len(answer.data.space.X) <= _MOST_MEMBERS:
        members = [answer.rules.members_heading, *map(", ".join, groups.members())]
        lines = _beside(lines, list(map(printable, members)), sum(widths) + 2 * len(widths))
    print("", *lines, sep="\n")
    unshown = [(groups.count + 1 - len(grid), "cluster"), (hidden, "column")]
    if words := " and ".join(counted(count, "more " + noun) for count, noun in unshown if count):
        print(f"An xlsx --output has {words}.")


def _beside(lines: list[str], members: list[str], indent: int) -> list[str]:
    """The members as a last column. In a terminal it is wrapped, if there is room for that."""
    room = shutil.get_terminal_size().columns - indent if sys.stdout.isatty() else 0
    wrapped = (textwrap.wrap(names, room) if room >= 20 else [names] for names in members)
    margin = "\n" + " " * indent
    return [f"{line}  {margin.join(parts)}" for line, parts in zip(lines, wrapped, strict=False)]
