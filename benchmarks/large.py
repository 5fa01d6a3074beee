"""Gap, time and peak memory on large inputs. Each run has a fresh process.

blobs    100,000 x 10 separated Gaussian blobs, k=8
csv      the table given by --data, with -k clusters
equal    blobs of uneven sizes put in clusters of equal size, beside k-means-constrained
map      a made-up map, of --shape towns or square, with or without --equal-sizes
scaling  blobs from 10,000 to 1,000,000 rows
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from claims import wcss
from measure import peak_megabytes, timed, warm_up
from suite import read_data

from optimeans import Size, solve


def blobs(n_rows, k, uneven=False):
    """Unit Gaussians around centres drawn evenly from a cube of side 20."""
    rng = np.random.default_rng(0)
    centers = rng.uniform(-10, 10, (k, 10))
    shares = rng.uniform(1, 2, k) if uneven else np.ones(k)
    X = rng.normal(size=(n_rows, 10))
    X += centers[rng.choice(k, n_rows, p=shares / shares.sum())]
    return X


def equal_sizes(n_rows, k):
    return n_rows // k, -(-n_rows // k)


def ours(options, n_rows):
    equal = options.experiment == "equal" or options.equal_sizes
    data = f"made:{options.shape}-{n_rows}" if options.experiment == "map" else options.data
    X = read_data(data).X if data else blobs(n_rows, options.k, uneven=equal)
    constraints = [Size(*equal_sizes(len(X), options.k))] if equal else []
    warm_up("auto")
    solve(X[:: 1 + len(X) // 13_000], min(options.k, 20), time_limit=1)
    solve(blobs(10_000, 2), 2, [Size(max=5_000)] if equal else [], time_limit=1)
    limits = {"time_limit": options.time_limit, "gap": options.gap}
    result, seconds = timed(solve, X, options.k, constraints, **limits)
    if result.labels is None:
        return f"{'optimeans':20} {len(X):9,} no partition in {seconds:.1f} s"
    found = next(step for step in result.history if step.wcss <= result.wcss * (1 + 1e-6))
    measures = _measures("optimeans", X, result.labels, found.seconds, seconds)
    return f"{measures} {result.gap:8.3%}"


def theirs(options, n_rows):
    from k_means_constrained import KMeansConstrained

    X = read_data(options.data).X if options.data else blobs(n_rows, options.k, uneven=True)
    peer = KMeansConstrained(options.k, *equal_sizes(len(X), options.k), random_state=0)
    labels, seconds = timed(peer.fit_predict, X)
    return _measures("k-means-constrained", X, labels, seconds, seconds)


def _measures(tool, X, labels, found, seconds):
    memory = peak_megabytes()
    return (
        f"{tool:20} {len(X):9,} {wcss(X, labels):16.10g} {found:8.2f} {seconds:8.2f} {memory:8.0f}"
    )


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("experiment", choices=["blobs", "csv", "equal", "map", "scaling"])
    parser.add_argument("--shape", choices=["towns", "square"], default="towns")
    parser.add_argument("--equal-sizes", action="store_true")
    parser.add_argument("--data", metavar="FILE.csv")
    parser.add_argument("--rows", type=int, nargs="+")
    parser.add_argument("-k", type=int, default=8)
    parser.add_argument("--time-limit", type=float, default=60.0, metavar="SECONDS")
    parser.add_argument("--gap", type=float, default=0.0, help="stop at this gap")
    options = parser.parse_args()
    if options.experiment == "csv" and not options.data:
        parser.error("csv needs --data")
    scaling = options.experiment == "scaling"
    sizes = options.rows or ([10_000, 30_000, 100_000, 300_000, 10**6] if scaling else [100_000])

    headings = (f"{name:>8}" for name in ("found at", "seconds", "peak MB", "gap"))
    print(f"{'tool':20} {'rows':>9} {'WCSS':>16}", *headings)
    for n_rows in sizes:
        for tool in (ours, theirs) if options.experiment == "equal" else (ours,):
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                print(process.submit(tool, options, n_rows).result(), flush=True)


if __name__ == "__main__":
    main()
