"""Run method="heuristic" beside KMeans and k-means-constrained, on the cases they can express.

All three have their default options. It needs `pip install k-means-constrained`.
"""

import argparse
import sys

from claims import ROUNDING, false_claims, wcss
from k_means_constrained import KMeansConstrained
from measure import timed, warm_up
from sklearn.cluster import KMeans
from suite import add_suite_arguments, chosen_cases

from optimeans import solve


def can_express(case):
    others = case.must_link, case.cannot_link, case.max_diameter, case.min_split, case.front
    return not (any(others) or case.capacity or case.has_sizes_for_each)


def compare(case):
    """Print one row. Return whether we were wrong or worse, and our time over the peer's."""
    X = case.X
    result, seconds = timed(solve, X, case.k, case.constraints, method="heuristic")
    peers = [KMeansConstrained(case.k, case.size_min, case.size_max, random_state=0)]
    if not case.constraints:
        peers.append(KMeans(case.k, random_state=0))
    fits = [timed(peer.fit_predict, X) for peer in peers]
    theirs = [(wcss(X, labels), peer_seconds) for labels, peer_seconds in fits]
    faults = [f"FALSE CLAIM: {claim}" for claim in false_claims(case, result)]
    if result.wcss > min(cost for cost, _ in theirs) * (1 + ROUNDING):
        faults.append("WORSE")
    cells = [f"{cost:20.10g} {time:8.3f}" for cost, time in [(result.wcss, seconds), *theirs]]
    print(f"{case.name:32}", *cells, *faults, flush=True)
    return bool(faults), seconds / theirs[0][1]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_suite_arguments(parser)
    cases = list(filter(can_express, chosen_cases(parser, parser.parse_args())))
    if not cases:
        parser.error("the peers can express none of these cases")
    warm_up("heuristic")
    for peer in (KMeans, KMeansConstrained):
        peer(2).fit(cases[0].X)
    tools = "optimeans", "k-means-constrained", "KMeans"
    print(f"{'case':32}", *(f"{tool:>20} {'seconds':>8}" for tool in tools))
    failures, ratios = zip(*map(compare, cases), strict=True)
    print(f"\nworse than a peer, or wrong: {sum(failures)} of {len(cases)}")
    print(f"our time over k-means-constrained's: {min(ratios):.2f} to {max(ratios):.2f}")
    return int(any(failures))


if __name__ == "__main__":
    sys.exit(main())
