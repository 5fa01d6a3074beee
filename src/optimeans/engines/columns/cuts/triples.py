"""The search for violated subset-row cuts on three blocks (Jepsen et al., 2008)."""

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.jit import kernel, signed
from ..support import Support, add_partners, columns_of
from .cuts import TRIPLE, Cuts

_LEAST_VIOLATION = 0.03
_CUTS_PER_BLOCK = 2
_MOST_PARTNERS = 32


def violated_triples(support: Support, most: int) -> Cuts:
    n = len(support.first_column) - 1
    excess, triples = np.zeros((n, 4)), np.zeros((n, 4, 3), dtype=np.int64)
    _best_triples(support, excess, triples)
    order = np.argsort(-excess.ravel(), kind="stable")[: (excess > _LEAST_VIOLATION).sum()]
    chosen: dict[tuple[int, ...], Ints] = {}
    uses = [0] * n
    for triple in np.sort(triples.reshape(-1, 3)[order], axis=1).tolist():
        if tuple(triple) not in chosen and max(uses[block] for block in triple) < _CUTS_PER_BLOCK:
            chosen[tuple(triple)] = np.array(triple)
            for block in triple:
                uses[block] += 1
            if len(chosen) == most:
                break
    return Cuts.of(TRIPLE, 1, 1, [*chosen.values()])


@kernel
def _best_triples(support: Support, excess: Floats, triples: Ints) -> None:
    """For each block, a few of its most violated triples."""
    n, amount = len(excess), support.amount
    share, listed = np.zeros(n), np.zeros(n + 1, dtype=np.int64)
    partners, hits = np.zeros(n, dtype=np.int64), np.zeros(len(amount), dtype=np.int64)
    for i in range(n):
        n_listed, n_partners = add_partners(support, i, share, listed, signed(0)), 0
        for j in listed[:n_listed]:
            partners[n_partners] = j
            n_partners += j != i and 0.1 < share[j] < 0.9
        stride = n_partners // _MOST_PARTNERS + 1
        for column in columns_of(support, i):
            hits[column] += 1
        for a in range(n_partners // stride):
            j = partners[a] = partners[a * stride + i % stride]
            for column in columns_of(support, j):
                hits[column] += 1
            for b in range(a):
                total, slot = share[j] - 1, (a + b) % excess.shape[1]
                for column in columns_of(support, partners[b]):
                    total += amount[column] * (hits[column] == 1)
                if total > excess[i, slot]:
                    excess[i, slot], triples[i, slot, 0] = total, i
                    triples[i, slot, 1], triples[i, slot, 2] = j, partners[b]
            for column in columns_of(support, j):
                hits[column] -= 1
        for column in columns_of(support, i):
            hits[column] -= 1
        for j in listed[:n_listed]:
            share[j] = 0.0
