"""Why no assignment meets the constraints. Unlike a cluster, a centre may be left empty."""

import numpy as np

from optimeans.common.wording import counted
from optimeans.conflicts import Conflict
from optimeans.conflicts.evidence import Argument
from optimeans.conflicts.find import Argue, shrunk_conflict
from optimeans.conflicts.judge import Search
from optimeans.conflicts.linking import apart_within_a_chain, too_many_apart, too_many_labels
from optimeans.conflicts.words import Words
from optimeans.model import Model, Problem


def direct_argument(problem: Problem, model: Model) -> Argument | None:
    arguments: tuple[Argue, ...]
    arguments = too_many_labels, apart_within_a_chain, _totals_do_not_fit, too_many_apart
    return next(filter(None, (argue(problem, model) for argue in arguments)), None)


def conflict_of(problem: Problem, seconds: float, is_infeasible: Search) -> Conflict:
    clusters = f"clusters at the {counted(problem.n_clusters, 'centre')}"
    return shrunk_conflict(problem, seconds, is_infeasible, direct_argument, clusters)


def _totals_do_not_fit(problem: Problem, model: Model) -> Argument | None:
    for values, lower, upper in zip(model.values.T, *model.widened_bounds, strict=True):
        lower = np.maximum(lower, 1.001 * np.minimum(values, 0).sum())
        unit = " rows" if np.array_equal(values, np.bincount(model.block_of_row)) else ""
        total, reason = values.sum(), Words()
        rounding = 2 * len(lower) * np.finfo(float).eps
        if total > upper.sum() + rounding * np.abs(upper).sum():
            reason = (f"The centres take at most {upper.sum():.9g}{unit} in all, of {total:.9g}.",)
        elif total < lower.sum() - rounding * np.abs(lower).sum():
            reason = (f"The centres need at least {lower.sum():.9g}{unit} in all, of {total:.9g}.",)
        elif values.min() >= 0 and values.max() > upper.max():
            row = int(model.first_row[values.argmax()])
            most = f"No centre takes more than {upper.max():.9g}{unit}, but that of row "
            reason = most, row, f" has at least {values.max():.9g}."
        if reason:
            return Argument(problem, reason)
    return None
