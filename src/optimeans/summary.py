"""A result in words, for a terminal or a notebook."""

import math
import unicodedata
from collections.abc import Callable, Iterable
from html import escape
from typing import TYPE_CHECKING

from optimeans.tolerances import OPTIMALITY

if TYPE_CHECKING:
    from optimeans.solver.result import Result

_QUICK_OPERATIONS = 4e9

_VERDICTS = {
    "optimal": "optimal: no partition that meets the constraints has a lower WCSS",
    "feasible": "feasible: it meets the constraints, but is not proven to be the best",
    "infeasible": "infeasible: no partition meets the constraints",
    "unknown": "unknown: no partition was found, but one may exist",
}
_DIRECTION_MARKS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")

Facts = list[tuple[str, str]]


def text(result: "Result") -> str:
    lines = []
    for label, value in _all_facts(result):
        for count, line in enumerate(value.split("\n")):
            lines.append(f"{'' if count else label:<13}{printable(line)}")
    return "\n".join(lines)


def html(result: "Result") -> str:
    style = 'style="text-align: left; vertical-align: top; white-space: pre-wrap"'
    rows = (
        f"<tr><th {style}>{label}</th><td {style}>{escape(value)}</td></tr>"
        for label, value in _all_facts(result)
    )
    return f"<table>{''.join(rows)}</table>"


def facts(result: "Result", distance: Callable[[float], str] | None) -> Facts:
    """What was found and proven. `distance` words the split and diameter; None leaves them out."""
    found = [("Status", _VERDICTS[result.status])]
    if result.sizes is not None:
        found.append(("WCSS", number(result.wcss)))
    if math.isfinite(result.lower_bound):
        gap = f" (gap {percent(result.gap)})" if result.sizes is not None else ""
        found.append(("Lower bound", number(result.lower_bound) + gap))
    if result.sizes is not None:
        found.append(("Sizes", listed(map(str, result.sizes), 30)))
    if distance and result.split is not None and result.diameter is not None:
        if math.isfinite(result.split):
            found.append(("Split", distance(result.split)))
        found.append(("Diameter", distance(result.diameter)))
    found.append(("Stopped", f"{result.stop_reason}, after {result.seconds:.2f} s"))
    return found


def is_quick_to_measure(n_rows: int, n_columns: int) -> bool:
    """At worst, the split and the diameter compare every pair of rows."""
    return n_rows**2 * n_columns <= _QUICK_OPERATIONS


def _all_facts(result: "Result") -> Facts:
    problem = result._problem
    n_rows, n_columns = problem.X.shape
    found = facts(result, number if is_quick_to_measure(n_rows, n_columns) else None)
    found.append(("Problem", f"k = {problem.n_clusters}, X is {n_rows:,} x {n_columns:,}"))
    if problem.constraints:
        found.append(("Constraints", listed(map(repr, problem.constraints), 8, "\n")))
    if result.conflict is not None:
        found.append(("Conflict", str(result.conflict)))
    return found


def number(value: float) -> str:
    return f"{value:.7g}"


def percent(gap: float) -> str:
    """A gap that is proven away shows as 0%, and no other does."""
    return "0%" if gap <= OPTIMALITY else f"{100 * gap:.3g}%"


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
