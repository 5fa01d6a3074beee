"""`solve`, `pareto` and `assign`: read, refuse what cannot work, search, write and report."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from optimeans.cli import report
from optimeans.cli.advice import advice
from optimeans.cli.answer import Answer
from optimeans.cli.centers import center_numbers, read_centers
from optimeans.cli.counts import Counts
from optimeans.cli.data import Data, read, select, span
from optimeans.cli.flags import DataFlags, OutputFlags, ProblemFlags, SearchFlags
from optimeans.cli.in_flags import reworded
from optimeans.cli.outputs import Outputs
from optimeans.cli.precomputed import table_of_distances
from optimeans.cli.rules import Rules, roles
from optimeans.cli.terminal import Exit
from optimeans.constraints import Constraint
from optimeans.files.links import file_and_sheet

if TYPE_CHECKING:
    from optimeans.solver.result import Result


def run(
    file: Path,
    k: str | None,
    data_flags: DataFlags,
    problem: ProblemFlags,
    search: SearchFlags,
    output: OutputFlags,
    pareto: bool,
    centers_file: Path | None = None,
) -> Exit:
    asked = Counts(k, problem.group_size)
    if centers_file is None:
        asked.check()
    elif problem.group_size is not None:
        raise ValueError("the centres decide the number of groups: give --equal-sizes instead")
    if pareto and problem.start:
        raise ValueError("--start is for one partition, so it does not go with pareto")
    with reworded():
        options = _options(search) | {"certificate": output.certificate is not None}
    tags = [f"_k{count}" for count in span(k, "-k")] if k and asked.is_range else [""]
    inputs = [file, *(file_and_sheet(path)[0] for path in problem.link_files)]
    inputs += filter(None, [problem.attributes, centers_file])
    outputs = Outputs(output, inputs, None if pareto else tags)

    data = _data(file, data_flags, problem)
    centers = None if centers_file is None else read_centers(centers_file, data, problem)
    counts = (
        range(len(centers.X), len(centers.X) + 1) if centers else asked.for_rows(len(data.space.X))
    )
    rules = Rules(problem, data, counts)
    notes = [*rules.notes, *outputs.check(data), *advice(data)]
    if data.features.used and not output.output:
        data.features.release_text(keep=rules.names)

    front, X = None, data.space.X
    options |= {"sample_weight": rules.weight, "metric": data.space.metric}
    with reworded(rules.for_count(counts.start)), _searching(options, search.scheduler) as options:
        from optimeans import assign, pareto_front, solve

        constraints = _constraints(rules, counts.start)
        if pareto:
            front = pareto_front(X, counts.start, constraints, **options)
            results = list(front) or [front._last]
        elif centers:
            start = center_numbers(rules.start, centers) if rules.start else None
            results = [assign(X, centers.X, constraints, start=start, **options)]
        elif asked.free:
            results = [solve(X, asked.free, constraints, start=rules.start, **options)]
        else:
            results = _solve_each(data, rules, counts, options | {"start": rules.start})
    source = "standard input" if str(file) == "-" else file.name
    answer = Answer(
        source,
        data,
        rules,
        notes,
        results,
        front,
        asked.is_range,
        centers.names if centers else None,
    )
    # The answer is shown first, so that a full disk cannot lose it.
    try:
        report.show(answer, output)
    finally:
        written = outputs.write(answer)
    return answer.exit_status if written else Exit.BAD_INPUT


def _data(file: Path, flags: DataFlags, problem: ProblemFlags) -> Data:
    if problem.metric not in (None, "euclidean", "lat-lon", "precomputed"):
        raise ValueError(
            f"--metric must be euclidean, lat-lon or precomputed, not {problem.metric!r}"
        )
    if problem.metric == "precomputed":
        return table_of_distances(read(file, flags), flags, problem)
    if problem.attributes is not None:
        raise ValueError("--attributes goes with --metric precomputed; other files hold their own")
    flags = replace(flags, lat_lon=flags.lat_lon or problem.metric == "lat-lon")
    table = read(file, flags)
    return select(table, flags, roles(problem, table), judge_rows=True)


def _options(flags: SearchFlags) -> dict[str, Any]:
    from optimeans.solver.options import RBBA, Options

    choices: dict[str, Any] = {"ordering": flags.ordering, "model": flags.model}
    choices = {name: choice for name, choice in choices.items() if choice is not None}
    if choices and flags.method not in ("auto", "rbba"):
        raise ValueError(f"--ordering and --model are for --method rbba, not {flags.method!r}")
    try:
        time_limit = math.inf if flags.time_limit.lower() == "none" else float(flags.time_limit)
    except ValueError:
        raise ValueError(
            f"--time-limit must be a number of seconds or 'none', not {flags.time_limit!r}"
        ) from None
    options: dict[str, Any] = {
        "method": RBBA(**choices) if choices else flags.method,
        "time_limit": time_limit,
        "gap": flags.gap,
        "n_jobs": flags.n_jobs,
        "random_state": flags.random_state,
    }
    Options(**options)
    return options


@contextmanager
def _searching(options: dict[str, Any], scheduler: str | None) -> Iterator[dict[str, Any]]:
    """The options, with the progress shown and the cluster of machines connected."""
    from optimeans.cli.progress import watching
    from optimeans.solver.compiling import in_command

    with ExitStack() as stack:
        stack.enter_context(in_command())
        if scheduler:
            from optimeans.solver.remote import connect

            options = options | {"executor": stack.enter_context(connect(scheduler))}
        yield options | {"progress": stack.enter_context(watching())}


def _constraints(rules: Rules, count: int) -> list[Constraint]:
    return [rule.constraint for rule in rules.for_count(count)]


def _solve_each(data: Data, rules: Rules, counts: range, options: dict[str, Any]) -> "list[Result]":
    """The time limit covers them all. Each may use an equal share of what is left."""
    from optimeans import solve

    results: list[Result] = []
    for done, count in enumerate(counts):
        left = max(0.0, options["time_limit"] - sum(result.seconds for result in results))
        share: dict[str, Any] = {"time_limit": left / (len(counts) - done)}
        try:
            results.append(
                solve(data.space.X, count, _constraints(rules, count), **options | share)
            )
        except KeyboardInterrupt:  # between two searches
            if not results:
                raise
            break
        if results[-1].stop_reason == "interrupt":
            break
    return results
