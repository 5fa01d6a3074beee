"""Does a solve really stop? Lateness and memory on slow paths, and hangs at exit and at fork."""

import argparse
import multiprocessing
import os
import re
import signal
import sys
import threading
import time
from contextlib import suppress

import numpy as np
from measure import peak_megabytes, warm_up

from optimeans import CannotLink, Capacity, Density, Diameter, Split, solve

HANG_SECONDS = 60


def uniform(n_rows, n_columns):
    return np.random.default_rng(0).random((n_rows, n_columns))


def depots():
    demand = np.random.default_rng(1).uniform(1, 19, 200)
    room = np.array([500, 400, 300, 300, 250, 250])
    return uniform(200, 2), 6, [Capacity(demand * 1990 / demand.sum(), max=room)]


def exact_totals(n_rows, k):
    """Local search finds nothing, so CP-SAT is soon at work."""
    values = np.random.default_rng(1).random((3, n_rows))
    totals = [np.bincount(np.arange(n_rows) % k, each) for each in values]
    return uniform(n_rows, 2), k, list(map(Capacity, values, totals, totals))


def colouring():
    """As many cannot-links as CP-SAT is given, and too many for local search."""
    pairs = np.random.default_rng(1).integers(0, 1500, (38_000, 2))
    return uniform(1500, 2), 10, [CannotLink(pairs[pairs[:, 0] != pairs[:, 1]])]


def quotas():
    X = uniform(1000, 2)
    groups = (np.random.default_rng(1).normal(size=(100, 2)) @ (X.T - 0.5)) > 0.1
    return X, 4, [Capacity(group, max=np.ceil(0.3 * group.sum())) for group in groups]


PATHS = {
    "2,400 rows": (lambda: (uniform(2400, 10), 8), "auto", 4),
    "5,000 rows, sdp": (lambda: (uniform(5000, 10), 8), "sdp", 12),
    "depots": (depots, "auto", 5),
    "CP-SAT": (lambda: exact_totals(2000, 20), "heuristic", 5),
    "CP-SAT, largest": (colouring, "heuristic", 9),
    "split": (lambda: (uniform(50_000, 10), 8, [Split(0.25)]), "auto", 2),
    "diameter": (lambda: (uniform(50_000, 10), 8, [Diameter(2.3)]), "auto", 2),
    "density": (lambda: (uniform(50_000, 10), 8, [Density(0.3, min_fraction=0.5)]), "auto", 2),
    "100 quotas": (quotas, "auto", 15),
}


def lateness(name, interrupt):
    """Print how long after the limit, or after Ctrl-C at that time, the solve was over."""
    make, method, seconds = PATHS[name]
    problem, status = make(), "interrupted"
    warm_up(method)
    if interrupt:
        threading.Timer(seconds, os.kill, [os.getpid(), signal.SIGINT]).start()
    began = time.perf_counter()
    with suppress(KeyboardInterrupt):
        status = solve(*problem, method=method, time_limit=None if interrupt else seconds).status
    late = time.perf_counter() - began - seconds
    left = sum(thread.name == "optimeans" for thread in threading.enumerate())
    print(f"{name:16} {status:12} {seconds:6} {late:6.2f} {left:8} {peak_megabytes():8.0f}")


def solve_and_leave(seconds, forking):
    """An exit or a fork shuts down the threads of OpenBLAS, which hangs if one is in use."""
    solve(uniform(1000, 10), 8, time_limit=seconds)
    if forking:
        if not (child := os.fork()):
            os._exit(0)
        os.waitpid(child, 0)
    sys.exit()


def hangs(n_runs, seconds, warm):
    """Each run is a new process, or if `warm`, a copy of this one. Every other run forks."""
    solve(uniform(1000, 10), 8, time_limit=1)
    n_hung = n_failed = 0
    for run, limit in enumerate(seconds * np.random.default_rng(0).uniform(0.5, 1.5, n_runs)):
        if not (child := os.fork()):
            signal.alarm(HANG_SECONDS)
            if warm:
                uniform(300, 300) @ uniform(300, 300)  # starts the threads of BLAS again
                solve_and_leave(limit, run % 2)
            program = f"import sys; sys.path += [{sys.path[0]!r}]; import stopping; "
            program += f"stopping.solve_and_leave({limit}, {run % 2})"
            os.execv(sys.executable, [sys.executable, "-c", program])
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        n_hung += status == -signal.SIGALRM
        n_failed += status not in (0, -signal.SIGALRM)
    print(f"{n_runs} runs: {n_hung} hung, {n_failed} crashed")
    return int(n_hung + n_failed > 0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", metavar="REGEX", help="the paths to time")
    parser.add_argument("--interrupt", action="store_true", help="with Ctrl-C for a time limit")
    parser.add_argument("--exits", type=int, metavar="RUNS", help="count hangs instead")
    parser.add_argument("--seconds", type=float, default=1.5, help="the mean limit of those runs")
    parser.add_argument("--warm", action="store_true", help="fork those runs from this process")
    options = parser.parse_args()
    if options.exits:
        return hangs(options.exits, options.seconds, options.warm)
    print(
        f"{'path':16} {'status':12} {'limit':>6} {'late':>6} {'threads':>8} {'MB':>8}", flush=True
    )
    for name in filter(re.compile(options.only).search, PATHS):
        # A process for each, so that the peak memory is its own.
        process = multiprocessing.get_context("spawn").Process(
            target=lateness, args=(name, options.interrupt)
        )
        process.start()
        process.join()
    return 0


if __name__ == "__main__":
    sys.exit(main())
