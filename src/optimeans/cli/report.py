"""The answer on standard output: a summary to read, or one JSON object."""

import json
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from optimeans.cli.answer import Answer
from optimeans.cli.data import Data
from optimeans.cli.flags import OutputFlags
from optimeans.cli.group_table import print_groups
from optimeans.cli.groups import Groups, verdict
from optimeans.cli.in_flags import conflict_in_flags
from optimeans.cli.terminal import inert
from optimeans.common.wording import Facts, listed, number, percent, printable

if TYPE_CHECKING:
    from optimeans.solver.result import Result

_COLORS = {"optimal": "green", "feasible": "yellow", "infeasible": "red", "unknown": "red"}


def show(answer: Answer, flags: OutputFlags) -> None:
    from optimeans.solver import result as summary

    measured = flags.distances or summary.is_quick_to_measure(*answer.data.space.X.shape)
    measured |= answer.front is not None or answer.data.space.metric == "precomputed"
    if flags.json:
        print_json(_as_json(answer, measured, flags))
    elif answer.elbow or answer.front:
        print_facts(problem_facts(answer))
        _print_results(answer)
    else:
        result = answer.results[0]
        print_facts([*problem_facts(answer), ("", ""), *result_facts(answer, result, measured)])
        if result.labels is not None:
            print_groups(answer, Groups(answer, result))
        print("\n" + verdict(answer, result))


def print_json(content: dict[str, Any]) -> None:
    print(json.dumps(content, allow_nan=False), flush=True)


def finite(value: float | None) -> float | None:
    """JSON has no infinity."""
    return value if value is not None and math.isfinite(value) else None


def print_facts(facts: Facts) -> None:
    from rich.console import Console
    from rich.text import Text

    console = Console(soft_wrap=True)
    for label, value in facts:
        color = _COLORS.get(value.partition(":")[0], "") if label == "Status" else ""
        words = inert(value).replace("\n", "\n" + " " * 13)
        console.print(Text.assemble((f"{label:<13}" if label else "", "bold"), (words, color)))


def data_facts(data: Data) -> Facts:
    left_out = [f"{printable(column.name)} ({why})" for column, why in data.features.left_out]
    rows = f"{len(data.space.X):,}"
    if skipped := data.skipped:
        places = listed(map(data.table.place, skipped[:5]), 5) + ", ..." * (len(skipped) > 5)
        rows += f", and {len(skipped):,} skipped for a missing value: {places}"
    facts = [
        ("Rows", rows),
        ("Columns used", listed(map(printable, data.names), 60) or "none: distances are given"),
        ("Left out", listed(left_out, 60) or "none"),
    ]
    return facts + [("Note", note) for note in data.notes]


def data_json(data: Data) -> dict[str, Any]:
    left_out = {column.name: why for column, why in data.features.left_out}
    about = {"columns": data.names, "left_out": left_out, "notes": data.notes}
    return about | {"skipped_rows": data.skipped}


def problem_facts(answer: Answer) -> Facts:
    words = listed(map(printable, answer.rules.words), 20, "\n")
    notes = [("Note", printable(note)) for note in answer.notes]
    return [*data_facts(answer.data), *notes, ("Constraints", words or "none")]


def result_facts(answer: Answer, result: "Result", measured: bool) -> Facts:
    from optimeans.solver.result import facts

    space = answer.data.space
    found = facts(
        result, (lambda d: number(space.outer_distance(d)) + space.unit) if measured else None
    )
    return found + ([("Conflict", _conflict(answer, result))] if result.conflict else [])


def front_facts(answer: Answer) -> Facts:
    if not answer.front:
        return []
    proven = answer.front.complete
    return [("Front", "complete and proven" if proven else "not proven: points may be missing")]


def _conflict(answer: Answer, result: "Result") -> str:
    assert result.conflict is not None
    rules = answer.rules.for_count(result._problem.n_clusters)
    return conflict_in_flags(result.conflict, rules, answer.rules.row_names())


def _print_results(answer: Answer) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    front, space = answer.front, answer.data.space
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    leading = ("Point", "Split" + space.unit) if front else ("k",)
    for heading in (*leading, "WCSS", "Lower bound", "Gap"):
        table.add_column(heading, justify="right", no_wrap=True)
    table.add_column("Status", no_wrap=True)
    table.add_column("Sizes", overflow="fold")
    for place, result in enumerate(answer.results, start=1):
        found = result.sizes is not None
        table.add_row(
            str(place if front else result._problem.n_clusters),
            *([number(space.outer_distance(result.split or 0.0))] if front else []),
            number(result.wcss) if found else "",
            number(result.lower_bound) if math.isfinite(result.lower_bound) else "",
            percent(result.gap) if found else "",
            f"[{_COLORS[result.status]}]{result.status}",
            "" if result.sizes is None else listed(map(str, result.sizes), 12),
        )
    Console().print(table)
    if front:
        print_facts(front_facts(answer))
    elif refused := [result for result in answer.results if result.conflict is not None]:
        where = f"With k = {refused[0]._problem.n_clusters}:\n"
        print_facts([("Conflict", where + _conflict(answer, refused[0]))])


def _as_json(answer: Answer, measured: bool, flags: OutputFlags) -> dict[str, Any]:
    results = []
    for tag, result in answer.tagged().items():
        saved = flags.certificate_path(tag) if result.certificate is not None else None
        results.append(
            _result_json(answer, result, measured) | {"certificate": saved and str(saved)}
        )
    about = data_json(answer.data) | {"constraints": answer.rules.words}
    about["notes"] += answer.notes
    if answer.front is not None:
        conflict = None if answer.front else results[0]["conflict"]
        found = results if answer.front else []
        return {"complete": answer.front.complete, "results": found, "conflict": conflict} | about
    return ({"results": results} if answer.elbow else results[0]) | about


def _result_json(answer: Answer, result: "Result", measured: bool) -> dict[str, Any]:
    space, is_free = answer.data.space, result._question in ("fewest", "any")
    rows, medoids = np.flatnonzero(answer.data.features.complete), result.medoids

    def distance(name: str) -> float | None:
        inner = getattr(result, name) if measured else None
        return None if inner is None else finite(space.outer_distance(inner))

    return {
        "status": result.status,
        "stop_reason": result.stop_reason,
        "n_clusters": result.n_clusters if is_free else result._problem.n_clusters,
        "fewest_possible": result._fewest_possible,
        "start_wcss": result._start and finite(result._start.wcss),
        "wcss": finite(result.wcss),
        "lower_bound": finite(result.lower_bound),
        "gap": finite(result.gap),
        "split": distance("split"),
        "diameter": distance("diameter"),
        "seconds": result.seconds,
        "sizes": None if result.sizes is None else result.sizes.tolist(),
        "centers": None if result.centers is None else space.restored(result.centers).tolist(),
        "medoids": None if medoids is None else [int(rows[m]) if m >= 0 else None for m in medoids],
        "labels": None
        if result.labels is None
        else answer.data.for_every_row(result.labels).tolist(),
        "conflict": None if result.conflict is None else _conflict(answer, result),
    }
