"""Projection on the cuts, by one sweep of Hildreth's method. Negative entries count as 0."""

from typing import Any

import numpy as np

from optimeans.common.arrays import Floats, Singles
from optimeans.common.jit import inline, uncounted_kernel
from .cuts import Cuts


@uncounted_kernel
def sweep_triangles(
    primal: Singles, shift: Singles, lightness: Singles, rho: float, cuts: Cuts
) -> None:
    """On one class's matrices."""
    names, multiplier = cuts
    zero, per_rho = np.float32(0), np.float32(1 / rho)
    for cut in range(len(names)):
        i, j, h = np.uint32(names[cut, 0]), np.uint32(names[cut, 1]), np.uint32(names[cut, 2])
        mobility, third = lightness[i] * per_rho, lightness[h] if h != j else zero
        on_ii, on_ij = mobility * lightness[i], mobility * lightness[j]
        on_ih, on_jh = mobility * third, lightness[j] * per_rho * third
        excess = max(primal[i, j], zero) - max(primal[i, i], zero)
        if h != j:
            excess += max(primal[i, h], zero) - max(primal[j, h], zero)
        change = max(excess / (on_ii + on_ij + on_ih + on_jh), -multiplier[cut])
        multiplier[cut] += change
        _lower(primal, shift, (i, j), change * on_ij)
        _lower(primal, shift, (i, h), change * on_ih)
        _lower(primal, shift, (i, i), -change * on_ii)
        _lower(primal, shift, (j, h), -change * on_jh)


@uncounted_kernel
def sweep_exclusions(
    primal: Singles, shift: Singles, lightness: Singles, rho: Floats, lightest: Floats, cuts: Cuts
) -> None:
    """On all the classes' matrices."""
    names, multiplier = cuts
    for cut in range(len(names)):
        c, i, j = np.uint32(names[cut, 0]), np.uint32(names[cut, 1]), np.uint32(names[cut, 2])
        on_ii, on_jj, on_ij = lightness[i] ** 2, lightness[j] ** 2, lightness[i] * lightness[j]
        either = max(primal[c, i, i], 0) + max(primal[c, j, j], 0) - 2 * max(primal[c, i, j], 0)
        excess, curvature = lightest[c] * either - 1, lightest[c] ** 2 / rho[c] * (on_ii + on_jj)
        for d in range(len(rho)):
            excess += lightest[d] * max(primal[d, i, j], 0)
            curvature += lightest[d] ** 2 / rho[d] * on_ij
        change = max(excess / curvature, -multiplier[cut])
        if change == 0:
            continue
        multiplier[cut] += change
        for d in range(len(rho)):
            push = change * lightest[d] / rho[d]
            _lower(primal, shift, (d, i, j), (-push if d == c else push) * on_ij)
        _lower(primal, shift, (c, i, i), change * lightest[c] / rho[c] * on_ii)
        _lower(primal, shift, (c, j, j), change * lightest[c] / rho[c] * on_jj)


@inline
def _lower(primal: Singles, shift: Singles, entry: Any, amount: Any) -> None:
    primal[entry] -= amount
    shift[entry] += amount
