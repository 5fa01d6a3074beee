"""From flags to constraints and weights."""

import math
import warnings
from collections.abc import Iterator

import numpy as np

from optimeans.cli.flags import ProblemFlags
from optimeans.cli.spaces import Space
from optimeans.common.arguments import non_negative
from optimeans.common.arrays import Floats
from optimeans.constraints import (
    CannotLink,
    Capacity,
    Constraint,
    Density,
    Diameter,
    Labels,
    MustLink,
    Size,
    Split,
)
from optimeans.files import limits
from optimeans.files.cells import is_missing, key_of, shown
from optimeans.files.links import read_links, rows_by_id
from optimeans.files.table import Column, Table

Bound = float | list[float]


class Rules:
    """The constraints, each in the user's words, and the columns that they draw on."""

    def __init__(self, flags: ProblemFlags, table: Table) -> None:
        self._flags, self._table = flags, table
        self.roles: dict[Column, str] = {}
        self.words: dict[Constraint, str] = {}
        self.id_column = self._column(flags.id_column, "the ids") if flags.id_column else None
        self.weight = self._weight(flags.sample_weight) if flags.sample_weight else None
        self.words.update(self._links())
        self.words.update(self._labels())
        self.words.update(self._sizes())
        self.words.update(self._totals())

    def add_distances(self, space: Space) -> None:
        """These wait for the space, which waits for the roles."""
        flags = self._flags

        def inner(distance: float, flag: str) -> float:
            return space.inner_distance(non_negative(distance, flag))

        if (most := flags.max_diameter) is not None:
            words = f"diameter at most {most:.12g}{space.unit}"
            self.words[Diameter(inner(most, "--max-diameter"))] = words
        if (least := flags.min_split) is not None:
            words = f"split at least {least:.12g}{space.unit}"
            self.words[Split(inner(least, "--min-split"))] = words
        count, share = flags.density_min_neighbors, flags.density_min_fraction
        if (flags.density_radius is None) != (count is None and share is None):
            raise ValueError(
                "--density-radius goes with --density-min-neighbors or --density-min-fraction"
            )
        if (radius := flags.density_radius) is not None:
            within = f"of the rows within {radius:.12g}{space.unit} of a row are in its cluster"
            radius = inner(radius, "--density-radius")
            if count is not None:
                self.words[Density(radius, min_neighbors=count)] = f"at least {count} {within}"
            if share is not None:
                words = f"at least {100 * share:g}% {within}"
                self.words[Density(radius, min_fraction=share)] = words

    def _column(self, name: str, role: str) -> Column:
        column = self._table.column(name)
        self.roles.setdefault(column, role)
        return column

    def _weight(self, name: str) -> Floats:
        column = self._column(name, "the weights")
        weight = self._table.numbers(column)
        if (negative := weight < 0).any():
            raise ValueError(f"{self._table.at(int(negative.argmax()), column)}: a negative weight")
        return weight

    def _links(self) -> Iterator[tuple[Constraint, str]]:
        paths = self._flags.links or []
        ids = rows_by_id(self._table, self.id_column) if self.id_column and paths else None
        for path in paths:
            links = read_links(path, len(self._table), ids)
            for kind, name, pairs in zip((MustLink, CannotLink), links._fields, links, strict=True):
                if pairs:
                    words = f"{len(pairs):,} {name}-link{'s' * (len(pairs) > 1)} from {path}"
                    yield kind(pairs), words

    def _labels(self) -> Iterator[tuple[Constraint, str]]:
        if self._flags.labels:
            column = self._column(self._flags.labels, "the labels")
            keys = column.as_keys()
            unknown = {key for key in set(keys) if key == "-1" or is_missing(key)}
            for key in sorted(filter(str.isalpha, unknown)):
                if key.lower() != "nan":
                    warnings.warn(f"the label {shown(key)} is taken as unknown", stacklevel=2)
            known = [None if key in unknown else key for key in keys]
            count = len(known) - known.count(None)
            yield Labels(known), f"{count:,} known labels in {shown(column.name)}"

    def _sizes(self) -> Iterator[tuple[Constraint, str]]:
        for side, text in (("min", self._flags.size_min), ("max", self._flags.size_max)):
            if text is not None:
                bound = _bound(text, f"--size-{side}", side)
                yield Size(**{side: bound}), f"size {_limit(side, text)}"

    def _totals(self) -> Iterator[tuple[Constraint, str]]:
        for kind, values_of in (("capacity", self._amounts), ("quota", self._categories)):
            for side in ("min", "max"):
                flag = f"--{kind}-{side}"
                for text in getattr(self._flags, f"{kind}_{side}") or ():
                    subject, _, limit = text.rpartition("=")
                    if not subject:
                        raise ValueError(f"{flag} must be COLUMN=NUMBER, not {text!r}")
                    bound = {side: _bound(limit, flag, side)}
                    for values, name in values_of(subject):
                        yield Capacity(values, **bound), f"{name} {_limit(side, limit)}"

    def _amounts(self, name: str) -> Iterator[tuple[Floats, str]]:
        column = self._column(name, "a capacity")
        yield self._table.numbers(column), f"total {shown(column.name)}"

    def _categories(self, subject: str) -> Iterator[tuple[Floats, str]]:
        """`COLUMN` is every category in that column, and `COLUMN:VALUE` is one."""
        name, colon, value = (
            (subject, "", "") if self._table.find(subject) else subject.partition(":")
        )
        column = self._column(name, "a quota")
        codes: dict[str, int] = {}
        rows = np.array([codes.setdefault(key, len(codes)) for key in column.as_keys()])
        if colon and key_of(value) not in codes:
            raise ValueError(f"no row has {value!r} in column {shown(column.name)}")
        categories = [key_of(value)] if colon else sorted(filter(None, codes))
        limits.check(len(categories), limits.QUOTA_CATEGORIES, f"categories in {name!r}")
        limits.check(len(categories) * len(rows), limits.CELLS, "rows times quota categories")
        for category in categories:
            values = (rows == codes[category]).astype(np.float64)
            yield values, f"rows with {shown(column.name)} = {shown(category)}"


def _bound(text: str, flag: str, side: str) -> Bound:
    """One number, or one for each cluster, where `none` is no bound."""
    absent = -math.inf if side == "min" else math.inf
    try:
        numbers = [absent if part.strip() == "none" else float(part) for part in text.split(",")]
    except ValueError:
        raise ValueError(
            f"{flag} needs a number, or one for each cluster such as 6,4,4, not {text!r}"
        ) from None
    return numbers if len(numbers) > 1 else numbers[0]


def _limit(side: str, text: str) -> str:
    each = " (cluster by cluster)" if "," in text else ""
    return f"at {'least' if side == 'min' else 'most'} {text.replace(',', ', ')}{each}"
