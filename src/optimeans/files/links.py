"""Files of rows that belong together or apart.

Such a file is too short and too ragged to show its separator, its sheet or what its names refer
to. So each reading is tried on its first lines, and the one that fits the table is taken.
"""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, NamedTuple

from optimeans.files import vocabulary
from optimeans.files.cells import is_number, shown, text_of
from optimeans.files.delimited import SEPARATORS, TextFile
from optimeans.files.link_lines import LineError, Link, filled, group, is_header, kind_of, link
from optimeans.files.names import Naming, RowNames, RowNumbers
from optimeans.files.rows import Row, wanted
from optimeans.files.sheets import sheet_named, sheets_of
from optimeans.files.source import opened
from optimeans.files.table import Layout
from optimeans.files.typed import read_npy, read_parquet

_TRIED_LINES = 30
_TOP_LINES = 5

_Source = Callable[[], Iterable[Row]]


class Links(NamedTuple):
    links: list[Link]
    naming: Naming


def file_and_sheet(path: Path) -> tuple[Path, str | None]:
    """`class.xlsx:rules` is a sheet of a workbook."""
    book, colon, sheet = str(path).rpartition(".xlsx:")
    return (Path(book + ".xlsx"), sheet) if colon and not path.exists() else (path, None)


def read_links(path: Path, namings: Sequence[Naming], together: bool | None = None) -> Links:
    """Given `together`, each line lists rows. Without it, each line is a pair and its kind.

    Of the `namings` that fit, the first is used.
    """
    path, sheet = file_and_sheet(path)
    with opened(path) as (file, kind), ExitStack() as stack:
        sources = _sources(file, kind, sheet, stack)
        source = _best_source(sources, namings, together, sheets=kind == "xlsx" and not sheet)
        rows = _lines(source())
        readings = [_Reading.of(rows, naming, together) for naming in namings]
        best = max(readings, key=lambda reading: reading.fit)
        if best.faults:
            line, fault = best.faults[0]
            raise ValueError(f"{'line' if kind == 'text' else 'row'} {line}: {fault}")
        _question_row_numbers(path, rows, best, readings)
    if not best.links:
        warnings.warn(f"{path} holds no links", stacklevel=2)
    return Links(best.links, best.naming)


class _Reading(NamedTuple):
    naming: Naming
    links: list[Link]
    faults: list[tuple[int, LineError]]
    fit: tuple[bool, int, int, int]
    """Greater is better. Among failures, the nearest miss has the most useful complaint."""

    @classmethod
    def of(cls, rows: list[Row], naming: Naming, together: bool | None) -> "_Reading":
        rows = _below_header(rows, naming, of_groups=together is not None)
        links, faults = [], []
        for row in rows:
            cells = filled(row.cells)
            try:
                links.append(
                    link(cells, naming) if together is None else group(cells, naming, together)
                )
            except LineError as fault:
                faults.append((row.line, fault))
                if len(faults) > _TRIED_LINES:
                    break
        top = [cell for row in rows[:_TRIED_LINES] for cell in filled(row.cells)]
        known = sum(naming.find(cell) is not None or kind_of(cell) is not None for cell in top)
        words = isinstance(naming, RowNames) and not any(map(is_number, top))
        fit = (True, 0, 0, 0) if links and not faults else (False, len(links), known, words)
        return cls(naming, links, faults, fit)


def _lines(rows: Iterable[Row]) -> list[Row]:
    return [row for row in rows if not row.is_remark and filled(row.cells)]


def _below_header(rows: list[Row], naming: Naming, of_groups: bool) -> list[Row]:
    """Titles may stand above a header, if they name no row."""
    body = rows
    for place, row in enumerate(rows[:_TOP_LINES]):
        cells = filled(row.cells)
        if is_header(cells, naming, of_groups):
            body = _without_comments(row, rows[place + 1 :])
        if any(naming.resembles(cell) or kind_of(cell) is not None for cell in cells):
            break
    return body


def _without_comments(header: Row, rows: list[Row]) -> list[Row]:
    comments = {
        j
        for j, heading in enumerate(header.cells)
        if vocabulary.COMMENT.intersection(vocabulary.words_of(text_of(heading)))
    }
    return [
        Row(row.line, [cell for j, cell in enumerate(row.cells) if j not in comments])
        for row in rows
    ]


def _sources(file: IO[bytes], kind: str, sheet: str | None, stack: ExitStack) -> dict[str, _Source]:
    if kind == "text":
        text = stack.enter_context(closing(TextFile(file, Layout())))
        separators = sorted(SEPARATORS, key=lambda separator: separator != ",")
        return {separator: partial(text.rows, separator) for separator in separators}
    if kind == "xlsx":
        sheets = sheets_of(file)
        asked = {sheet: sheet_named(sheets, sheet)} if sheet else sheets
        return {
            name: partial(lambda found: wanted(found.rows(), ()), found)
            for name, found in asked.items()
            if found.visible or sheet
        }
    table = read_parquet(file) if kind == "parquet" else read_npy(file)

    def rows() -> Iterator[Row]:
        cells = zip(*(column.values() for column in table.columns), strict=True)
        return (Row(line, list(row)) for line, row in enumerate(cells))

    return {kind: rows}


def _best_source(
    sources: dict[str, _Source], namings: Sequence[Naming], together: bool | None, sheets: bool
) -> _Source:
    if not sources:
        raise ValueError("the workbook is empty")
    if sheets and together is not None:
        sources = _sheets_of_kind(sources, together)
    fits = {}
    for name, source in sources.items():
        with suppress(ValueError):  # a wrong separator, or a fault that comes up again
            top = _lines(islice(source(), _TRIED_LINES))
            if top:
                fits[name] = max(_Reading.of(top, naming, together).fit for naming in namings)
    sound = [name for name, fit in fits.items() if fit[0]]
    if sheets and len(sound) > 1:
        raise ValueError(
            f"the sheets {', '.join(map(shown, sound))} all hold links. "
            f"Name one after the file, as in FILE.xlsx:{sound[0]}"
        )
    return sources[max(fits, key=fits.__getitem__) if fits else next(iter(sources))]


def _sheets_of_kind(sheets: dict[str, _Source], together: bool) -> dict[str, _Source]:
    """Those whose titles say so, or else say nothing. One titled the other way is never taken."""
    kinds = {name: {*map(kind_of, vocabulary.words_of(name))} for name in sheets}
    titled = [name for name in sheets if together in kinds[name]]
    if not (names := titled or [name for name in sheets if kinds[name] <= {None}]):
        raise ValueError(
            f"no sheet's title suits rows to keep {'together' if together else 'apart'}. "
            f"Name one after the file, as in FILE.xlsx:{next(iter(sheets))}"
        )
    return {name: sheets[name] for name in names}


def _question_row_numbers(
    path: Path, rows: list[Row], best: _Reading, readings: list[_Reading]
) -> None:
    """Numbers that are both rows and ids. Programs write `ML i j`, but people write their ids."""
    if not isinstance(best.naming, RowNumbers):
        return
    for other in readings:
        if isinstance(other.naming, RowNames) and not other.faults and other.links != best.links:
            doubt = (
                f"its numbers may be data rows, counted from 0, or {other.naming.meaning}. "
                f"For the ids, give --id-column {shown(other.naming.column.name)}"
            )
            if kind_of(filled(rows[-1].cells)[0]) is None and any(
                kind_of(cell) is not None for cell in rows[-1].cells
            ):
                raise ValueError(f"{doubt}. For rows, put the kind first, as in 'ML 1 4'")
            warnings.warn(f"{path}: {doubt}. They are read as rows", stacklevel=2)
            return
