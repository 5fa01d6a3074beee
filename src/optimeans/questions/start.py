"""The user's own partition: what it is worth, and the promise that the result is no worse."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from optimeans.common.arguments import one_per_row
from optimeans.common.arrays import Ints
from optimeans.common.wording import counted, listed
from optimeans.constraints import Labels
from optimeans.model import Problem, build_model
from optimeans.solver.finish import result_of, row_labels
from optimeans.solver.result import Result, Start, StopReason


class Given(NamedTuple):
    labels: Ints | None = None
    """Numbered from 0, with -1 for a row that has no cluster."""
    start: Start | None = None
    result: Result | None = None
    """The partition as a result with no bound, if it meets the constraints."""


def given(start: Any, problem: Problem, fixed_count: bool) -> Given:
    """Warn if the partition is no solution."""
    if start is None:
        return Given()
    labels = coded(start, len(problem.X))
    count = int(labels.max()) + 1
    if labels.min() < 0:
        return hint(labels, np.inf, f"row {labels.argmin()} has no cluster")
    own = replace(problem, n_clusters=count)
    wcss = own.centers_and_wcss(labels)[1]
    if fixed_count and count != problem.n_clusters:
        return hint(labels, wcss, f"it has {counted(count, 'cluster')}, not {problem.n_clusters:,}")
    if (numbered := _numbered(own, labels)) is None:
        alone = [
            c for c in own.constraints if _numbered(replace(own, constraints=(c,)), labels) is None
        ]
        return hint(labels, wcss, f"it breaks {listed(map(repr, alone or own.constraints), 3)}")
    result = result_of(own, numbered, 0.0, StopReason.TIME_LIMIT)
    return Given(numbered, Start(result.wcss, count, ""), result)


def coded(start: Any, n_rows: int) -> Ints:
    if isinstance(start, str) or not isinstance(start, Iterable) or getattr(start, "ndim", 1) != 1:
        raise TypeError("start must be a sequence with one label for each row, as in result.labels")
    try:
        labels = Labels(start)._codes
    except TypeError:
        raise TypeError("start must hold single labels, such as numbers or strings") from None
    one_per_row(labels, "start", n_rows)
    return labels


def hint(labels: Ints, wcss: float, fault: str) -> Given:
    warnings.warn(f"start is taken only as a hint: {fault}", stacklevel=4)
    return Given(labels, Start(wcss, int(labels.max()) + 1, fault))


def no_worse(result: Result, own: Given) -> Result:
    """A search may stop before it has looked at the start, or compare costs that are blurred."""
    if own.result is not None and own.result.wcss < result.wcss and result.certificate is None:
        problem, labels = own.result._problem, own.result.labels
        kept = result_of(problem, labels, result.lower_bound, result.stop_reason)
        result = replace(kept, history=result.history, seconds=result.seconds)
    return replace(result, _start=own.start)


def _numbered(problem: Problem, labels: Ints) -> Ints | None:
    """The labels as a result would have them, or None if they break a constraint."""
    model = build_model(problem)
    of_blocks = np.empty(model.n_blocks, dtype=np.int64)
    of_blocks[model.block_of_row] = labels
    if (of_blocks[model.block_of_row] != labels).any() or model.admit(of_blocks) is None:
        return None
    return row_labels(problem, model, of_blocks)
