"""Very many clusters on a map of 100,000 points. Each run has a fresh process.

first  seconds until the first partition, for several k and kinds of constraint
long   equal groups of 20: how far a short run is from a long one, and the peak memory
"""

import argparse
import math
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
from claims import false_claims
from measure import peak_megabytes, warm_up
from suite import Case

from optimeans import solve


def equal(data, n_rows, k):
    return Case(f"k={k:,}, equal", data, k, size_min=n_rows // k, size_max=-(-n_rows // k))


def first_cases(data, n_rows):
    k = n_rows // 20
    yield from (equal(data, n_rows, count) for count in (2, 8, 100, k, n_rows // 3, n_rows - 1))
    demand = Case("", data, k).demand.sum()
    yield Case(f"k={k:,}, capacity", data, k, capacity=1.2 * demand / k)
    yield Case(f"k={k:,}, tight capacity", data, k, capacity=1.02 * demand / k)
    links = np.random.default_rng(0).permutation(n_rows)[: n_rows // 2 * 2].reshape(-1, 2)
    yield Case(f"k={k:,}, cannot-links", data, k, cannot_link=tuple(map(tuple, links.tolist())))
    for count in (20, k):
        yield Case(f"k={count:,}, diameter", data, count, max_diameter=2.2 / math.sqrt(count))


def run(case, settings):
    X, constraints = case.X, case.constraints
    warm_up(settings["method"], n_jobs=1)
    began = time.process_time()
    result = solve(X, case.k, constraints, **settings)
    processor = time.process_time() - began
    return result.history, processor, peak_megabytes(), list(false_claims(case, result))


def report(case, **settings):
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        history, processor, memory, faults = process.submit(run, case, settings).result()
    first = next((step.seconds for step in history if step.wcss < math.inf), math.inf)
    print(
        f"{case.name:28} {settings['method']:9} first at {first:5.2f} s, "
        f"WCSS {history[-1].wcss:.6g} at {history[-1].seconds:.2f} s "
        f"({processor:.2f} s of processor), {memory:.0f} MB",
        *(f"FALSE CLAIM: {fault}" for fault in faults),
        flush=True,
    )
    return history


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("experiment", choices=["first", "long"])
    parser.add_argument("--rows", type=int, default=100_000)
    parser.add_argument("--n-jobs", type=int, default=1)
    parser.add_argument("--short", type=float, default=60.0, metavar="SECONDS")
    parser.add_argument("--long", type=float, default=600.0, metavar="SECONDS")
    options = parser.parse_args()
    data, n_jobs = f"made:towns-{options.rows}", options.n_jobs

    if options.experiment == "first":
        for case in first_cases(data, options.rows):
            report(case, method="auto", n_jobs=n_jobs, time_limit=1.5)
        return
    case = equal(data, options.rows, options.rows // 20)
    short = report(case, method="auto", n_jobs=n_jobs, time_limit=options.short)
    long = report(case, method="heuristic", n_jobs=n_jobs, time_limit=options.long)
    early = min(step.wcss for step in long if step.seconds <= options.short)
    for method, wcss in ("auto", short[-1].wcss), ("heuristic", early):
        print(f"{method} at {options.short:g} s: {wcss / long[-1].wcss - 1:.2%} above the long run")


if __name__ == "__main__":
    main()
