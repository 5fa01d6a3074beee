"""Whole numbers that name things and measure nothing: ids, codes, years and labels."""

import re
import warnings

import numpy as np

from optimeans.common.arrays import Floats
from optimeans.files import vocabulary
from optimeans.files.cells import shown, text_of
from optimeans.files.column import Column
from optimeans.files.table import Table

ID, CODE = "an id", "a code"

_INDEX_NAME = re.compile(
    r"(?i:id|index|idx|row|no\.?|nr\.?|#|unnamed: 0|__index_level_\d+__|.*[ _.-]id)|.*[a-z]I[dD]"
)
_LABEL_NAME = re.compile(r"class|label|target|cluster(_\w+)?", re.I)
_SURELY_COUNTING = 8
"""With fewer rows than this, 1, 2, 3 may well be measurements."""
_FEWEST_FOR_A_PATTERN = 4


def kind_of_identifier(table: Table, column: Column, numbers: Floats) -> str | None:
    """`ID` or `CODE` where that is clear. Where it is only likely, a warning and None.

    `numbers` are those of the cells that hold one.
    """
    words = vocabulary.words_of(column.name) if column.named else []
    if not len(numbers) or (numbers != np.floor(numbers)).any():
        if _says_date(words, numbers):
            _doubt(column, "a date")
        return None
    distinct = all(len(np.unique(part)) == len(part) for part in (numbers[:1_000], numbers))
    running = distinct and numbers.max() == numbers.min() + len(numbers) - 1
    texts = [text_of(cell) for cell in column.sample()]
    padded = max((len(text) for text in texts if re.fullmatch(r"0\d+|\+\d{8,}", text)), default=0)
    first = column is table.columns[0] and len(table.columns) > 1
    id_name = _says_id(column.name, words)
    may_be_id = column.named and may_name_ids(column.name)
    code_word = _code_word(words)
    shortest = 1e3 if code_word in vocabulary.POSTCODE else 1e6

    if first and not column.named and table.columns[1].named:
        return ID
    if distinct and (id_name or (may_be_id and (running or padded))):
        return ID
    if (column.named and padded >= 4) or (code_word and numbers.min() >= shortest):
        return CODE
    from_the_start = running and numbers[0] in (0, 1) and (np.diff(numbers) == 1).all()
    if first and not column.named and from_the_start and len(numbers) >= _SURELY_COUNTING:
        raise ValueError(
            f"column {shown(column.name)} counts the rows. Give --ignore 1 if it is an index, "
            "or name the coordinates with --columns"
        )
    if id_name or (may_be_id and distinct) or _LABEL_NAME.fullmatch(column.name):
        _doubt(column, "an id or a label")
    elif padded or (code_word and numbers.min() >= 100):
        _doubt(column, "a code")
    elif _says_date(words, numbers):
        _doubt(column, "a date")
    elif vocabulary.YEAR.intersection(words) and numbers.min() >= 1000 and numbers.max() < 2200:
        _doubt(column, "a year")
    elif len(table.columns) > 1 and words not in (["x"], ["y"], ["z"]):
        _doubt(column, _pattern(numbers, running, first))
    return None


def may_name_ids(heading: str) -> bool:
    """True also of `Respondent` and `atomic number`, where the values must decide."""
    words = vocabulary.words_of(heading)
    loosely = bool(words) and (words[-1] in vocabulary.NUMBER or {*words} <= vocabulary.ITEM)
    return loosely or _says_id(heading, words)


def _says_id(name: str, words: list[str]) -> bool:
    if _INDEX_NAME.fullmatch(name) or vocabulary.ID.intersection(words):
        return True
    if len(words) == 2 and words[0] in vocabulary.ITEM and words[1] in vocabulary.NUMBER:
        return True
    last = words[-1] if words else ""
    return last.endswith(vocabulary.NUMBER_ENDINGS) or bool(re.fullmatch(r"\w{4,}nr", last))


def _code_word(words: list[str]) -> str | None:
    """`phone` and `billing zip code` have one, but `phone minutes` does not."""
    telling = [word for word in words if word in vocabulary.CODE or word not in vocabulary.NUMBER]
    return telling[-1] if telling and telling[-1] in vocabulary.CODE else None


def _says_date(words: list[str], numbers: Floats) -> bool:
    return not vocabulary.DATE.isdisjoint(words) and bool((numbers > 10_000).all())


def _pattern(numbers: Floats, running: bool, first: bool) -> str | None:
    """What the values alone suggest."""
    if len(numbers) < _FEWEST_FOR_A_PATTERN:
        return None
    least, most = float(numbers.min()), float(numbers.max())
    if least >= 1900 and most <= 2100:
        return "a year"
    if least >= 1900_01_01 and most <= 2100_12_31 and (numbers % 10_000 <= 12_31).all():
        return "a date"
    # A spreadsheet counts days from 1900. These are the years from 2009 to 2036.
    if least >= 40_000 and most <= min(50_000, least + 1_500) and (numbers % 10).any():
        return "a date"
    if least >= 1e8 and most < 10 * least:
        return "a code"
    many = len(numbers) >= _SURELY_COUNTING
    rising = (numbers[1:] > numbers[:-1]).all()
    with_gaps = first and many and rising and most - least < 2 * len(numbers)
    return "a running number" if (running and (many or rising)) or with_gaps else None


def _doubt(column: Column, likeness: str | None) -> None:
    if likeness:
        warnings.warn(
            f"column {shown(column.name)} is used as a coordinate, but looks like {likeness}; "
            "--ignore leaves it out",
            stacklevel=2,
        )
