"""Time the questions other than a given number of clusters on coordinates.

    python benchmarks/questions.py table SUITE.csv    distances as a table, beside their coordinates
    python benchmarks/questions.py fewest SUITE.csv   the fewest clusters, on cases with a capacity
    python benchmarks/questions.py any SUITE.csv      groups of at least three, on each case's data
    python benchmarks/questions.py assign             100,000 rows to 100 centres, under sizes

Times are in seconds, on the wall and then on the processor, after a warm-up.
"""

import argparse
import time

import numpy as np
from measure import warm_up
from scipy.spatial.distance import cdist
from suite import add_suite_arguments, chosen_cases, read_data

from optimeans import Capacity, Size, assign, solve


def shown(name, function, *arguments, **options):
    began = time.perf_counter(), time.process_time()
    result = function(*arguments, **options)
    wall, processor = time.perf_counter() - began[0], time.process_time() - began[1]
    print(
        f"{name:36}{wall:8.3f}{processor:8.3f}  {result.status:9} k={result.n_clusters}  "
        f"WCSS {result.wcss:.10g}  gap {result.gap:.3%}",
        flush=True,
    )
    return result


def table(cases, options):
    for case in cases:
        if not case.constraints:
            X = read_data(case.data).X
            shown(case.name, solve, X, case.k, **options)
            shown("  as a table", solve, cdist(X, X), case.k, metric="precomputed", **options)


def fewest(cases, options):
    for case in cases:
        if case.capacity is not None:
            X, _, demand = read_data(case.data)
            rule = Capacity(demand, max=case.capacity)
            result = shown(case.name, solve, X, "fewest", [rule], **options)
            first = next((step.seconds for step in result.history if step.wcss < np.inf), np.nan)
            print(f"  {result.summary().splitlines()[1]}; a first partition after {first:.2f} s")


def any_number(cases, options):
    for data, name in {case.data: case.name for case in cases}.items():
        shown(name.partition("-")[0], solve, read_data(data).X, "any", [Size(min=3)], **options)


def fixed_centers(_, options):
    rng, n, k = np.random.default_rng(0), 100_000, 100
    assign(np.eye(3), np.eye(3), [Size(max=1)])
    shapes = {
        "uniform": (rng.random((n, 2)), rng.random((k, 2))),
        "centres to one side": (rng.normal(size=(n, 2)), 2 + rng.normal(size=(k, 2))),
        "20 columns": (rng.normal(size=(n, 20)), rng.normal(size=(k, 20))),
        "400 distinct rows": (rng.integers(0, 20, (n, 2)), 20 * rng.random((k, 2))),
    }
    for name, (X, centers) in shapes.items():
        for sizes in (Size(1000, 1000), Size(800, 1300)):
            shown(f"{name}, {sizes.min}..{sizes.max}", assign, X, centers, [sizes], **options)


QUESTIONS = {
    "table": (table, 60),
    "fewest": (fewest, 2),
    "any": (any_number, 60),
    "assign": (fixed_centers, 60),
}


def main():
    layout = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=layout)
    parser.add_argument("question", choices=QUESTIONS)
    add_suite_arguments(parser)
    parser.add_argument("--time-limit", type=float, help="2 s for the fewest, and else 60 s")
    parser.add_argument("--gap", type=float, default=0.0)
    parser.add_argument("--n-jobs", type=int, default=-1)
    given = parser.parse_args()
    run, seconds = QUESTIONS[given.question]
    if run is not fixed_centers:
        warm_up("auto")
    options = {"time_limit": given.time_limit or seconds, "gap": given.gap, "n_jobs": given.n_jobs}
    run(chosen_cases(parser, given), options)


if __name__ == "__main__":
    main()
