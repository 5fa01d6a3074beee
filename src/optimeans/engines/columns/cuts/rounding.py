"""The search for violated rounding cuts: sets whose load is not that of some whole clusters.

Without them the master covers 20 rows with 20/15 clusters of 15.
"""

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.jit import helper, kernel, signed
from ..classes import Load
from ..support import Support, add_partners, columns_of
from .cuts import INSIDE, OUTSIDE, Cuts, coefficient

_LEAST_VIOLATION = 0.03
_LEAST_SEEDS = 48
_MOST_CLUSTERS = 12
"""Sets grow to about this many clusters."""
_DEPTH, _KNEE, _LIMIT = range(3)


def violated_roundings(support: Support, load: Load, rng: np.random.Generator, most: int) -> Cuts:
    n, k = len(load.values), len(load.most) - 1
    seeds, size = rng.permutation(n)[: max(_LEAST_SEEDS, k)], n / k
    n_stages = int(min(2 * n / 3, max(_MOST_CLUSTERS * size, 4000 / len(seeds))))
    joined = np.zeros((len(seeds), n_stages), dtype=np.int64)
    found = np.zeros((3, *joined.shape, 2))
    _grow(support, support.totals(load.values), load, seeds, joined, found)
    # The deepest stage from each seed among the small sets, the middling ones and so on.
    depth, best, first = found[_DEPTH], [np.zeros(0, dtype=np.int64)], 0
    while first < n_stages:
        stop = max(2 * first, int(1.5 * size))
        window = depth[:, first:stop].reshape(len(seeds), -1)
        best.append(2 * (np.arange(len(seeds)) * n_stages + first) + window.argmax(axis=1))
        first = stop
    places = np.concatenate(best)
    places = places[np.argsort(-depth.ravel()[places], kind="stable")]
    places = places[depth.ravel()[places] > _LEAST_VIOLATION][: 8 * most]

    # A set must differ from each deeper one by a good part of a cluster.
    chosen: list[int] = []
    sets: list[Ints] = []
    flags, sizes = np.zeros((n, most), dtype=bool), np.zeros(most)
    for place in places.tolist():
        seed, stage = divmod(place // 2, n_stages)
        blocks = joined[seed, : stage + 1]
        if (sizes + len(blocks) - 2 * flags[blocks].sum(axis=0)).min() >= 0.3 * size:
            flags[blocks, len(sets)], sizes[len(sets)] = True, len(blocks)
            chosen.append(place)
            sets.append(blocks)
            if len(sets) == most:
                break
    _, knee, limit = found.reshape(3, -1)[:, chosen]
    return Cuts.of(INSIDE + np.array(chosen, dtype=np.int64) % 2, knee, limit, sets)


@kernel
def _grow(
    support: Support, column_load: Floats, load: Load, seeds: Ints, joined: Ints, found: Floats
) -> None:
    """From each seed, keep adding the block that is most often with the set."""
    n, amount = len(load.values), support.amount
    listed, touched = np.zeros(n + 1, dtype=np.int64), np.zeros(len(amount) + 1, dtype=np.int64)
    for s, block in enumerate(seeds):
        tie, inside, held, n_listed, n_touched = np.zeros(n), np.zeros(len(amount)), 0.0, 0, 0
        for stage in range(joined.shape[1]):
            joined[s, stage], value = block, load.values[block]
            held += value
            for column in columns_of(support, block):
                touched[n_touched] = column
                n_touched += inside[column] == 0 and value > 0
                inside[column] += value
            for side in range(2):
                knee, limit = _knee_and_limit(INSIDE + side, held, load)
                total = 0.0
                for c in touched[: n_touched if knee > 0 else 0]:
                    total += amount[c] * coefficient(INSIDE + side, knee, inside[c], column_load[c])
                rest = max(load.most[1] - knee, 1.0)
                unit = np.sqrt((max(knee, 1.0) if side else rest) * min(max(knee, 1.0), rest))
                found[_DEPTH, s, stage, side] = (total - limit) / unit if knee > 0 else 0.0
                found[_KNEE, s, stage, side], found[_LIMIT, s, stage, side] = knee, limit
            n_listed = add_partners(support, block, tie, listed, signed(n_listed))
            tie[block], strongest = -np.inf, 0.0
            for other in listed[:n_listed]:
                if tie[other] > strongest:
                    strongest, block = tie[other], other
            if strongest == 0:
                break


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
