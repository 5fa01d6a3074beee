"""One line of a link file: `ML i j`, `i j -1`, `A,B,apart`, or a list of rows."""

import re
from itertools import takewhile
from typing import Any, NamedTuple

from optimeans.files import vocabulary
from optimeans.files.cells import Notation, is_number, shown, text_of
from optimeans.files.names import Naming

_FORMS = "a link is 'A,B,apart', 'A,B,together', 'ML i j', 'CL i j', 'i j 1' or 'i j -1'"
_ORDER = frozenset(("first", "second", "from", "to", "source", "target", "focal", "neighbor"))


class Link(NamedTuple):
    together: bool
    rows: tuple[int, ...]
    """They are all together, or all apart."""


class LineError(Exception):
    """A line that is no link. Most belong to a wrong reading of the file, and are never worded."""

    def __init__(self, cause: str = "", naming: Naming | None = None, cell: object = None) -> None:
        self._cause, self._naming, self._cell = cause, naming, cell

    def __str__(self) -> str:
        return self._naming.complaint(self._cell) if self._naming else self._cause


def kind_of(cell: object) -> bool | None:
    """True for a word that means together, and False for one that means apart."""
    word = re.sub(r"[-_ ]", "", vocabulary.folded(text_of(cell)))
    return True if word in vocabulary.TOGETHER else False if word in vocabulary.APART else None


def filled(cells: list[Any]) -> list[Any]:
    """Without empty cells, and without a comment at the end."""
    uncommented = takewhile(lambda cell: not re.match(r"#(\s|$)", text_of(cell)), cells)
    return [cell for cell in uncommented if text_of(cell)]


def link(cells: list[Any], naming: Naming) -> Link:
    """The kind may stand anywhere, and an id may look like a kind, so try each place."""
    if len(cells) < 3:
        raise LineError(
            f"it has {len(cells)} cell{'s' * (len(cells) != 1)}, but {_FORMS}. "
            "For lists of rows without a kind, give --apart or --together"
        )
    cells, comments = cells[:3], cells[3:]
    readings, faults = [], []
    for place in range(3):
        together = kind_of(cells[place])
        if together is None and place == 2:
            together = {1.0: True, -1.0: False}.get(Notation().parse(cells[2]))
        if together is not None:
            try:
                readings.append(Link(together, _rows(cells[:place] + cells[place + 1 :], naming)))
            except LineError as fault:
                faults.append(fault)
    written = shown(" ".join(map(text_of, cells + comments)))
    if len(set(readings)) > 1:
        raise LineError(f"{written} is ambiguous: write the kind as must-link or cannot-link")
    if not readings:
        raise faults[0] if faults else LineError(f"{written} has no kind: {_FORMS}")
    # A third row, a weight or a second kind must not pass for a comment.
    if any(is_number(c) or kind_of(c) is not None or naming.resembles(c) for c in comments[:1]):
        raise LineError(
            f"{written} has more than two rows and a kind. "
            "For longer lists, give --apart or --together"
        )
    return readings[0]


def group(cells: list[Any], naming: Naming, together: bool) -> Link:
    """Two or more rows. A word for the kind may be among them, if it agrees."""
    kinds = [cell for cell in cells if naming.find(cell) is None and kind_of(cell) is not None]
    for kind in kinds:
        if kind_of(kind) != together:
            raise LineError(f"it says {shown(kind)}. For a file with both kinds, give --links")
    ends = [cell for cell in cells if cell not in kinds]
    rows = _rows(ends, naming)
    if len(rows) < 2:
        raise LineError("it must list two or more rows, with commas between them")
    if len(set(rows)) < len(rows):
        twice = next(cell for place, cell in enumerate(ends) if rows[place] in rows[:place])
        raise LineError(f"it lists {shown(twice)} twice")
    return Link(together, rows)


def is_header(cells: list[Any], naming: Naming, of_groups: bool) -> bool:
    """A first link with a slip in it must not pass for one."""
    if any(map(is_number, cells)):
        return False
    if of_groups:
        headings = vocabulary.NAME | vocabulary.ITEM | vocabulary.ID | vocabulary.COMMENT | _ORDER
        words = [re.sub(r"\d", "", word) for c in cells for word in vocabulary.words_of(text_of(c))]
        stems = {re.sub(r"[\W_]*(\d+|\b\w)$", "", text_of(cell)) for cell in cells}
        numbered = len(stems) == 1 < len(cells)
        heads = numbered or any(word in headings or kind_of(word) is not None for word in words)
        return heads and not any(map(naming.resembles, cells))
    if len(cells) < 3 or any(kind_of(cell) is not None for cell in cells):
        return False
    names_kind = any(text_of(cell).lower() in vocabulary.KIND for cell in cells)
    return names_kind or all(naming.find(cell) is None for cell in cells)


def _rows(cells: list[Any], naming: Naming) -> tuple[int, ...]:
    rows = []
    for cell in cells:
        if (row := naming.find(cell)) is None:
            raise LineError(naming=naming, cell=cell)
        rows.append(row)
    return tuple(rows)
