"""The search for violated triangle cuts, `Z[i,j] + Z[i,h] <= Z[i,i] + Z[j,h]`.

Corners (i, j, j) stand for the pair cut `Z[i,j] <= Z[i,i]`.
"""

import numpy as np
from numpy.typing import NDArray

from optimeans.common.arrays import Bools, Floats, Ints, Singles
from optimeans.common.jit import helper, kernel

Corners = NDArray[np.int32]
WINDOW = 16
SPAN = 400
"""The most values of i that are tried with each j."""
# Knuth's linear congruential generator.
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)


@kernel
def violated(Z: Singles, lightness: Singles, seed: int) -> tuple[Corners, Singles]:
    """For each (i, j), the worst cut over a random window of h, and its squared distance from Z.

    A short window is as useful as the worst h of all, which is the same few for most pairs.
    Successive cuts differ in i, so a sweep does not wait on one diagonal entry.
    """
    n = len(Z)
    window, span = min(WINDOW, n), min(SPAN, n)
    corners = np.empty((n * span, 3), dtype=np.int32)
    depth = np.empty(n * span, dtype=np.float32)
    # The index of h rides in the low bits of a positive float, so one integer maximum finds both.
    gains = np.empty(window, dtype=np.float32)
    gain_bits = gains.view(np.int32)
    diagonal = np.empty(n, dtype=np.float32)
    for i in range(n):
        diagonal[i] = Z[i, i]
    found, random = 0, np.uint64(seed)
    for j in range(n):
        random = random * _MULTIPLIER + _INCREMENT
        first_i = _below(n, random)
        for turn in range(first_i, first_i + span):
            i = turn - n * (turn >= n)
            floor = np.float32(1e-4) * diagonal[i]
            if i == j or Z[j, i] <= floor:
                continue
            random = random * _MULTIPLIER + _INCREMENT
            first = _below(n - window + 1, random)
            near, far = Z[i, first : first + window], Z[j, first : first + window]
            for place in range(window):
                gains[place] = near[place] - far[place]
            if first <= i < first + window:
                gains[i - first] = 0
            best = np.int32(0)
            for place in range(window):
                best = max(best, np.int32((gain_bits[place] & ~4095) | place))
            h = int(first + (best & 4095))
            excess = Z[j, i] - diagonal[i]
            curvature = lightness[i] * (2 * lightness[i] + lightness[j])
            if best >= 4096 and h != j and Z[i, h] > floor:
                excess += Z[i, h] - Z[j, h]
                curvature += lightness[h] * (lightness[i] + lightness[j])
            else:
                h = j
            corners[found, 0], corners[found, 1], corners[found, 2] = i, j, h
            depth[found] = excess * excess / curvature
            found += excess > floor
    return corners[:found], depth[:found]


@helper
def _below(limit: int, random: np.uint64) -> np.int64:
    return np.int64(((random >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32))


@helper
def add_pushes(matrix: Floats, corners: Corners, multipliers: Singles) -> None:
    """Add the multiplied cuts' coefficients, each on one side of the diagonal."""
    for cut in range(len(corners)):
        i, j, h = corners[cut, 0], corners[cut, 1], corners[cut, 2]
        matrix[i, j] += multipliers[cut]
        matrix[i, i] -= multipliers[cut]
        if h != j:
            matrix[i, h] += multipliers[cut]
            matrix[j, h] -= multipliers[cut]


def deepest(found: Corners, depth: Singles, most: int) -> Corners:
    """At most so many of these cuts, in their order."""
    if (surplus := len(found) - most) > 0:
        return found.take(np.sort(depth.argpartition(surplus)[surplus:]), axis=0)
    return found


def merged(corners: Corners, group: Ints) -> tuple[Corners, Bools]:
    """The corners once each has become part of `group[corner]`, and which are still cuts."""
    new = group.astype(np.int32)[corners]
    (i, j, h), is_pair = new.T, corners[:, 1] == corners[:, 2]
    return new, (i != j) & (i != h) & ((j != h) | is_pair)


def signed_members(corners: Corners) -> NDArray[np.int16]:
    """As a certificate's `signs` lists them."""
    i, j, h = corners.T + 1
    return np.column_stack([-i, j, np.where(h == j, 0, h)]).astype(np.int16)
