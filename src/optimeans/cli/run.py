"""`solve` and `pareto`: read, refuse what cannot work, search, write and report."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from optimeans.cli import report
from optimeans.cli.advice import advice
from optimeans.cli.answer import Answer
from optimeans.cli.counts import Counts
from optimeans.cli.data import Data, read, select, span
from optimeans.cli.flags import DataFlags, OutputFlags, ProblemFlags, SearchFlags
from optimeans.cli.in_flags import reworded
from optimeans.cli.outputs import Outputs
from optimeans.cli.rules import Rules, roles
from optimeans.cli.terminal import Exit
from optimeans.constraints import Constraint
from optimeans.files.links import file_and_sheet

if TYPE_CHECKING:
    from optimeans.solver.pareto import Front
    from optimeans.solver.result import Result


def run(
    file: Path,
    k: str | None,
    data_flags: DataFlags,
    problem: ProblemFlags,
    search: SearchFlags,
    output: OutputFlags,
    pareto: bool,
) -> Exit:
    asked = Counts(k, problem.group_size)
    asked.check()
    with reworded():
        options = _options(search) | {"certificate": output.certificate is not None}
    tags = [f"_k{count}" for count in span(k, "-k")] if k and asked.is_range else [""]
    inputs = [file, *(file_and_sheet(path)[0] for path in problem.link_files)]
    outputs = Outputs(output, inputs, None if pareto else tags)

    table = read(file, data_flags)
    data = select(table, data_flags, roles(problem, table), judge_rows=True)
    counts = asked.for_rows(len(data.space.X))
    rules = Rules(problem, data, counts)
    notes = [*rules.notes, *outputs.check(data), *advice(data)]
    if not output.output:
        data.features.release_text(keep=rules.names)

    with reworded(rules.for_count(counts[0])):
        results, front = _search(data, rules, counts, options, search.scheduler, pareto)
    source = "standard input" if str(file) == "-" else file.name
    answer = Answer(source, data, rules, notes, results, front, elbow=asked.is_range)
    # The answer is shown first, so that a full disk cannot lose it.
    try:
        report.show(answer, output)
    finally:
        written = outputs.write(answer)
    return answer.exit_status if written else Exit.BAD_INPUT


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


def _search(
    data: Data,
    rules: Rules,
    counts: range,
    options: dict[str, Any],
    scheduler: str | None,
    pareto: bool,
) -> "tuple[Sequence[Result], Front | None]":
    from optimeans import pareto_front
    from optimeans.cli.first_run import announcing
    from optimeans.cli.progress import watching
    from optimeans.solver.options import Options

    races = options["method"] == "auto" and not options["certificate"]
    with ExitStack() as stack:
        stack.enter_context(announcing(with_helper=races and Options(**options).cores > 1))
        options = options | {"sample_weight": rules.weight}
        if scheduler:
            from optimeans.solver.cluster import connect

            options["executor"] = stack.enter_context(connect(scheduler))
        options["progress"] = stack.enter_context(watching())
        if pareto:
            front = pareto_front(data.space.X, counts[0], _constraints(rules, counts[0]), **options)
            return list(front) or [front._last], front
        return _solve_each(data, rules, counts, options), None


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
