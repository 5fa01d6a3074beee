"""`solve` and `pareto`: read, refuse what cannot work, search, write and report."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from optimeans.cli import report
from optimeans.cli.answer import Answer
from optimeans.cli.data import Data, read, select, span
from optimeans.cli.flags import DataFlags, OutputFlags, ProblemFlags, SearchFlags
from optimeans.cli.outputs import Outputs
from optimeans.cli.rules import Rules
from optimeans.cli.terminal import Exit
from optimeans.files import limits

if TYPE_CHECKING:
    from optimeans.solver.result import Result


def run(
    file: Path,
    k: str,
    data_flags: DataFlags,
    problem: ProblemFlags,
    search: SearchFlags,
    output: OutputFlags,
    pareto: bool,
) -> Exit:
    counts = span(k, "-k")
    limits.check(counts[-1], limits.CLUSTERS, "clusters")
    elbow = not k.strip().isdecimal()
    options = _options(search) | {"certificate": output.certificate is not None}
    outputs = Outputs(output, inputs=[file, *(problem.links or ())], several=pareto or elbow)

    table = read(file, data_flags)
    rules = Rules(problem, table)
    data = select(table, data_flags, rules.roles)
    rules.add_distances(data.space)
    outputs.check_table(table)
    if not output.output:
        data.features.release_text(keep=rules.id_column)
    if counts[-1] > len(table):
        raise ValueError(f"-k is {counts[-1]}, but there are only {len(table)} rows")
    for constraint in rules.words:
        for count in (counts[0], counts[-1]):
            constraint.validate(len(table), count)

    answer = _search(data, rules, counts, options, search.scheduler, pareto, elbow)
    # The answer is shown first, so that a full disk cannot lose it.
    try:
        report.show(answer, output)
    finally:
        outputs.write(answer)
    return answer.exit_status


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
    elbow: bool,
) -> Answer:
    from optimeans import pareto_front
    from optimeans.cli.first_run import announcing
    from optimeans.cli.progress import watching
    from optimeans.solver.options import Options

    races = options["method"] == "auto" and not options["certificate"]
    with ExitStack() as stack:
        stack.enter_context(announcing(with_helper=races and Options(**options).cores > 1))
        options = options | {"constraints": list(rules.words), "sample_weight": rules.weight}
        if scheduler:
            from optimeans.solver.cluster import connect

            options["executor"] = stack.enter_context(connect(scheduler))
        options["progress"] = stack.enter_context(watching())
        if pareto:
            front = pareto_front(data.space.X, counts[0], **options)
            return Answer(data, rules, list(front) or [front._last], front=front)
        return Answer(data, rules, _solve_each(data, counts, options), elbow=elbow)


def _solve_each(data: Data, counts: range, options: dict[str, Any]) -> "Sequence[Result]":
    """The time limit covers them all. Each may use an equal share of what is left."""
    from optimeans import solve

    results: list[Result] = []
    for done, count in enumerate(counts):
        left = max(0.0, options["time_limit"] - sum(result.seconds for result in results))
        share: dict[str, Any] = {"time_limit": left / (len(counts) - done)}
        try:
            results.append(solve(data.space.X, count, **(options | share)))
        except KeyboardInterrupt:  # between two searches
            if not results:
                raise
            break
        if results[-1].stop_reason == "interrupt":
            break
    return results
