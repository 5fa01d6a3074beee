"""The columns that the master's solution uses, listed by column and by block."""

from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.common.jit import kernel
from .master.matrix import Bits

_LEAST_AMOUNT = 2e-3


class Support(NamedTuple):
    """Column c has `blocks[first_block[c]:first_block[c + 1]]`, and likewise the other way."""

    amount: Floats
    first_block: Ints
    blocks: Ints
    first_column: Ints
    columns: Ints

    @classmethod
    def of(cls, bits: Bits, amount: Floats, n_blocks: int, grain: float = 1.0) -> Self:
        used = (amount > min(grain / 2, _LEAST_AMOUNT)) & bits.any(axis=1)
        column, byte = np.nonzero(bits := bits[used])
        place, bit = np.nonzero(np.unpackbits(bits[column, byte][:, None], axis=1))
        column, block = column[place], 8 * byte[place] + bit
        order = block.argsort(kind="stable")
        first_block = column.searchsorted(np.arange(len(bits) + 1))
        first_column = block[order].searchsorted(np.arange(n_blocks + 1))
        return cls(amount[used], first_block, block, first_column, column[order])

    @property
    def n_clusters(self) -> int:
        return max(1, round(float(self.amount.sum())))

    def totals(self, by_block: Floats) -> Floats:
        return np.add.reduceat(by_block[self.blocks], self.first_block[:-1])


@kernel
def columns_of(support: Support, block: int) -> Ints:
    return support.columns[support.first_column[block] : support.first_column[block + 1]]


@kernel
def add_partners(support: Support, block: int, share: Floats, listed: Ints, count: int) -> int:
    """Add to each block's share how much it is with this one. List those that had none."""
    for column in columns_of(support, block):
        for entry in range(support.first_block[column], support.first_block[column + 1]):
            other = listed[count] = support.blocks[entry]
            count += share[other] == 0
            share[other] += support.amount[column]
    return count
