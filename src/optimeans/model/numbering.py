"""Which cluster of a partition takes which cluster's bounds."""

import numpy as np

from optimeans.common.arrays import Bools, Floats, Ints

_MOST_MATCHED_SINGLY = 1000


def kinds_of(rows: Floats | Bools) -> Ints:
    """Equal rows get equal numbers, from 0 in order of appearance."""
    if (rows == rows[0]).all():
        return np.zeros(len(rows), dtype=np.int64)
    order = np.lexsort(rows.T)
    is_new = np.append(True, (rows[order[1:]] != rows[order[:-1]]).any(axis=1))
    kinds = np.empty(len(rows), dtype=np.int64)
    kinds[order] = order[is_new].argsort().argsort()[is_new.cumsum() - 1]
    return kinds


def suitable_numbers(totals: Floats, lower: Floats, upper: Floats, kind: Ints) -> Ints | None:
    """For each row of `totals`, a row of the bounds that it meets, no two the same. Or None.

    Up to a thousand clusters, it is the nearest such numbering to 0, 1, 2, ...
    """
    if ((lower <= totals) & (totals <= upper)).all():
        return np.arange(len(totals))
    if not kind.any():
        return None
    example = np.unique(kind, return_index=True)[1]
    fits = np.ones((len(totals), len(example)), dtype=bool)
    for total, least, most in zip(totals.T, lower[example].T, upper[example].T, strict=True):
        fits &= (least <= total[:, None]) & (total[:, None] <= most)
    if not fits.any(axis=1).all():
        return None
    return _nearest(fits[:, kind]) if len(kind) <= _MOST_MATCHED_SINGLY else _in_bulk(fits, kind)


def _nearest(fits: Bools) -> Ints | None:
    from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

    numbers = np.arange(len(fits))
    moves = np.where(fits, (numbers[:, None] - numbers) ** 2, len(fits) ** 3)
    matched: Ints = linear_sum_assignment(moves)[1]
    return matched if fits[numbers, matched].all() else None


def _in_bulk(fits: Bools, kind: Ints) -> Ints | None:
    """A flow from the groups of clusters that fit the same kinds, to those kinds."""
    from scipy.sparse import csgraph, csr_array

    group = kinds_of(fits)
    _, example, members = np.unique(group, return_index=True, return_counts=True)
    n_groups, source = len(example), len(example) + fits.shape[1]
    from_group, to_kind = fits[example].nonzero()
    tails = np.concatenate([np.full(n_groups, source), from_group, np.arange(n_groups, source)])
    heads = np.concatenate(
        [np.arange(n_groups), n_groups + to_kind, np.full(fits.shape[1], source + 1)]
    )
    room = np.concatenate([members, members[from_group], np.bincount(kind)]).astype(np.int32)
    arcs = tails.astype(np.int32), heads.astype(np.int32)
    network = csr_array((room, arcs), shape=(source + 2, source + 2))
    most = csgraph.maximum_flow(network, source, source + 1)
    if most.flow_value < len(kind):
        return None
    sent = np.asarray(most.flow[from_group, n_groups + to_kind]).ravel()
    taken, numbers = np.empty_like(kind), np.empty_like(kind)
    taken[group.argsort(kind="stable")] = np.repeat(to_kind, sent)
    numbers[taken.argsort(kind="stable")] = kind.argsort(kind="stable")
    return numbers
