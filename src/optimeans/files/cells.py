"""What one cell means: a number in the file's notation, a missing value, or text."""

import math
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from itertools import zip_longest

_MISSING = re.compile(r"|[-?.\u2013\u2014]|n/?a|<na>|nan|null|none|#[a-z/0]+[!?]|#n/a", re.I)
_INFINITE = re.compile(r"[+-]?(inf|infinity|\u221e)", re.I)
_DECORATION = "$\u20ac\u00a3\u00a5%()<>~+- "
_CURRENCY = (
    r"(?:US|[ACRS]|AU|CA|HK|MX|NT|NZ)?\$|[\u00a2-\u00a5\u0e3f\u20a0-\u20bf\uffe0-\uffe6円元원]"
    r"|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR"
    r"|kr\.?|zł|Kč|lei|\u0440\u0443\u0431\.?"
)
_AMOUNT = re.compile(
    rf"(?P<sign>[+-]?)(?P<before>{_CURRENCY}|%)? ?(?P<number>[+-]?[\d.,][\d.,' ]*+)"
    rf"(?P<after>{_CURRENCY}|%)?"
)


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


def unit_of(cell: object) -> str:
    """The currency or percent sign of an amount, or nothing."""
    return _number_and_unit(_plain(cell))[1] if isinstance(cell, str) else ""


def is_meant_as_number(cell: object) -> bool:
    """Cells such as (5) and <5 are refused, rather than left out as text."""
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
    def of(cls, rows: Sequence[Sequence[object]], separator: str | None) -> "Notation":
        """Follow the cells that can be read in only one way."""
        votes: Counter[str] = Counter()
        grouping = set()
        for cell in (cell for row in rows for cell in row if isinstance(cell, str)):
            marks = _possible_marks(cell)
            if len(marks) == 2 and "," in cell and unit_of(cell) in ("$", "\u00a3"):
                marks = ["."]
            if len(marks) == 1:
                votes[marks[0]] += 1
                if _other(marks[0]) in _number_and_unit(_plain(cell))[0]:
                    grouping.add(marks[0])
        if not votes and any(_may_be_thousands(cells, separator) for cells in zip_longest(*rows)):
            return cls(",")  # under which such a cell is an error that gives both readings
        if votes[","] > votes["."]:
            return cls(",", "," in grouping)
        return cls(".", "." in grouping or (separator == "," and votes["."] > 0))

    def parse(self, cell: object) -> float:
        """The cell's value, or NaN."""
        if not isinstance(cell, str):
            native = isinstance(cell, int | float | Decimal) and not isinstance(cell, bool)
            return float(Decimal(cell)) if native else math.nan  # type: ignore[arg-type]
        text = _plain(cell)
        pattern = _pattern(self.decimal, self.grouped)
        if not pattern.fullmatch(text):
            text, unit = _number_and_unit(text)
            if not unit or not pattern.fullmatch(text):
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
        if math.isfinite(self.parse(cell)):
            return f"{shown(cell)} is not in the same unit as the rest of the column"
        point, comma = (Notation(mark, True).parse(cell) for mark in ".,")
        if math.isfinite(point) and math.isfinite(comma):
            return (
                f"{shown(cell)} could be {point:.15g} (with --decimal .) "
                f"or {comma:.15g} (with --decimal ,)"
            )
        if math.isfinite(point) or math.isfinite(comma):
            return f"{shown(cell)} is not a number with '{self.decimal}' as the --decimal mark"
        return f"{shown(cell)} is not a number"


def _possible_marks(cell: str) -> list[str]:
    return [mark for mark in ".," if not math.isnan(Notation(mark, True).parse(cell))]


def _may_be_thousands(column: Iterable[object], separator: str | None) -> bool:
    """Whether 1.200 may well be 1200. A lesser doubt is a warning."""
    numbers = [cell for cell in column if isinstance(cell, str) and is_number(cell)]
    dotted = [cell for cell in numbers if re.search(r"\.\d", cell)]
    if not dotted:
        return False
    # A program that writes the fraction 1.200 also writes 950.000, and prices have two decimals.
    mixed = len(dotted) < len(numbers)
    padded = any(re.search(r"\.\d\d0", cell) for cell in dotted)
    is_money = unit_of(dotted[0]) not in ("", "%")
    if is_money or (mixed and separator == ";"):
        return True
    if separator == ";" or (mixed and padded):
        doubt = f"{shown(dotted[-1])} is read as a fraction; for thousands, give --decimal ,"
        warnings.warn(doubt, stacklevel=2)
    return False


def _number_and_unit(text: str) -> tuple[str, str]:
    """`-$5` and `($5)` are both -5 dollars. Text that is no amount has no unit."""
    in_brackets = text.startswith("(") and text.endswith(")")
    amount = _AMOUNT.fullmatch(text[1:-1].strip() if in_brackets else text)
    if amount is None or bool(amount["before"]) == bool(amount["after"]):
        return text, ""
    sign = "-" * in_brackets + amount["sign"]
    return sign + amount["number"].strip(), amount["before"] or amount["after"]


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def _plain(text: str) -> str:
    """Undo typography: full-width and Arabic digits, the long minus, and narrow spaces."""
    return text.strip() if text.isascii() else text.translate(_TYPOGRAPHY).strip()


_TYPOGRAPHY = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {
    ord(fancy): ord(plain)
    for fancy, plain in zip("\u2212\u2019\u00a0\u2009\u202f", "-'   ", strict=True)
}
_TYPOGRAPHY |= {zero + digit: ord("0") + digit for zero in (0x660, 0x6F0) for digit in range(10)}


@cache
def _pattern(decimal: str, grouped: bool) -> re.Pattern[str]:
    mark = re.escape(decimal)
    group = "[ '" + (_other(decimal) if grouped else "") + "]"
    whole = rf"\d+|[1-9]\d{{0,2}}({group})\d{{3}}(?:\1\d{{3}})*"
    if grouped and decimal == ".":
        whole += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # lakhs and crores
    return re.compile(rf"[+-]?(?:(?:{whole})(?:{mark}\d*)?|{mark}\d+)(?:[eE][+-]?\d+)?", re.ASCII)
