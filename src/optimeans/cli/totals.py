"""From the flags for sizes, capacities and quotas to their constraints."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from optimeans.cli.categories import merged_note, question_lookalikes, spellings
from optimeans.cli.flags import ProblemFlags
from optimeans.cli.in_flags import reworded
from optimeans.cli.rule import Rule
from optimeans.common.arrays import Floats
from optimeans.common.wording import listed
from optimeans.constraints import Capacity, Size
from optimeans.files import limits
from optimeans.files.cells import key_of, shown
from optimeans.files.names import loose
from optimeans.files.table import Table

Bound = float | list[float]


def columns_of_totals(flags: ProblemFlags, table: Table) -> Iterator[tuple[str, str]]:
    """The name of each column that is added up or counted, and its role."""
    for kind, _, _, subject, _ in _totals_asked(flags):
        yield _quota_of(subject, table)[0] if kind == "quota" else subject, f"a {kind}"


class Totals:
    def __init__(self, flags: ProblemFlags, table: Table, counts: range) -> None:
        self._flags, self._table, self._counts = flags, table, counts
        self.notes: list[str] = []
        self.rules = [*self._sizes(), *self._totals()]

    def _sizes(self) -> Iterator[Rule]:
        for side, text in (("min", self._flags.size_min), ("max", self._flags.size_max)):
            if text is not None:
                flag = f"--size-{side}"
                bound = self._bound(text, flag, side)
                with reworded():
                    size = Size(**{side: bound})
                yield Rule(size, f"size {_limit(side, text)}", flag)

    def _totals(self) -> Iterator[Rule]:
        for kind, side, flag, subject, limit in _totals_asked(self._flags):
            bound = {side: self._bound(limit, flag, side)}
            values_of = self._amounts if kind == "capacity" else self._categories
            for values, name, heading in values_of(subject):
                words = f"{name} {_limit(side, limit)}"
                yield Rule(Capacity(values, **bound), words, flag, heading)

    def _amounts(self, name: str) -> Iterator[tuple[Floats, str, str]]:
        column = self._table.column(name)
        yield self._table.numbers(column), f"total {shown(column.name)}", f"total {column.name}"

    def _categories(self, subject: str) -> Iterator[tuple[Floats, str, str]]:
        name, value = _quota_of(subject, self._table)
        column = self._table.column(name)
        keys = column.as_keys()
        categories = sorted(spellings(keys))
        if (note := merged_note(column.name, categories)) and note not in self.notes:
            self.notes.append(note)
        question_lookalikes(column.name, [spelt[0] for spelt in categories])
        if value is not None:
            known = listed((shown(spelt[0]) for spelt in categories), 10)
            every = [*categories, [""]] if "" in keys else categories
            categories = [spelt for spelt in every if loose(spelt[0]) == loose(key_of(value))]
            if not categories:
                raise ValueError(f"no row has {value!r} in column {shown(column.name)}: {known}")
        limits.check(len(categories), limits.QUOTA_CATEGORIES, f"categories in {name!r}")
        limits.check(len(categories) * len(keys), limits.CELLS, "rows times quota categories")
        codes = {key: code for code, spelt in enumerate(categories) for key in spelt}
        rows = np.array([codes.get(key, -1) for key in keys])
        for code, (category, *_) in enumerate(categories):
            words = f"rows with {shown(column.name)} = {shown(category)}"
            yield (rows == code).astype(np.float64), words, f"{column.name} = {category}"

    def _bound(self, text: str, flag: str, side: str) -> Bound:
        """One number, or one for each cluster, where `none` is no bound."""
        absent = -math.inf if side == "min" else math.inf
        try:
            numbers = [
                absent if part.strip() == "none" else float(part) for part in text.split(",")
            ]
        except ValueError:
            numbers = [math.nan]
        if any(math.isnan(number) or number == -absent for number in numbers):
            raise ValueError(
                f"{flag} needs a number, or one for each cluster such as 6,4,4, not {text!r}"
            )
        if len(numbers) > 1 and not self._counts:
            raise ValueError(f"{flag} has a bound for each cluster, so -k must be a number")
        for count in (*self._counts[:1], *self._counts[-1:]):
            if len(numbers) not in (1, count):
                raise ValueError(
                    f"{flag} has {len(numbers)} entries, {text}, but there are {count} clusters"
                )
        return numbers if len(numbers) > 1 else numbers[0]


def _totals_asked(flags: ProblemFlags) -> Iterator[tuple[str, str, str, str, str]]:
    """The kind, side, flag, subject and limit of each capacity and quota."""
    for kind, side in product(("capacity", "quota"), ("min", "max")):
        flag = f"--{kind}-{side}"
        for text in getattr(flags, f"{kind}_{side}") or ():
            subject, _, limit = text.rpartition("=")
            if not subject:
                raise ValueError(f"{flag} must be COLUMN=NUMBER, not {text!r}")
            yield kind, side, flag, subject, limit


def _quota_of(subject: str, table: Table) -> tuple[str, str | None]:
    """`COLUMN` is every category in that column, and `COLUMN:VALUE` is one."""
    name, colon, value = subject.partition(":")
    return (name, value) if colon and not table.find(subject) else (subject, None)


def _limit(side: str, text: str) -> str:
    each = " (cluster by cluster)" if "," in text else ""
    return f"at {'least' if side == 'min' else 'most'} {text.replace(',', ', ')}{each}"
