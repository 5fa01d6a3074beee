"""Rows that sum up other rows. Clustered, a total would be a far outlier, and a mean a phantom."""

import re
import warnings
from collections.abc import Sequence

import numpy as np

from optimeans.common.arrays import Bools, Floats
from optimeans.common.wording import listed
from optimeans.files import vocabulary
from optimeans.files.column import Column
from optimeans.files.table import Table

_BARE_LABEL = re.compile(r"(grand |sub)?totals?:?|sum(me|a)?:?|gesamt:?|average:?|mean:?", re.I)
_MOST_SCANNED = 20_000
"""In a longer table, only the rows at either end are looked at."""
_MOST_LABELLED = 500
_COINCIDENCE = 0.01


def refuse_summary_rows(table: Table, X: Floats, others: Sequence[Column]) -> None:
    """Where both the label and the arithmetic say so, an error. Where one does, a warning."""
    if len(X) < 3 or table.lines is None:
        return
    labels = _labels(others, len(X))
    with np.errstate(all="ignore"):
        sure = _confirmed(X, labels)
        doubtful = [] if sure else _by_arithmetic(X)
    if sure:
        verb = "holds" if len(sure) == 1 else "hold"
        message = _message(table, sure, f"{verb} totals or averages, not data")
        raise ValueError(f"{message}. If that is wrong, --ignore the column that says so")
    doubtful += [row for row in labels if row == len(X) - 1 or _BARE_LABEL.fullmatch(labels[row])]
    if rows := sorted(set(doubtful)):
        verbs = "is used, but looks" if len(rows) == 1 else "are used, but look"
        warnings.warn(_message(table, rows, f"{verbs} like totals or averages"), stacklevel=2)


def _message(table: Table, rows: list[int], claim: str) -> str:
    assert table.lines is not None
    lines = ",".join(str(table.lines[row]) for row in rows)
    them = "it" if len(rows) == 1 else "them"
    return f"{listed(map(table.place, rows), 5)} {claim}; --skip-rows {lines} leaves {them} out"


def _labels(columns: Sequence[Column], n_rows: int) -> dict[int, str]:
    """The rows with a word such as "total" in them."""
    spans = [(0, n_rows)] if n_rows <= _MOST_SCANNED else [(0, 5), (n_rows - 5, n_rows)]
    labels = {}
    for column in columns:
        for start, stop in spans:
            cells = column.values(start, stop)
            telling = set(filter(_says_summary, {c for c in cells if isinstance(c, str)}))
            for row, cell in enumerate(cells if telling else (), start):
                if isinstance(cell, str) and cell in telling:
                    labels[row] = cell.strip()
    return labels if len(labels) <= _MOST_LABELLED else {}


def _says_summary(label: str) -> bool:
    if len(label) > 60 or (label[-1:].isdigit() and label[:1].isdigit()):
        return False
    in_words = not vocabulary.SUMMARY.isdisjoint(vocabulary.words_of(label))
    return in_words or any(sign in label for sign in vocabulary.SUMMARY_SIGNS)


def _confirmed(X: Floats, labels: dict[int, str]) -> list[int]:
    """The labelled rows that sum up the run of rows above or below them, or the whole table."""
    if not labels:
        return []
    plain = np.setdiff1d(np.arange(len(X)), list(labels))
    runs = np.split(plain, np.flatnonzero(np.diff(plain) > 1) + 1)
    sure = []
    for row, label in sorted(labels.items()):
        above = [run for run in runs if len(run) and run[-1] < row][-1:]
        below = [run for run in runs if len(run) and run[0] > row][:1]
        step = _step(X[row])
        for rows in filter(len, (plain, *above, *below)):
            part = X[rows]
            is_sum = _is_sum(X[row], part.sum(axis=0))
            is_middle = _rounds_to(part.mean(axis=0), X[row], step)
            is_middle |= _rounds_to(np.median(part, axis=0), X[row], step)
            # "Total Fitness" or "Social media" may lie near the middle by chance.
            at_the_end = not below and len(rows) > 1
            bare = bool(_BARE_LABEL.fullmatch(label))
            if (
                (is_sum.any() and bare and at_the_end)
                or ((is_sum | is_middle).all() and (bare or _is_rare(step, X[plain])))
                or (is_sum.all() and len(rows) > 1)
            ):
                sure.append(row)
                break
    return sure


def _by_arithmetic(X: Floats) -> list[int]:
    """Whatever their labels: a chain of subtotals, or a first or last row that sums up the rest."""
    found = _subtotals(X) if len(X) <= _MOST_SCANNED else []
    for row, rest in ((0, X[1:]), (len(X) - 1, X[:-1])):
        step = _step(X[row])
        is_mean = _rounds_to(rest.mean(axis=0), X[row], step).all() and _is_rare(step, rest)
        is_sum = _is_sum(X[row], rest.sum(axis=0)).all()
        if (is_mean or is_sum) and len(rest) >= (4 if X.shape[1] == 1 else 3):
            found.append(row)
    return found


def _subtotals(X: Floats) -> list[int]:
    """Each closes a run of rows, and together the runs cover the table, but for a grand total."""
    found: list[int] = []
    start = 0
    while start + 2 < len(X) and len(found) < _MOST_LABELLED:
        rest = X[start : start + 2_000]
        closes = _is_sum(rest[2:], rest.cumsum(axis=0)[1:-1]).all(axis=1)
        if not closes.any():
            return []
        found.append(start + 2 + int(closes.argmax()))
        start = found[-1] + 1
    return found if len(found) > 1 else []


def _is_sum(cells: Floats, sums: Floats) -> Bools:
    return np.asarray(np.isclose(sums, cells, rtol=1e-3, atol=0) & (cells != 0))


def _step(cells: Floats) -> Floats:
    """The unit of each number's last digit."""
    steps = 10.0 ** -np.arange(9)
    exact = [np.round(cells, digits) == cells for digits in range(8)]
    return np.asarray(steps[np.argmax([*exact, np.ones(len(cells), dtype=bool)], axis=0)])


def _rounds_to(exact: Floats, cells: Floats, step: Floats) -> Bools:
    return np.abs(exact - cells) <= 0.5001 * step


def _is_rare(step: Floats, rows: Floats) -> bool:
    """Whether an ordinary row would seldom match the mean to this many digits."""
    chances = np.minimum(1.0, step / (2.5 * rows[:_MOST_SCANNED].std(axis=0)))
    return bool(chances.prod() < _COINCIDENCE)
