"""Projection on the linear inequalities, by Hildreth's method: one multiplier at a time.

The inequalities touch few entries of the matrix. Those are gathered in slots, in the units of Z,
so that a sweep stays in cache and a triangle needs no coefficients.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimeans.common.arrays import Bools, Ints, Singles
from optimeans.common.jit import helper, kernel, uncounted_kernel

Slots = NDArray[np.uint32]
VALUE, MOBILITY = 0, 1
IDLE_SLOTS = 16
"""Slots fixed at 0, for entries that are. With only one, each cut would wait for the last."""


class Touched(NamedTuple):
    """The slots. The first `IDLE_SLOTS` stand for no entry."""

    cells: Singles
    """Each slot's VALUE, and its MOBILITY: how far a unit of multiplier moves it."""
    position: Slots
    scale: Singles
    """From the stored matrix to the units of Z."""
    shift: Singles
    """The cost over rho, plus the multiplied inequalities, less the last gathered value."""


class Triangles(NamedTuple):
    """Slots a, b, c, d with `Z[a] + Z[b] <= Z[c] + Z[d]`."""

    slots: Slots
    step: Singles
    multiplier: Singles


class Rows(NamedTuple):
    """Any other inequalities, in compressed rows."""

    start: Ints
    slot: Slots
    coefficient: Singles
    limit: Singles
    step: Singles
    multiplier: Singles


@uncounted_kernel
def project(
    state: Singles, reflection: Singles, touched: Touched, triangles: Triangles, rows: Rows
) -> None:
    """One sweep. Negative values count as 0, which projects on `Z >= 0` at the same time."""
    cells, position, scale, shift = touched
    for slot in range(IDLE_SLOTS, len(position)):
        cells[slot, VALUE] = state[position[slot]] * scale[slot]
        shift[slot] += state[position[slot]]
    _sweep_rows(cells, rows)
    _sweep_triangles(cells, triangles)
    for slot in range(IDLE_SLOTS, len(position)):
        value = cells[slot, VALUE] / scale[slot]
        shift[slot] -= value
        state[position[slot]] = value
        reflection[position[slot]] = abs(value) - shift[slot]


@helper
def _sweep_triangles(cells: Singles, triangles: Triangles) -> None:
    slots, step, multiplier = triangles
    zero = np.float32(0)
    for cut in range(len(slots)):
        a, b, c, d = slots[cut, 0], slots[cut, 1], slots[cut, 2], slots[cut, 3]
        za, zb, zc, zd = cells[a, VALUE], cells[b, VALUE], cells[c, VALUE], cells[d, VALUE]
        excess = (max(za, zero) + max(zb, zero)) - (max(zc, zero) + max(zd, zero))
        change = max(excess * step[cut], -multiplier[cut])
        multiplier[cut] += change
        cells[a, VALUE] = za - change * cells[a, MOBILITY]
        cells[b, VALUE] = zb - change * cells[b, MOBILITY]
        cells[c, VALUE] = zc + change * cells[c, MOBILITY]
        cells[d, VALUE] = zd + change * cells[d, MOBILITY]


@helper
def _sweep_rows(cells: Singles, rows: Rows) -> None:
    start, slot, coefficient, limit, step, multiplier = rows
    for row in range(len(limit)):
        excess = -limit[row]
        for term in range(start[row], start[row + 1]):
            excess += coefficient[term] * max(cells[slot[term], VALUE], np.float32(0))
        change = max(excess * step[row], -multiplier[row])
        multiplier[row] += change
        for term in range(start[row], start[row + 1]):
            cells[slot[term], VALUE] -= change * coefficient[term] * cells[slot[term], MOBILITY]


@kernel
def assign_slots(
    corners: NDArray[np.int32], terms: Slots, allowed: Bools, row_start: Ints, root_weight: Singles
) -> tuple[Touched, Slots, Slots]:
    """Give a slot to each entry of these triangles, and to each position in `terms`."""
    n = len(row_start)
    slots = np.empty((len(corners), 4), dtype=np.uint32)
    slot_at = np.zeros(len(allowed), dtype=np.uint32)
    for cut in range(len(corners)):
        i, j, h = corners[cut, 0], corners[cut, 1], corners[cut, 2]
        slots[cut, 0] = row_start[min(i, j)] + max(i, j)
        slots[cut, 1] = row_start[min(i, h)] + max(i, h)
        slots[cut, 2] = row_start[i] + i
        slots[cut, 3] = row_start[min(j, h)] + max(j, h)
        for corner in range(4):
            slot_at[slots[cut, corner]] = 1
    for position in terms:
        slot_at[position] = 1

    most = IDLE_SLOTS + min(len(allowed), 3 * len(corners) + n + len(terms)) + 1
    positions, scale = np.zeros(most, dtype=np.uint32), np.ones(most, dtype=np.float32)
    cells = np.zeros((most, 2), dtype=np.float32)
    count = IDLE_SLOTS
    for i in range(n):
        for j in range(i, n):
            position = row_start[i] + j
            used = slot_at[position] & allowed[position]
            # Written for every entry and kept for the used ones, which avoids a branch.
            positions[count] = position
            scale[count] = np.float32(1) / (root_weight[i] * root_weight[j])
            cells[count, MOBILITY] = scale[count] * scale[count] * np.float32(1 if i == j else 0.5)
            slot_at[position] = count if used else position % IDLE_SLOTS
            count += used

    for cut in range(len(corners)):
        for corner in range(4):
            slots[cut, corner] = slot_at[slots[cut, corner]]
        if corners[cut, 1] == corners[cut, 2]:
            slots[cut, 1] = slots[cut, 3] = cut % IDLE_SLOTS
    term_slots = np.empty(len(terms), dtype=np.uint32)
    for term in range(len(terms)):
        term_slots[term] = slot_at[terms[term]]
    shift = np.zeros(count, dtype=np.float32)
    return Touched(cells[:count], positions[:count], scale[:count], shift), slots, term_slots


@kernel
def prepare(
    touched: Touched, triangles: Triangles, rows: Rows, matrices: tuple[Singles, ...], rho: float
) -> None:
    """Fill in the steps, the shifts and the reflection, from the multipliers as they stand."""
    cost, state, reflection = matrices
    cells, position, scale, shift = touched
    push = np.zeros(len(position))
    for cut in range(len(triangles.slots)):
        curvature = np.float32(0)
        for corner in range(4):
            slot = triangles.slots[cut, corner]
            curvature += cells[slot, MOBILITY]
            push[slot] += triangles.multiplier[cut] * (1 if corner < 2 else -1)
        triangles.step[cut] = 1 / curvature
    for row in range(len(rows.limit)):
        curvature = np.float32(0)
        for term in range(rows.start[row], rows.start[row + 1]):
            curvature += (
                rows.coefficient[term] * rows.coefficient[term] * cells[rows.slot[term], MOBILITY]
            )
            push[rows.slot[term]] += rows.multiplier[row] * rows.coefficient[term]
        rows.step[row] = 1 / curvature if curvature > 0 else 1
    for slot in range(IDLE_SLOTS, len(position)):
        shift[slot] = cost[position[slot]] / rho + push[slot] * cells[slot, MOBILITY] / scale[slot]
        reflection[position[slot]] = abs(state[position[slot]]) - shift[slot]
