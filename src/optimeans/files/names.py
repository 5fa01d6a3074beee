"""What the rows of a table are called, and which row a name means."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

from optimeans.files import vocabulary
from optimeans.files.cells import Notation, key_of, shown
from optimeans.files.column import Column
from optimeans.files.features import TEXT
from optimeans.files.identifiers import CODE, ID, may_name_ids
from optimeans.files.table import Table

_MOST_COMPARED = 5_000


class RowNumbers:
    """Data rows, counted from 0."""

    meaning = "numbers of data rows, counted from 0"

    def __init__(self, n_rows: int) -> None:
        self._n_rows = n_rows

    def find(self, cell: object) -> int | None:
        number = Notation().parse(cell)
        return int(number) if number.is_integer() and 0 <= number < self._n_rows else None

    def complaint(self, cell: object) -> str:
        if Notation().parse(cell).is_integer():
            return f"row {key_of(cell)} is out of range: the rows are 0 to {self._n_rows - 1}"
        return f"{shown(cell)} is not a row number. For names or ids, give --id-column"

    def resembles(self, cell: object) -> bool:
        return Notation().parse(cell).is_integer()


class RowNames:
    """The values of a column. Letter case and spacing count only where they tell rows apart."""

    def __init__(self, table: Table, column: Column) -> None:
        self._table, self.column = table, column
        self.meaning = f"values of column {shown(column.name)}"

    @cached_property
    def _rows(self) -> dict[str, list[int]]:
        rows: dict[str, list[int]] = {}
        bare = map(key_of, self.column.values())
        for row, keys in enumerate(zip(self.column.as_keys(), bare, strict=True)):
            for key in filter(None, set(keys)):
                rows.setdefault(key, []).append(row)
        return rows

    @cached_property
    def _loosely(self) -> dict[str, list[int]]:
        rows: dict[str, list[int]] = {}
        for key, found in self._rows.items():
            rows.setdefault(loose(key), []).extend(found)
        return rows

    def _matches(self, cell: object) -> list[int]:
        return self._rows.get(key_of(cell)) or self._loosely.get(loose(key_of(cell)), [])

    def _nearest(self, cell: object) -> str | None:
        few = len(self._rows) <= _MOST_COMPARED
        return vocabulary.nearest(key_of(cell), self._rows) if few else None

    def find(self, cell: object) -> int | None:
        rows = self._matches(cell)
        return rows[0] if len(rows) == 1 else None

    def complaint(self, cell: object) -> str:
        where = f"in column {shown(self.column.name)}"
        if rows := self._matches(cell):
            places = " and on ".join(map(self._table.place, rows[:2]))
            return f"{shown(cell)} is {where} on {places}: make the names differ"
        near = self._nearest(cell)
        guess = f". Did you mean {shown(near)}?" if near else ""
        return f"no row has the id {shown(cell)} {where}{guess}"

    def resembles(self, cell: object) -> bool:
        return bool(self._matches(cell) or self._nearest(cell))

    def require_distinct(self) -> None:
        table, seen = self._table, dict[str, int]()
        for row, key in enumerate(self.column.as_keys()):
            if not key:
                raise ValueError(f"{table.at(row, self.column)}: the id is empty")
            if seen.setdefault(key, row) != row:
                raise ValueError(
                    f"{table.at(row, self.column)}: the id {shown(key)} is also on "
                    f"{table.place(seen[key])}"
                )


Naming = RowNumbers | RowNames


def loose(key: str) -> str:
    return " ".join(key.casefold().replace("\u2019", "'").split())


def naming_columns(left_out: Sequence[tuple[Column, str]]) -> list[Column]:
    """The columns that may name the rows, the likeliest first."""
    texts = [column for column, why in left_out if why in (TEXT, "mostly text")][:10]
    ids = [column for column, why in left_out if why in (ID, CODE)][:10]
    unused = [column for column, why in left_out if why in ("ignored", "not chosen")][:10]
    texts += [column for column in unused if _is_words(column)]
    ids += [column for column in unused if column not in texts and may_name_ids(column.name)]
    named = [column for column in texts if _is_headed_as_name(column)]
    likely = [*named, *_full_names(named), *texts, *ids]
    return sorted(dict.fromkeys(likely), key=lambda column: not _is_varied(column))


def _is_words(column: Column) -> bool:
    cells = column.values(0, 20)
    return all(isinstance(cell, str) and any(map(str.isalpha, cell)) for cell in cells)


def _is_headed_as_name(column: Column) -> bool:
    words = vocabulary.words_of(column.name)
    return any(word in vocabulary.NAME or word.endswith("name") for word in words)


def _full_names(parts: list[Column]) -> Iterator[Column]:
    """A first name and a surname may name a row only together."""
    for first, second in pairwise(parts[:3]):
        if len(first.cells) <= _MOST_COMPARED:
            joined = map(" ".join, zip(first.as_keys(), second.as_keys(), strict=True))
            yield Column(f"{first.name} + {second.name}", list(joined))


def _is_varied(column: Column) -> bool:
    keys = [key_of(cell) for cell in column.sample()]
    return len(set(keys) - {""}) >= 0.9 * len(keys)


def likeliest_names(columns: Sequence[Column]) -> Column | None:
    """Of `naming_columns`, the one to show, if any tells nearly all rows apart."""
    return columns[0] if columns and _is_varied(columns[0]) else None
