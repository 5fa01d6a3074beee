"""The numbers of clusters that counting and cliques leave possible."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Bools, Floats, Ints
from optimeans.common.supported import check_supported
from optimeans.common.wording import counted
from optimeans.conflicts.counting import too_few_neighbors
from optimeans.conflicts.linking import apart_within_a_chain, find_clique
from optimeans.conflicts.words import Words
from optimeans.constraints import CannotLink, Capacity, Diameter, Labels, MustLink, Size, Split
from optimeans.geometry import DistanceTable
from optimeans.model import Model, Problem, build_model

_PLAIN = (Size, Capacity, MustLink, CannotLink, Labels, Diameter, Split)
"""They only link blocks and bound totals, and what they ask of one cluster they ask of any."""


class Possible(NamedTuple):
    counts: Ints
    """Rising. No other number of clusters can meet the constraints."""
    model: Model
    """Of the plain constraints, for one cluster."""
    is_plain: bool
    """Every constraint is plain, so the model leaves none out."""
    reason: Words = ()
    """Why there are no counts, if that is quickly said."""

    @property
    def binding_minima(self) -> Ints:
        """The totals that some part of an allowed cluster could break."""
        values, lower = self.model.values, self.model.lower[0]
        least = values.min(axis=0)
        return np.flatnonzero((least < 0) | (least < lower))

    @property
    def is_divisible(self) -> bool:
        """Any cluster may be cut in two. So if some number will not do, neither will fewer."""
        return self.is_plain and not len(self.binding_minima)


def with_free_count(problem: Problem) -> Problem:
    """Raise `ValueError` unless the problem makes sense for every number of clusters."""
    for constraint in problem.constraints:
        bounds = (constraint.min, constraint.max) if isinstance(constraint, Size | Capacity) else ()
        if any(isinstance(bound, tuple) for bound in bounds):
            raise ValueError(
                f"{constraint!r} has bounds for each cluster, which need a fixed number of clusters"
            )
    if not isinstance(problem.X, DistanceTable):
        check_supported(np.asarray(problem.X), problem.weight)
    return problem.with_count(1)


def possible_counts(problem: Problem) -> Possible:
    plain = tuple(constraint for constraint in problem.constraints if type(constraint) in _PLAIN)
    relaxed = replace(problem, n_clusters=1, constraints=plain)
    model, is_plain = build_model(relaxed), len(plain) == len(problem.constraints)
    counts = np.arange(1, model.n_blocks + 1)
    lonely = too_few_neighbors(replace(problem, n_clusters=1), model)
    if argument := lonely or apart_within_a_chain(relaxed, model):
        return Possible(counts[:0], model, is_plain, argument.reason)
    labelled = [len(set(c._codes.tolist()) - {-1}) for c in plain if isinstance(c, Labels)]
    fewest, most = max([_largest_clique(model), *labelled]), model.n_blocks
    lower, upper = (bounds[:, 0] for bounds in model.widened_bounds)
    for values, least, greatest in zip(model.values.T, lower, upper, strict=True):
        if values.min() >= 0 and values.max() > greatest:
            row = int((model.block_of_row == values.argmax()).argmax())
            excess = f" has at least {values.max():.9g}, but none may have over {greatest:.9g}."
            return Possible(counts[:0], model, is_plain, ("The cluster of row ", row, excess))
        enough, few_enough = _shared_out(values, least, greatest, counts)
        if least > greatest or not (enough & few_enough).any():
            whole = f"A total of {values.sum():.9g} cannot be shared out within those bounds."
            return Possible(counts[:0], model, is_plain, (whole,))
        fitting = counts[enough & few_enough]
        fewest, most = max(fewest, int(fitting[0])), min(most, int(fitting[-1]))
    reason = f"That needs at least {counted(fewest, 'cluster')}, and allows at most {most:,}."
    return Possible(counts[fewest - 1 : most], model, is_plain, (reason,) * (fewest > most))


def _shared_out(values: Floats, least: float, most: float, counts: Ints) -> tuple[Bools, Bools]:
    """Whether each number of clusters can hold the total, and can each have its share of it.

    The bounds are widened by more than these sums and products can round.
    """
    enough = counts * most >= values.sum()
    if values.min() < 0:
        return enough, counts * least <= values.sum()
    # No two of the large blocks fit together, and no block does for more than one cluster.
    enough &= counts >= np.count_nonzero(2 * values > most)
    return enough, counts * least <= np.minimum(values, max(least, 0)).sum()


def _largest_clique(model: Model) -> int:
    """The size of some set of blocks that are all apart."""
    size, step = 1, 1
    while step:
        if find_clique(model.apart, size + step) is None:
            step //= 2
        else:
            size, step = size + step, 2 * step
    return size
