"""Partitions that heed totals and links, and not where the blocks lie."""

import heapq

import numpy as np

from optimeans.common.arrays import Ints, grouped
from ..descent import CALL, Steps
from ..partition import Blocks
from ..piece import Piece

_BLOCKS_IN_A_STEP = 10_000


def dealt_in_turn(blocks: Blocks) -> Steps[Ints]:
    """Deal the blocks to and fro in the order of their values, which evens out every quota."""
    n, k = len(blocks.point), len(blocks.lower)
    lap, seat = np.divmod(np.arange(n), k)
    labels = np.empty(n, dtype=np.int64)
    labels[np.lexsort([lap, *-blocks.values.T])] = np.where(lap % 2, k - 1 - seat, seat)
    yield 4 * CALL + 50 * blocks.values.size
    return labels


def packed(piece: Piece) -> Steps[Ints]:
    """Largest and most linked first, give each block the emptiest cluster that its links allow."""
    _, _, values, lower, upper = piece.blocks
    n, k = len(values), len(lower)
    load = values.sum(axis=1) if values.size else np.ones(n)
    bounded = np.isfinite(upper).all(axis=0)
    room = np.where(bounded, upper.clip(-n, n), lower.clip(0, n)).sum(axis=1)
    heap = sorted(zip((-room).tolist(), range(k), strict=True))

    first, ends = grouped(piece.apart.ravel(), n)
    start, rivals = first.tolist(), piece.apart[:, ::-1].ravel()[ends].tolist()
    order = np.lexsort([-np.diff(first), -load])
    labels = [-1] * n
    work = 20 * CALL + 100 * (n + len(rivals))
    for turn, (block, size) in enumerate(zip(order.tolist(), load[order].tolist(), strict=True)):
        barred = {labels[rival] for rival in rivals[start[block] : start[block + 1]]}
        passed = []
        while len(heap) > 1 and heap[0][1] in barred:
            passed.append(heapq.heappop(heap))
        filled, labels[block] = heap[0]
        heapq.heapreplace(heap, (filled + size, labels[block]))
        for cluster in passed:
            heapq.heappush(heap, cluster)
        work += 500 * (1 + len(passed))
        if turn % _BLOCKS_IN_A_STEP == 0:
            yield work
            work = 0
    yield work
    return np.array(labels)
