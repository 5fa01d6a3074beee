"""From columns, kept as bits by block, to the master's sparse matrix and costs."""

import numpy as np
from numpy.typing import NDArray

from optimeans.common.arrays import Floats, Ints
from optimeans.common.jit import kernel
from ..cuts.cuts import Incidence, coefficient

Bits = NDArray[np.uint8]


@kernel
def costs(bits: Bits, point: Floats, weight: Floats, cost: Floats) -> None:
    center = np.zeros(point.shape[1])
    for column in range(len(bits)):
        mass = total = 0.0
        for byte in range(bits.shape[1]):
            for bit in range(8 if bits[column, byte] else 0):
                block = 8 * byte + bit
                if bits[column, byte] & (128 >> bit) and weight[block] > 0:
                    share = weight[block] / (mass + weight[block])
                    for axis in range(len(center)):
                        step = point[block, axis] - (center[axis] if mass else 0.0)
                        center[axis] = point[block, axis] - (1 - share) * step
                        total += mass * share * step * step
                    mass += weight[block]
        cost[column] = total


@kernel
def fill(
    bits: Bits,
    kind_row: Ints,
    block_row: Ints,
    cut_row: Ints,
    cuts: tuple[Incidence, Ints, Floats, Floats, Floats],
    start: Ints,
    row: NDArray[np.uint32],
    value: Floats,
) -> bool:
    """Write the columns with rising rows, and then the cuts' slacks. False if there is no room."""
    incidence, kind, knee, tilt, block_load = cuts
    n_rows = len(block_row) + len(cut_row)
    dense, inside = np.zeros(n_rows), np.zeros(len(cut_row))
    touched, count = np.zeros(len(cut_row) + 1, dtype=np.int64), 0
    for column in range(len(bits)):
        if count + n_rows + len(cut_row) + 2 > len(row):
            return False
        lowest, highest, n_touched, load = n_rows, 0, 0, 0.0
        for byte in range(bits.shape[1]):
            for bit in range(8 if bits[column, byte] else 0):
                if bits[column, byte] & (128 >> bit):
                    block = 8 * byte + bit
                    dense[block_row[block]] = 1.0
                    lowest, highest = min(lowest, block_row[block]), max(highest, block_row[block])
                    load += block_load[block]
                    for entry in range(incidence.start[block], incidence.start[block + 1]):
                        touched[n_touched] = incidence.term[entry]
                        n_touched += inside[incidence.term[entry]] == 0
                        inside[incidence.term[entry]] += incidence.value[entry]
        for cut in touched[:n_touched]:
            dense[cut_row[cut]] = coefficient(kind[cut], knee[cut], inside[cut], load)
            dense[cut_row[cut]] -= tilt[cut] * inside[cut]
            inside[cut], highest = 0.0, max(highest, cut_row[cut])
        for place in range(lowest, highest + 1):
            row[count], value[count] = place, dense[place]
            count += abs(dense[place]) > 1e-12
            dense[place] = 0.0
        row[count], value[count] = kind_row[column], 1.0
        start[column + 1] = count = count + 1
    for cut in range(len(cut_row)):
        row[count], value[count] = cut_row[cut], 1.0
        start[len(bits) + cut + 1] = count = count + 1
    return True


@kernel
def reduced_costs(
    start: Ints, row: NDArray[np.uint32], value: Floats, price: Floats, cost: Floats
) -> None:
    """Take each column's worth from its cost."""
    for column in range(len(cost)):
        for entry in range(start[column], start[column + 1]):
            cost[column] -= value[entry] * price[row[entry]]
