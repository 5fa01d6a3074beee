"""Sentences in which rows can be named later."""

from collections.abc import Sequence

from optimeans.common.arrays import Ints

Words = tuple[str | int, ...]
"""Pieces of text, and between them the numbers of rows."""

MOST_LISTED = 30


def listed(items: Sequence[Words], count: int, separator: str = ", ") -> Words:
    """Join the first few of `count` items."""
    shown = items[:MOST_LISTED]
    joined = tuple(piece for item in shown for piece in (separator, *item))[1:]
    return (*joined, f" and {count - len(shown):,} more") if count > len(shown) else joined


def rows_listed(rows: Ints, separator: str = ", ") -> Words:
    return listed([(row,) for row in rows[:MOST_LISTED].tolist()], len(rows), separator)
