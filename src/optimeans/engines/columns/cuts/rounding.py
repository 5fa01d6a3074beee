"""The search for violated rounding cuts: sets whose load is not that of some whole clusters.

Without them the master covers 20 rows with 20/15 clusters of 15.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Bools, Floats, Ints
from optimeans.common.jit import helper, kernel
from ..classes import Load
from ..support import Support, columns_of
from .cuts import INSIDE, OUTSIDE, TRIPLE, Cuts, coefficient

_LEAST_SEEDS, _WIDE_SEEDS = 48, 24
_MOST_CLUSTERS, _MOST_WIDE_CLUSTERS = 12, 48
"""Sets grow to about this many clusters. Some go on, to take in a whole crowded region."""
_WORK = 40_000
"""For each block."""
_MOST_SHIFTED, _SHIFT_WORK, _MUCH_USED = 16, 3e7, 0.15
_DEPTH, _KNEE, _LIMIT = range(3)


class _Violated(NamedTuple):
    depth: float
    kind: int
    knee: float
    limit: float
    blocks: Ints


def violated_roundings(
    support: Support, load: Load, rng: np.random.Generator, most: int, least_depth: float
) -> Cuts:
    n, k = len(load.values), len(load.most) - 1
    seeds, size = rng.permutation(n)[: max(_LEAST_SEEDS, k)], n / k
    narrow = int(min(2 * n / 3, max(_MOST_CLUSTERS * size, 4000 / len(seeds))))
    wide = int(min(2 * n / 3, _MOST_WIDE_CLUSTERS * size))
    n_wide = _WIDE_SEEDS if wide > narrow else 0
    candidates = [
        *_deepest(support, load, seeds[:n_wide], wide, least_depth),
        *_deepest(support, load, seeds[n_wide:], narrow, least_depth),
    ]
    candidates.sort(key=lambda cut: -cut.depth)

    # A set must differ from each deeper one by a good part of a cluster.
    chosen: list[_Violated] = []
    flags, sizes = np.zeros((n, most), dtype=bool), np.zeros(most)
    for cut in candidates[: 8 * most]:
        if (sizes + len(cut.blocks) - 2 * flags[cut.blocks].sum(axis=0)).min() >= 0.3 * size:
            flags[cut.blocks, len(chosen)], sizes[len(chosen)] = True, len(cut.blocks)
            chosen.append(cut)
            if len(chosen) == most:
                break
    return _cuts_of(chosen)


def shifted_roundings(
    support: Support, load: Load, cuts: Cuts, penalty: Floats, least_depth: float
) -> Cuts:
    """The dearest cuts, each with a column more or less: that is how the master evades them."""
    dear = np.flatnonzero((cuts.kind != TRIPLE) & (penalty > 0))
    most = min(_MOST_SHIFTED, int(_SHIFT_WORK / len(support.amount) ** 2))
    column_load, ends, found = support.totals(load.values), cuts.size.cumsum(), {}
    for cut in dear[np.argsort(-penalty[dear])[:most]]:
        members, kind = np.zeros(len(load.values), dtype=bool), int(cuts.kind[cut])
        members[cuts.blocks[ends[cut] - cuts.size[cut] : ends[cut]]] = True
        inside = support.totals(load.values * members)
        depth, knee, limit = _shift(support, column_load, load, kind, members, inside)
        if depth > least_depth and members.any():
            found[members.tobytes()] = _Violated(depth, kind, knee, limit, np.flatnonzero(members))
    return _cuts_of([*found.values()])


def _cuts_of(violated: list[_Violated]) -> Cuts:
    return Cuts.of(*[*zip(*violated, strict=True)][1:]) if violated else Cuts.none()


def _deepest(
    support: Support, load: Load, seeds: Ints, n_stages: int, least_depth: float
) -> Iterator[_Violated]:
    """From each seed, the deepest cut among the small sets, the middling ones and so on."""
    joined = np.zeros((len(seeds), n_stages), dtype=np.int64)
    found = np.zeros((3, *joined.shape, 2))
    _grow(support, support.totals(load.values), load, seeds, joined, found)
    first, size = 0, len(load.values) / (len(load.most) - 1)
    while first < n_stages and len(seeds):
        stop = max(2 * first, int(1.5 * size))
        window = found[_DEPTH, :, first:stop].reshape(len(seeds), -1)
        for seed in np.flatnonzero(window.max(axis=1) > least_depth):
            stage, side = divmod(2 * first + int(window[seed].argmax()), 2)
            depth, knee, limit = found[:, seed, stage, side]
            yield _Violated(depth, INSIDE + side, knee, limit, joined[seed, : stage + 1])
        first = stop


@kernel
def _grow(
    support: Support, column_load: Floats, load: Load, seeds: Ints, joined: Ints, found: Floats
) -> None:
    """From each seed, keep adding the blocks that are most often with the set.

    Large clusters take them in batches, and get fewer seeds.
    """
    n, amount, first = len(load.values), support.amount, support.first_block
    listed, touched = np.zeros(n + 1, dtype=np.int64), np.zeros(len(amount) + 1, dtype=np.int64)
    batch, work = max(1, n // (12 * len(load.most))), 0
    for s in range(len(seeds)):
        tie, inside, fresh = np.zeros(n), np.zeros(len(amount)), np.zeros(len(amount))
        held, n_listed, n_touched, stage, strongest = 0.0, 1, 0, 0, 1e-9
        listed[0], tie[seeds[s]] = seeds[s], strongest
        while strongest > 0 and stage < joined.shape[1] and work < _WORK * (n + 1000):
            stop = min(stage + batch, joined.shape[1])
            for block in listed[:n_listed]:
                if tie[block] >= (0.85 if batch > 1 else 1.0) * strongest and stage < stop:
                    joined[s, stage], tie[block], stage = block, -np.inf, stage + 1
                    held += load.values[block]
                    for column in columns_of(support, block):
                        touched[n_touched] = column
                        n_touched += inside[column] == 0 and fresh[column] == 0
                        inside[column] += load.values[block] + 1e-100
                        fresh[column] += amount[column]
            for side in range(2):
                kind, columns = INSIDE + side, touched[:n_touched]
                depth, knee, limit = _cut(kind, held, load, amount, column_load, inside, columns)
                found[_DEPTH, s, stage - 1, side] = depth
                found[_KNEE, s, stage - 1, side], found[_LIMIT, s, stage - 1, side] = knee, limit
            for c in touched[:n_touched]:
                for block in support.blocks[first[c] : first[c + 1 if fresh[c] else c]]:
                    listed[n_listed] = block
                    n_listed += tie[block] == 0
                    tie[block] += fresh[c]
                    work += 2
                fresh[c] = 0.0
            strongest, work = 0.0, work + 2 * n_listed + 6 * n_touched
            for block in listed[:n_listed]:
                strongest = max(strongest, tie[block])


@kernel
def _shift(
    support: Support, column_load: Floats, load: Load, kind: int, members: Bools, inside: Floats
) -> tuple[float, float, float]:
    """Put into the set, or take out, the blocks of the column that gives the deepest cut."""
    amount, first, held = support.amount, support.first_block, 0.0
    columns, shifted = np.zeros(len(amount), dtype=np.int64), np.zeros(len(amount))
    for c in range(len(amount)):
        columns[c] = c
    for block in range(len(members)):
        held += load.values[block] * members[block]
    best, best_column, best_joins = (0.0, 0.0, 0.0), 0, True
    for column in range(len(amount)):
        for joins in (True, False):
            if amount[column] < _MUCH_USED or not (joins or inside[column]):
                continue
            for c in range(len(amount)):
                shifted[c] = inside[c]
            change = 0.0
            for block in support.blocks[first[column] : first[column + 1]]:
                step = load.values[block] * (int(joins) - int(members[block]))
                change += step
                for c in columns_of(support, block):
                    shifted[c] += step
            cut = _cut(kind, held + change, load, amount, column_load, shifted, columns)
            if change and cut[0] > best[0]:
                best, best_column, best_joins = cut, column, joins
    for block in support.blocks[first[best_column] : first[best_column + 1]]:
        members[block] = best_joins
    return best


@helper
def _cut(
    kind: int,
    held: float,
    load: Load,
    amount: Floats,
    column_load: Floats,
    inside: Floats,
    touched: Ints,
) -> tuple[float, float, float]:
    """The depth, knee and limit for a set with this load, of which each column has `inside`."""
    knee, limit = _knee_and_limit(kind, held, load)
    if knee <= 0:
        return 0.0, knee, limit
    total = 0.0
    for c in touched:
        total += amount[c] * coefficient(kind, knee, inside[c], column_load[c])
    near, far = max(knee, 1.0), max(load.most[1] - knee, 1.0)
    unit = np.sqrt((near if kind == OUTSIDE else far) * min(near, far))
    return (total - limit) / unit, knee, limit


@helper
def _knee_and_limit(kind: int, held: float, load: Load) -> tuple[float, float]:
    """The cut for a set with this load. A knee that is not positive is no cut.

    The limit is the most that the coefficients can add up to, over the number p of clusters in
    which they are positive. Once p clusters can hold the set, or need it all, more add nothing.
    """
    bounds, enough, limit = load.most if kind == INSIDE else load.least, 1, 0.0
    while enough < len(bounds) - 1 and bounds[enough] <= held:
        enough += 1
    knee = held - bounds[enough - 1] if enough > 1 else 0.0
    if kind == OUTSIDE:
        knee = min(bounds[enough] - held, bounds[1])
    for p in range(1, enough + 1):
        if kind == INSIDE:
            limit = max(limit, min(held, bounds[p]) - p * knee)
        else:
            limit = max(limit, p * knee - max(bounds[p] - held, 0.0))
    return knee, limit + load.rounding
