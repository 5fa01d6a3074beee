"""Time, memory, and kernels that are ready before the clock starts."""

import resource
import sys
import time

import numpy as np

from optimeans import CannotLink, Connected, Diameter, MustLink, Size, solve


def timed(function, *arguments, **options):
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def peak_megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def warm_up(method, **options):
    """Compile or load the kernels, and import what the solver imports late."""
    X = np.random.default_rng(0).normal(size=(24, 3))
    links = [MustLink([(0, 1)]), CannotLink([(2, 3), (3, 4)])]
    each = [Size(max=[7, 8, 9])]
    for constraints in ([], links, [Size(min=8)], each, [*links, Size(max=9), Diameter(4)]):
        # These cases are so easy that a race could end before some engine had started.
        for engine in (
            ("heuristic", "rbba", "sdp", "columns", "auto") if method == "auto" else (method,)
        ):
            solve(X, 3, constraints, method=engine, time_limit=1, **options)
    for constraints in ([], [Size(4, 4)]):  # the search for many clusters
        X = np.random.default_rng(0).random((48, 2))
        solve(X, 12, constraints, method="heuristic", time_limit=0.01, **options)
    if method in ("auto", "sdp"):  # enough of a tree to need every family of cuts
        X = np.random.default_rng(0).random((40, 2))
        solve(X, 4, [Size(min=9, max=11)], method="sdp", time_limit=1, **options)
    if method in ("auto", "columns"):  # and both ways of pricing, and local search
        for d in (2, 7):
            X = np.random.default_rng(0).random((96, d))
            solve(X, 12, [Size(8, 8)], method="columns", time_limit=1, **options)


def warm_up_maps(method, **options):
    X = np.random.default_rng(0).normal(size=(16, 3))
    solve(
        X,
        3,
        [Connected([(i, (i + 1) % 16) for i in range(16)])],
        method=method,
        time_limit=1,
        **options,
    )
