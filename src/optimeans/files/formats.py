"""How a sheet shows a cell, where that is more than its bare value."""

import re
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

_DIGIT_MASK = re.compile(r"0[0 ()-]*0")
_DATE_PART = re.compile(r"y+|m+|d+", re.I)
_LOCAL_DATE = "mm-dd-yy"
"""Excel shows this format in the way of the reader's country, which the file does not state."""


class Style(NamedTuple):
    """Each field is the attribute of that name of an openpyxl cell."""

    number_format: str
    font: Any
    fill: Any
    border: Any
    alignment: Any


def displayed(value: Any, style: Style | None) -> Any:
    """Codes, percentages and dates as text. No digit is rounded away."""
    if style is None or isinstance(value, bool):
        return value
    pattern = re.sub(r'\[[^\]]*\]|[\\"]', "", style.number_format.partition(";")[0])
    if isinstance(value, datetime):
        return _date(value, pattern)
    if isinstance(value, int | float):
        # A quoted or escaped percent sign is only a suffix.
        if "%" in re.sub(r'"[^"]*"|\\.', "", style.number_format):
            percent = (Decimal(f"{value:.15g}") * 100).normalize()
            decimals = max(
                pattern.partition(".")[2].count("0"), len(f"{percent:f}".partition(".")[2])
            )
            return f"{percent:.{decimals}f}%"
        if _DIGIT_MASK.fullmatch(pattern) and 0 <= value < 10**15 and value == int(value):
            digits = str(int(value)).zfill(pattern.count("0"))
            if len(digits) == pattern.count("0"):
                return pattern.replace("0", "{}").format(*digits)
    return value


def _date(value: datetime, pattern: str) -> Any:
    if value.time() != datetime.min.time() or re.search("[hs]", pattern, re.I):
        return value
    parts = {"yyyy": f"{value.year:04}", "d": str(value.day), "m": str(value.month)} | {
        part: value.strftime(code)
        for part, code in zip(
            ("yy", "mm", "mmm", "mmmm", "dd", "ddd", "dddd"),
            ("%y", "%m", "%b", "%B", "%d", "%a", "%A"),
            strict=True,
        )
    }
    asked = [part.lower() for part in _DATE_PART.findall(pattern)]
    whole = {part[0] for part in asked} == {*"ymd"} and {*asked} <= {*parts}
    if pattern == _LOCAL_DATE or not whole:
        return value.date().isoformat()
    return _DATE_PART.sub(lambda part: parts[part[0].lower()], pattern)
