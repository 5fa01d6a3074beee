"""Turn a problem's requirements on rows into a model on must-link blocks."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from optimeans.common.arrays import Floats, Ints, distinct_pairs
from optimeans.common.graphs import components
from optimeans.constraints.base import Apart, Check, Contiguous, Neighbors, Together, Totals
from optimeans.model.graph import Graph
from optimeans.model.model import NO_DENSITY, DensityRules, Model
from optimeans.model.moments import Moments, moments
from optimeans.model.problem import Problem


def build_model(problem: Problem) -> Model:
    X, k = problem.X, problem.n_clusters
    asked = [r for constraint in problem.constraints for r in constraint.requirements(X, k)]
    block = components(len(X), _stacked([r.pairs for r in asked if isinstance(r, Together)]))
    n_blocks = int(block.max()) + 1

    points, shift, blur = problem.embedding
    points, length_unit = _standardized(points)
    weight_unit = _power_of_two(problem.weight.max())
    weight, unit = problem.weight / weight_unit, length_unit**2 * weight_unit
    if n_blocks == len(X):
        block, blocks = np.arange(n_blocks), Moments(weight, points, np.zeros(points.shape), 0.0)
    else:
        blocks = moments(points, weight, block, n_blocks)
    apart = block[_stacked([r.pairs for r in asked if isinstance(r, Apart)])]
    totals = _merged([r for r in asked if isinstance(r, Totals)])
    return Model(
        n_clusters=k,
        block_of_row=block,
        weight=blocks.weight,
        anchor=blocks.anchor,
        offset=blocks.offset,
        inner_cost=blocks.scatter,
        unit=unit,
        surplus=shift * (len(X) - k) / unit,
        blur=blur / unit,
        apart=distinct_pairs(apart, n_blocks),
        values=_columns([np.bincount(block, total.values) for total in totals], n_blocks),
        lower=_columns([total.lower for total in totals], k),
        upper=_columns([total.upper for total in totals], k),
        density=_density([r for r in asked if isinstance(r, Neighbors)], block),
        checks=tuple(r.allows for r in asked if isinstance(r, Check)),
        graphs=tuple(Graph.of(r.pairs, block) for r in asked if isinstance(r, Contiguous)),
    )


def _standardized(X: Floats) -> tuple[Floats, float]:
    """Move and scale the rows to about unit size, without rounding any of them.

    Subtraction is exact between numbers within a factor of two (Sterbenz). Any other column is
    already about as near the origin as it is wide.
    """
    lowest, highest = X.min(axis=0), X.max(axis=0)
    remote = highest - lowest <= np.minimum(np.abs(lowest), np.abs(highest))
    scale = _power_of_two((highest - lowest).max())
    points = np.subtract(X, np.where(remote, (lowest + highest) / 2, 0.0), order="C")
    points /= scale
    return points, scale


def _power_of_two(size: float) -> float:
    return float(2.0 ** np.floor(np.log2(size))) if size > 0 else 1.0


def _stacked(pairs: list[Ints]) -> Ints:
    return np.concatenate([np.empty((0, 2), dtype=np.int64), *pairs])


def _columns(columns: Sequence[ArrayLike], length: int) -> Floats:
    return np.array(columns, dtype=np.float64).reshape(len(columns), length).T.copy()


def _merged(totals: list[Totals]) -> list[Totals]:
    """One total for each set of values, with the tightest of its bounds."""
    if len(totals) < 2:
        return totals
    merged: dict[bytes, Totals] = {}
    for values, lower, upper in totals:
        _, old_lower, old_upper = merged.get(values.tobytes(), (values, lower, upper))
        merged[values.tobytes()] = Totals(
            values, np.maximum(lower, old_lower), np.minimum(upper, old_upper)
        )
    return list(merged.values())


def _density(densities: list[Neighbors], block: Ints) -> DensityRules:
    if not densities:
        return NO_DENSITY
    from scipy import sparse

    owner = np.tile(block, len(densities))
    rule, row = sparse.vstack([density.graph for density in densities]).nonzero()
    inside = block[row] == owner[rule]
    needed = np.concatenate([density.needed for density in densities])
    needed -= np.bincount(rule[inside], minlength=len(owner))
    counts = sparse.csr_array(
        (np.ones((~inside).sum(), dtype=np.int64), (rule[~inside], block[row[~inside]])),
        shape=(len(owner), block.max() + 1),
    )[needed > 0]
    parts = owner[needed > 0], needed[needed > 0], counts.indptr, counts.indices, counts.data
    return DensityRules(*(np.array(part, dtype=np.int64) for part in parts))
