"""Columns of categories, which people spell in more than one way."""

import warnings
from collections import defaultdict
from itertools import permutations

from optimeans.common.wording import listed
from optimeans.files.cells import shown
from optimeans.files.names import loose
from optimeans.files.vocabulary import folded

_MOST_COMPARED = 50


def spellings(keys: list[str]) -> list[list[str]]:
    """The distinct keys, with those together that differ only in letter case or spacing."""
    alike = defaultdict(list)
    for key in filter(None, dict.fromkeys(keys)):
        alike[loose(key)].append(key)
    return list(alike.values())


def merged_note(column: str, categories: list[list[str]]) -> str:
    merged = [" and ".join(map(shown, keys)) for keys in categories if len(keys) > 1]
    return f"In {shown(column)}, one category each: {listed(merged, 5, '; ')}." if merged else ""


def question_lookalikes(column: str, categories: list[str]) -> None:
    """Warn of two that may be one: F and female, or Zurich and Zürich."""
    for short, long in permutations(categories[:_MOST_COMPARED], 2):
        first, second = (folded(loose(key)).rstrip(".") for key in (short, long))
        if first == second or (len(first) == 1 and second.isalpha() and second[0] == first):
            warnings.warn(
                f"in column {shown(column)}, {shown(short)} and {shown(long)} are taken as "
                "different; if they are the same, spell them alike",
                stacklevel=2,
            )
            return
