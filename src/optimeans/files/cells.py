"""What one cell means: a number in the file's notation, a missing value, or text."""

import math
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

_MISSING = re.compile(r"|[-?.\u2013\u2014]|n/?a|<na>|nan|null|none|#[a-z/0]+[!?]|#n/a", re.I)
_INFINITE = re.compile(r"[+-]?(inf|infinity|\u221e)", re.I)
_DECORATION = "$\u20ac\u00a3\u00a5%()<>~+- "


def text_of(cell: object) -> str:
    return "" if cell is None else unicodedata.normalize("NFC", str(cell)).strip()


def key_of(cell: object) -> str:
    """The text by which ids and categories are matched. Exports turn 12 into 12.0."""
    return re.sub(r"^(-?\d+)\.0+$", r"\1", text_of(cell))


def is_missing(cell: object) -> bool:
    return bool(_MISSING.fullmatch(text_of(cell)))


def is_number(cell: object) -> bool:
    """Whether it is a finite number in some notation."""
    return any(math.isfinite(Notation(mark, True).parse(cell)) for mark in ".,")


def is_meant_as_number(cell: object) -> bool:
    """Amounts such as $5, (5) and 5% are refused, rather than left out as text."""
    if not isinstance(cell, str):
        return isinstance(cell, float) or is_number(cell)
    return is_number(_plain(cell).strip(_DECORATION)) or bool(_INFINITE.fullmatch(cell.strip()))


def shown(cell: object) -> str:
    """A cell quoted for a message."""
    text = text_of(cell)
    return repr(text if len(text) <= 40 else text[:37] + "...")


@dataclass(frozen=True)
class Notation:
    decimal: str = "."
    grouped: bool = False
    """The other mark is known to separate thousands."""

    @classmethod
    def of(cls, cells: Iterable[object], separator: str | None) -> "Notation":
        """Follow the cells that can be read in only one way."""
        votes: Counter[str] = Counter()
        grouping = set()
        doubtful = None
        for cell in cells:
            if isinstance(cell, str):
                marks = [mark for mark in ".," if not math.isnan(cls(mark, True).parse(cell))]
                if len(marks) == 1:
                    votes[marks[0]] += 1
                    if _other(marks[0]) in cell:
                        grouping.add(marks[0])
                elif marks and "." in cell:
                    doubtful = cell
        if doubtful and not votes and separator == ";":
            doubt = f"{shown(doubtful)} is read as a fraction; for thousands, give --decimal ,"
            warnings.warn(doubt, stacklevel=2)
        if votes[","] > votes["."]:
            return cls(",", "," in grouping)
        return cls(".", "." in grouping or (separator == "," and votes["."] > 0))

    def parse(self, cell: object) -> float:
        """The cell's value, or NaN."""
        if not isinstance(cell, str):
            native = isinstance(cell, int | float | Decimal) and not isinstance(cell, bool)
            return float(Decimal(cell)) if native else math.nan  # type: ignore[arg-type]
        text = _plain(cell)
        if not _pattern(self.decimal, self.grouped).fullmatch(text):
            return math.nan
        for mark in (_other(self.decimal), " ", "'"):
            text = text.replace(mark, "")
        return float(text.replace(",", "."))

    def complaint(self, cell: object) -> str:
        """Why `parse` gave no finite value."""
        if not text_of(cell):
            return "the cell is empty"
        if is_missing(cell):
            kind = "spreadsheet error" if text_of(cell)[0] == "#" else "missing value"
            return f"{shown(cell)} is a {kind}, not a number"
        if math.isinf(self.parse(cell)) or _INFINITE.fullmatch(text_of(cell)):
            return f"{shown(cell)} is infinite"
        point, comma = (Notation(mark, True).parse(cell) for mark in ".,")
        if math.isfinite(point) and math.isfinite(comma):
            return (
                f"{shown(cell)} could be {point:.15g} (with --decimal .) "
                f"or {comma:.15g} (with --decimal ,)"
            )
        if math.isfinite(point) or math.isfinite(comma):
            return f"{shown(cell)} is not a number with '{self.decimal}' as the --decimal mark"
        return f"{shown(cell)} is not a number"


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def _plain(text: str) -> str:
    """Undo typography: full-width digits, the long minus, and narrow spaces."""
    return text.strip() if text.isascii() else text.translate(_TYPOGRAPHY).strip()


_TYPOGRAPHY = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {
    ord(fancy): ord(plain)
    for fancy, plain in zip("\u2212\u2019\u00a0\u2009\u202f", "-'   ", strict=True)
}


@cache
def _pattern(decimal: str, grouped: bool) -> re.Pattern[str]:
    mark = re.escape(decimal)
    group = "[ '" + (_other(decimal) if grouped else "") + "]"
    whole = rf"\d+|[1-9]\d{{0,2}}({group})\d{{3}}(?:\1\d{{3}})*"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:{mark}\d*)?|{mark}\d+)(?:[eE][+-]?\d+)?", re.ASCII)
