"""Numbers and facts in words, for a terminal or a notebook."""

import unicodedata
from collections.abc import Iterable
from html import escape

from optimeans.common.tolerances import OPTIMALITY

_DIRECTION_MARKS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")

Facts = list[tuple[str, str]]


def as_text(facts: Facts) -> str:
    lines = []
    for label, value in facts:
        for count, line in enumerate(value.split("\n")):
            lines.append(f"{'' if count else label:<13}{printable(line)}")
    return "\n".join(lines)


def as_html(facts: Facts) -> str:
    style = 'style="text-align: left; vertical-align: top; white-space: pre-wrap"'
    rows = (
        f"<tr><th {style}>{label}</th><td {style}>{escape(value)}</td></tr>"
        for label, value in facts
    )
    return f"<table>{''.join(rows)}</table>"


def number(value: float) -> str:
    return f"{value:.7g}"


def percent(gap: float) -> str:
    """A gap that is proven away shows as 0%, and no other does."""
    return "0%" if gap <= OPTIMALITY else f"{100 * gap:.3g}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)


def listed(items: Iterable[str], most: int, separator: str = ", ") -> str:
    every = list(items)
    more = [f"and {len(every) - most:,} more"] if len(every) > most else []
    return separator.join(every[:most] + more)


def printable(words: str) -> str:
    """Spell out the characters with which text could steer a terminal or break a layout."""
    return "".join(
        ascii(character)[1:-1]
        if unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp")
        or character in _DIRECTION_MARKS
        else character
        for character in words
    )
