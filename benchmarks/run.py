"""Solve a suite, check every answer, and print a table. A false claim gives exit status 1."""

import argparse
import math
import statistics
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from claims import OPTIMALITY, false_claims, false_front_claims, is_above
from cprbba import CAP_SECONDS, PeerRun, can_express, run_cprbba
from measure import peak_megabytes, timed, warm_up, warm_up_maps
from suite import Case, add_suite_arguments, chosen_cases

import optimeans

METHODS = "auto", "rbba", "sdp", "columns", "heuristic"


@dataclass
class Run:
    case: Case
    status: str
    seconds: float
    wcss: float
    gap: float
    faults: list[str]
    notes: list[str] = field(default_factory=list)
    verify_seconds: float | None = None
    peer: PeerRun | None = None

    @property
    def proven(self):
        return self.status in ("optimal", "infeasible", "complete") and not self.faults

    @property
    def excess(self):
        """How far the WCSS is above the reference, as a share of it."""
        return self.wcss / self.case.wcss - 1 if self.case.wcss and not self.case.front else None

    @property
    def is_above_published(self):
        published = self.case.published_wcss
        return published is not None and is_above(self.wcss, published)


def run_front(case, settings):
    front, seconds = timed(optimeans.pareto_front, case.X, case.k, case.constraints, **settings)
    return Run(
        case,
        status="complete" if front.complete else "partial",
        seconds=seconds,
        wcss=front[0].wcss if front else math.inf,
        gap=max((point.gap for point in front), default=math.inf),
        faults=list(false_front_claims(case, front)),
        notes=[f"{len(front)} of {len(case.front)} points"],
    )


def run_case(case, settings):
    result, seconds = timed(optimeans.solve, case.X, case.k, case.constraints, **settings)
    run = Run(case, result.status, seconds, result.wcss, result.gap, [*false_claims(case, result)])
    if abs(run.excess or 0) > OPTIMALITY:
        run.notes.append(f"{run.excess:+.1e} from the reference")
    if run.is_above_published:
        run.notes.append(f"above the published {case.published_wcss}")
    if result.status == "feasible" and settings["method"] != "heuristic":
        early = min((step.gap for step in result.history if step.seconds <= 2), default=math.inf)
        run.notes.append(f"gap {early:.1%} at 2 s")
    if case.published_seconds:
        run.notes.append(f"published in {case.published_seconds} s")
    if settings["certificate"]:
        check_certificate(run, result.certificate)
    return run


def check_certificate(run, certificate):
    if certificate is None:
        run.notes.append("no certificate")
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "certificate"
        certificate.save(path)
        try:
            _, run.verify_seconds = timed(optimeans.verify, path, run.case.X)
        except ValueError as error:
            run.faults.append(f"the certificate is rejected: {error}")


def print_row(run, width, options):
    cells = [f"{run.case.name:{width}} {run.status:10} {run.wcss:16.10g} {run.gap:8.1e}"]
    cells.append(f"{run.seconds:8.3f}")
    if options.certificates:
        cells.append(" " * 8 if run.verify_seconds is None else f"{run.verify_seconds:8.3f}")
    if run.peer:
        cells += [f"{run.peer.seconds:8.3f} {run.peer.seconds / run.seconds:8.1f}", run.peer.note]
    notes = [*run.notes, *(f"FALSE CLAIM: {fault}" for fault in run.faults)]
    print(*cells, "; ".join(notes), flush=True)


def summary(runs):
    proven = [run for run in runs if run.proven]
    slowest = max(runs, key=lambda run: run.seconds)
    yield f"proven: {len(proven)} of {len(runs)}"
    for seconds in (1, 2):
        yield f"proven within {seconds} s: {sum(run.seconds <= seconds for run in proven)}"
    yield f"false claims: {sum(bool(run.faults) for run in runs)}"
    if len(proven) < len(runs):
        yield from gap_summary(runs)
    yield from quality_summary(runs)
    yield f"slowest: {slowest.case.name}, {slowest.seconds:.2f} s"
    yield f"total: {sum(run.seconds for run in runs):.2f} s"
    yield f"geometric mean: {statistics.geometric_mean(run.seconds for run in runs):.4f} s"
    yield f"peak memory: {peak_megabytes():.0f} MB"
    if verified := [run for run in runs if run.verify_seconds is not None]:
        checking = sum(run.verify_seconds for run in verified)
        solving = sum(run.seconds for run in verified)
        yield f"{len(verified)} certificates: solving {solving:.2f} s, checking {checking:.2f} s"
    if raced := [run for run in runs if run.peer]:
        yield from peer_summary(raced)


def gap_summary(runs):
    gaps = {run.case.name: 0.0 if run.proven else run.gap for run in runs}
    worst = max(gaps, key=gaps.get)
    open_gaps = [run.gap for run in runs if not run.proven]
    yield f"median gap: {statistics.median(gaps.values()):.3%}"
    yield f"median open gap: {statistics.median(open_gaps):.3%}"
    yield f"worst gap: {worst}, {gaps[worst]:.3%}"


def quality_summary(runs):
    if missing := sum(run.status == "unknown" for run in runs):
        yield f"no partition: {missing}"
    if excess := {run.case.name: run.excess for run in runs if run.excess is not None}:
        above = sum(share > OPTIMALITY for share in excess.values())
        below = sum(share < -OPTIMALITY for share in excess.values())
        yield f"above the reference: {above} of {len(excess)}, and below it: {below}"
        if above:
            worst = max(excess, key=excess.get)
            yield f"worst excess over the reference: {worst}, {excess[worst]:.4%}"
    if published := [run for run in runs if run.case.published_wcss is not None]:
        above = sum(run.is_above_published for run in published)
        yield f"above the published value: {above} of {len(published)}"


def peer_summary(runs):
    finished = [run for run in runs if run.peer.finished]
    yield (
        f"CPRBBA finished {len(finished)} of {len(runs)} in {CAP_SECONDS:g} s, "
        f"{sum(bool(run.peer.note) for run in finished)} of them with a wrong value; "
        f"we prove {sum(run.proven for run in finished)} of those {len(finished)}"
    )
    for among, threshold, words in (
        (finished, 0.2, "finishes but needs over 0.2 s"),
        (runs, 1.0, "needs over 1 s, with time-outs as the cap"),
    ):
        if ratios := [r.peer.seconds / r.seconds for r in among if r.peer.seconds > threshold]:
            mean = statistics.geometric_mean(ratios)
            yield f"speed-up where it {words}: {mean:.1f} (geometric mean of {len(ratios)})"


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    add_suite_arguments(parser)
    parser.add_argument("--method", default="auto", choices=METHODS)
    parser.add_argument("--n-jobs", type=int, default=-1)
    parser.add_argument("--time-limit", type=float, default=60.0, metavar="SECONDS")
    parser.add_argument("--certificates", action="store_true", help="save and verify each proof")
    parser.add_argument("--cprbba", type=Path, metavar="PATH", help="time this executable too")
    options = parser.parse_args(arguments)
    cases = chosen_cases(parser, options)
    if options.cprbba and not options.cprbba.is_file():
        parser.error(f"there is no executable at {options.cprbba}")
    settings = {name: getattr(options, name) for name in ("method", "n_jobs", "time_limit")}
    settings["certificate"] = options.certificates

    warm_up(options.method, n_jobs=options.n_jobs)
    if any(case.neighbors for case in cases):
        warm_up_maps(options.method, n_jobs=options.n_jobs)
    width = max(len(case.name) for case in cases)
    columns = ["gap", "seconds", *["verify"] * options.certificates]
    columns += ["CPRBBA", "speed-up"] if options.cprbba else []
    print(f"{'case':{width}} {'status':10} {'WCSS':>16}", *(f"{name:>8}" for name in columns))
    runs = []
    for case in cases:
        run = (run_front if case.front else run_case)(case, settings)
        if options.cprbba and can_express(case):
            run.peer = run_cprbba(options.cprbba, case)
        print_row(run, width, options)
        runs.append(run)
    print("", *summary(runs), sep="\n")
    return int(any(run.faults for run in runs))


if __name__ == "__main__":
    sys.exit(main())
