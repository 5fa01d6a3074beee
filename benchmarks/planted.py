"""Count false claims on tiny problems whose totals were read off a planted partition.

Four in five go straight to CP-SAT, which the engines seldom need on a problem this small. The rest
are solved by each method in turn, and judged by enumeration, with totals in whole numbers. A third
of those gain links at random, which may make them infeasible and so bring a conflict to judge.
"""

import argparse
import sys
import warnings
from collections import Counter
from itertools import product
from typing import NamedTuple

import numpy as np
from claims import OPTIMALITY, ROUNDING, wcss

from optimeans import CannotLink, Capacity, MustLink, solve
from optimeans.feasibility.encoding import decide, encode
from optimeans.model import Problem, build_model

METHODS = ("auto", "rbba", "sdp", "columns", "heuristic")


class Planted(NamedTuple):
    X: np.ndarray
    k: int
    labels: np.ndarray
    constraints: list
    unit: int
    """Each total is a whole number of parts, of which this many make 1."""


def planted(seed, n_rows):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(*n_rows))
    k, unit = int(rng.integers(2, max(n // 3, 3) + 1)), int(rng.choice([1, 10, 10, 100, 1000]))
    labels = rng.permutation(np.append(np.arange(k), rng.integers(k, size=n - k)))
    constraints = []
    for _ in range(rng.integers(1, 3)):
        parts = rng.integers(rng.choice([1, 1, 1, -30 * unit]), 100 * unit, n)
        totals = np.bincount(labels, parts) / unit
        bounds = [(totals, totals), (totals.min(), None), (None, totals.max()), (totals, None)]
        constraints.append(Capacity(parts / unit, *bounds[rng.integers(4)]))
    for pair in (rng.choice(n, 2, replace=False) for _ in range(rng.integers(3))):
        constraints.append((CannotLink if np.ptp(labels[pair]) else MustLink)([pair]))
    return Planted(rng.integers(0, 20, (n, 2)).astype(float), k, labels, constraints, unit)


def tightened(case, seed):
    rng = np.random.default_rng([seed, 1])
    links = [kind([rng.choice(len(case.X), 2, replace=False)]) for kind in (CannotLink, MustLink)]
    return case._replace(labels=None, constraints=[*case.constraints, *links[: 1 + seed % 2]])


def meeting(case, constraints, labellings):
    """Those of the labellings that use every cluster and meet the constraints."""
    members = labellings[:, None, :] == np.arange(case.k)[:, None]
    met = members.any(axis=2).all(axis=1)
    for constraint in constraints:
        if isinstance(constraint, Capacity):
            totals = members @ np.round(constraint.values * case.unit)
            for sign, bound in ((1, constraint.min), (-1, constraint.max)):
                if bound is not None:
                    met &= (sign * (totals - np.round(np.multiply(bound, case.unit))) >= 0).all(1)
        else:
            together = (
                labellings[:, constraint.pairs[:, 0]] == labellings[:, constraint.pairs[:, 1]]
            )
            met &= (together == isinstance(constraint, MustLink)).all(axis=1)
    return labellings[met]


def false_claims(case, result):
    every = np.array(list(product(range(case.k), repeat=len(case.X))))
    feasible = meeting(case, case.constraints, every)
    if result.status == "infeasible":
        needed = result.conflict.constraints
        if len(feasible):
            yield "called infeasible"
        if len(meeting(case, needed, every)):
            yield "the conflict can be met"
        if solve(case.X, case.k, needed, method="rbba", n_jobs=1).status != "infeasible":
            yield "the conflict, solved again, is not infeasible"
        fewer = (needed[:i] + needed[i + 1 :] for i in range(len(needed)))
        if result.conflict.minimal and not all(len(meeting(case, f, every)) for f in fewer):
            yield "the conflict is not minimal"
        return
    if result.labels is not None and not len(meeting(case, case.constraints, result.labels[None])):
        yield "the partition breaks a constraint"
    if len(feasible):
        members = feasible[:, None, :] == np.arange(case.k)[:, None]
        explained = (((members @ case.X) ** 2).sum(axis=2) / members.sum(axis=2)).sum(axis=1)
        least = wcss(case.X, feasible[explained.argmax()])
        if result.lower_bound > least * (1 + ROUNDING):
            yield "the bound is above the optimum"
        if result.status == "optimal" and result.wcss > least * (1 + OPTIMALITY):
            yield "called optimal"


def trial(seed, seconds):
    """A status, and what is false."""
    if seed % 5:
        case = planted(seed, n_rows=(6, 16))
        model = build_model(Problem.checked(case.X, case.k, case.constraints))
        labels, infeasible, _ = decide(model, encode(model, seed), 0.02)
        status = "infeasible" if infeasible else "unknown" if labels is None else "feasible"
        return f"CP-SAT {status}", ["called infeasible"] * infeasible
    case, method = planted(seed, n_rows=(5, 8)), METHODS[seed // 5 % len(METHODS)]
    case = case if seed % 3 else tightened(case, seed)
    options = {"method": method, "n_jobs": 1, "random_state": seed, "time_limit": seconds}
    result = solve(case.X, case.k, case.constraints, **options)
    return f"{method} {result.status}", list(false_claims(case, result))


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=20_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--time-limit", type=float, default=0.2, metavar="SECONDS")
    options = parser.parse_args(arguments)
    statuses, n_false = Counter(), 0
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        for seed in range(options.first, options.first + options.count):
            status, faults = trial(seed, options.time_limit)
            statuses[status] += 1
            n_false += bool(faults)
            if faults:
                print(f"seed {seed}: {status}: FALSE CLAIM: {'; '.join(faults)}", flush=True)
    print(*(f"{status}: {count}" for status, count in sorted(statuses.items())), sep="\n")
    print(f"false claims: {n_false} in {options.count} problems")
    return int(n_false > 0)


if __name__ == "__main__":
    sys.exit(main())
