"""What a second core buys: one thread, two threads, and with --dask two local Dask workers."""

import argparse
import statistics
from contextlib import ExitStack

from measure import timed, warm_up
from suite import add_suite_arguments, chosen_cases

from optimeans import solve


def local_cluster(stack):
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    cluster = stack.enter_context(LocalCluster(n_workers=2, threads_per_worker=1, **options))
    client = stack.enter_context(Client(cluster, set_as_default=False))
    client.run(load_kernels)
    return client


def load_kernels():
    import numpy as np

    from optimeans import Size

    solve(np.random.default_rng(0).random((40, 2)), 4, [Size(9, 11)], time_limit=1, n_jobs=1)


def on_cluster(case, client, time_limit):
    """The seconds, the number of tasks, and the share of the workers' time spent inside them."""
    from distributed import get_task_stream

    with get_task_stream(client) as stream:
        options = {"executor": client, "n_jobs": 1, "time_limit": time_limit}
        result, seconds = timed(solve, case.X, case.k, case.constraints, **options)
    spans = [span for task in stream.data for span in task["startstops"]]
    busy = sum(span["stop"] - span["start"] for span in spans if span["action"] == "compute")
    return result, seconds, f"{len(stream.data)} tasks, workers {busy / (2 * seconds):.0%} busy"


def round_trip(client, n_bytes):
    """Milliseconds for a task that only takes and returns this much."""
    payload = bytes(n_bytes)
    times = [
        timed(lambda: client.submit(bytes, payload, pure=False).result())[1] for _ in range(20)
    ]
    return 1000 * statistics.median(times)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_suite_arguments(parser)
    parser.add_argument("--dask", action="store_true")
    parser.add_argument("--time-limit", type=float, default=120.0, metavar="SECONDS")
    options = parser.parse_args()
    cases = chosen_cases(parser, options)
    warm_up("auto")
    with ExitStack() as stack:
        client = local_cluster(stack) if options.dask else None
        speed_ups = {"two threads": [], "two workers": []}
        for case in cases:
            problem = case.X, case.k, case.constraints
            first, alone = timed(solve, *problem, n_jobs=1, time_limit=options.time_limit)
            runs = {"two threads": (*timed(solve, *problem, n_jobs=2, time_limit=alone * 2), "")}
            if client:
                runs["two workers"] = on_cluster(case, client, alone * 2)
            print(f"{case.name}: one thread {alone:.1f} s, {first.status}")
            for name, (result, seconds, note) in runs.items():
                speed_ups[name].append(alone / seconds)
                print(f"  {name} {seconds:.1f} s, {result.status}, {alone / seconds:.2f}x {note}")
        for name, ratios in speed_ups.items():
            if ratios:
                print(f"{name}: {statistics.geometric_mean(ratios):.2f}x (geometric mean)")
        for n_bytes in (1, 10**6, 8 * 10**6) if client else ():
            print(f"a task of {n_bytes:,} bytes each way: {round_trip(client, n_bytes):.0f} ms")


if __name__ == "__main__":
    main()
