"""Seeded tables, for cases that need no files. `made:towns-300` has 300 rows of that shape."""

import math

import numpy as np
from scipy.ndimage import gaussian_filter


def square(n_rows, rng):
    return rng.random((n_rows, 2)), None


def records(n_rows, rng):
    """Thirteen unrelated measurements."""
    return rng.normal(size=(n_rows, 13)), None


def towns(n_rows, rng):
    """A map. Towns of very unequal sizes hold four fifths of the rows. The rest lie anywhere."""
    n_towns = round(n_rows**0.5)
    places, sizes = rng.random((n_towns, 2)), 1 + rng.pareto(1.2, n_towns)
    town = rng.choice(n_towns, n_rows, p=sizes / sizes.sum())
    spread = 0.07 * np.sqrt(sizes[town, None] / n_towns)
    X = places[town] + spread * rng.normal(size=(n_rows, 2))
    rural = rng.random(n_rows) < 0.2
    X[rural] = rng.random((rural.sum(), 2))
    return X, town


def field(n_rows, rng):
    """Three measurements on a square grid, row by row. Each varies smoothly, and has some noise."""
    side = math.isqrt(n_rows)
    smooth = gaussian_filter(rng.normal(size=(side, side, 3)), side / 16, axes=(0, 1))
    return (smooth / smooth.std() + 0.5 * rng.normal(size=smooth.shape)).reshape(n_rows, 3), None


def made_table(name):
    """The features, the classes if there are any, and a demand of 1 to 99 for each row."""
    shape, _, n_rows = name.partition("-")
    rng = np.random.default_rng(0)
    make = {"square": square, "records": records, "towns": towns, "field": field}[shape]
    return *make(int(n_rows), rng), rng.integers(1, 100, int(n_rows)).astype(float)
