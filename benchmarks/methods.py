"""How long `auto` takes to prove each case, beside the best of the single methods.

A single method gets only as long as `auto` took, so a ratio is never below 1. Cases that `auto`
does not prove are listed, and left out of the mean.
"""

import argparse
import statistics
from contextlib import suppress

from measure import timed, warm_up
from suite import add_suite_arguments, chosen_cases

from optimeans import solve

METHODS = "columns", "sdp", "rbba"


def proven_in(case, method, time_limit):
    with suppress(ValueError):  # too many rows for this method
        options = {"method": method, "time_limit": time_limit}
        result, seconds = timed(solve, case.X, case.k, case.constraints, **options)
        if result.status == "optimal":
            return seconds
    return None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_suite_arguments(parser)
    parser.add_argument("--time-limit", type=float, default=20.0, metavar="SECONDS")
    options = parser.parse_args()
    cases, ratios, slow_ratios = chosen_cases(parser, options), [], []
    warm_up("auto")
    for case in cases:
        if (auto := proven_in(case, "auto", options.time_limit)) is None:
            print(f"{case.name:36} not proven", flush=True)
            continue
        least, best = auto, "auto"
        for method in METHODS:
            if (seconds := proven_in(case, method, least)) is not None and seconds < least:
                least, best = seconds, method
        ratios.append(auto / least)
        slow_ratios += ratios[-1:] * (auto > 1)
        print(f"{case.name:36} {auto:7.3f} {best:8} {least:7.3f} {ratios[-1]:5.2f}", flush=True)
    print(f"geometric mean of {len(ratios)}: {statistics.geometric_mean(ratios):.2f}")
    print(f"worst on a case over 1 s: {max(slow_ratios, default=1):.2f}")


if __name__ == "__main__":
    main()
