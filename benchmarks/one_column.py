"""Time the whole of `solve` on one column, beside those of three peers that are installed.

    python benchmarks/one_column.py --rows 1000000

Peers take no sizes, so they sit out the cases in groups. "Excess" is a partition's WCSS above the
proven bound, relative to it. Times are the best of the repeats, after a warm-up.
"""

import argparse
import time
from importlib import import_module
from importlib.util import find_spec

import numpy as np

from optimeans import Size, solve
from optimeans.model import Problem

COLUMNS = {
    "normal": lambda rng, n: rng.normal(size=n),
    "skewed": lambda rng, n: rng.lognormal(0, 4, n),
    "far origin": lambda rng, n: 1e9 + rng.normal(size=n),
    "whole numbers": lambda rng, n: rng.integers(0, 10_000, n).astype(float),
}
PEERS = {
    "ckmeans": (
        lambda peer, x, k: peer.ckmeans(x, k),
        lambda groups, x: np.searchsorted([max(group) for group in groups], x),
    ),
    "kmeans1d": (lambda peer, x, k: peer.cluster(x, k), lambda found, x: np.array(found.clusters)),
    "fast1dkmeans": (  # its default method is slower on these cases
        lambda peer, x, k: peer.cluster(x, k, method="dynamic-programming-space"),
        lambda labels, x: labels,
    ),
}


def fastest(repeats, function, *arguments, **options):
    """The answer, and its least seconds on the wall and on the processor."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter(), time.process_time()
        answer = function(*arguments, **options)
        times.append((time.perf_counter() - began[0], time.process_time() - began[1]))
    return answer, np.min(times, axis=0)


def show(column, case, solver, seconds, note):
    print(f"{column:14}{case:22}{solver:13}{seconds[0]:7.3f}{seconds[1]:7.3f}  {note}", flush=True)


def race(column, x, k, peers, repeats):
    result, seconds = fastest(repeats, solve, x[:, None], k, n_jobs=1)
    show(column, f"k={k}", "optimeans", seconds, f"{result.status}, excess {result.gap:.0e}")
    for name in filter(find_spec, peers):
        (run, labels_of), peer = PEERS[name], import_module(name)
        run(peer, np.arange(20.0) ** 2, 3)
        answer, seconds = fastest(repeats, run, peer, x, k)
        labels = np.asarray(labels_of(answer, x), dtype=np.int64)
        wcss = Problem.checked(x[:, None], k).centers_and_wcss(labels)[1]
        show(column, f"k={k}", name, seconds, f"excess {wcss / result.lower_bound - 1:.0e}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("-k", type=int, nargs="*", default=[10])
    parser.add_argument("--columns", nargs="+", choices=COLUMNS, default=list(COLUMNS))
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS))
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    solve(np.arange(20.0)[:, None], 3)
    print(f"{'column':14}{'case':22}{'solver':13}{'wall':>7}{'CPU':>7}")
    for column in options.columns:
        x = COLUMNS[column](np.random.default_rng(0), options.rows)
        for k in options.k:
            race(column, x, k, options.peers, options.repeats)
        for k in (options.rows * 333 // 1000, options.rows // 4):
            result, seconds = fastest(options.repeats, solve, x[:, None], k, Size(min=3), n_jobs=1)
            note = f"{result.status}, excess {result.gap:.0e}"
            show(column, f"k={k}, min=3", "optimeans", seconds, note)


if __name__ == "__main__":
    main()
