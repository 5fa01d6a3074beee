"""The two ways to a conflict: before any search, and after a proof of infeasibility."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from time import monotonic

from optimeans.common.threads import Stopped
from optimeans.conflicts.conflict import Conflict
from optimeans.conflicts.evidence import Argument
from optimeans.conflicts.judge import Search, direct_argument, judge
from optimeans.conflicts.parts import Parts
from optimeans.conflicts.shrink import shrink
from optimeans.conflicts.words import Words
from optimeans.constraints import CannotLink, MustLink
from optimeans.model import Model, Problem, build_model

# A direct argument is shrunk unasked only while that takes a moment.
_FEW_PARTS = 60
_FEW_CELLS = 500_000

Argue = Callable[[Problem, Model], Argument | None]


def direct_conflict(problem: Problem, model: Model) -> Conflict | None:
    """Prove infeasibility by a quick argument, with no search. None proves nothing."""
    argument = direct_argument(problem, model) if problem.constraints else None
    if argument is None:
        return None
    n_parts = len(Parts(argument.problem).owner)
    cells = n_parts * (problem.X.size + len(model.apart))
    if n_parts == 1 or n_parts > _FEW_PARTS or cells > _FEW_CELLS:
        return Conflict._of(argument.problem, n_parts == 1, argument.reason)
    smaller, minimal = shrink(argument.problem, lambda trial: judge(trial, 0), lambda: True)
    if _is_links_against_links(argument.problem) and not _is_links_against_links(smaller):
        # On a few rows one side may fail alone, but the contradiction is the mistake to point out.
        return Conflict._of(argument.problem, False, argument.reason)
    try:
        return Conflict._of(smaller, minimal, _reason(smaller, direct_argument))
    except Stopped:
        return Conflict._of(argument.problem, False, argument.reason)


def find_conflict(
    problem: Problem, seconds: float, is_infeasible: Search | None = None
) -> Conflict:
    """Shrink a problem that is proven infeasible, until the time is up or Ctrl-C is pressed.

    `is_infeasible(problem, seconds)` is asked about custom checks, and about models too large for
    CP-SAT. It returns None if it does not know, and must let `KeyboardInterrupt` through.
    """
    if seconds <= 0:
        return Conflict._of(problem, minimal=False)
    return shrunk_conflict(problem, seconds, partial(judge, search=is_infeasible), direct_argument)


def shrunk_conflict(
    problem: Problem, seconds: float, is_infeasible: Search, argue: Argue, clusters: str = ""
) -> Conflict:
    """For any question: `is_infeasible` and `argue` must both speak of that question."""
    deadline, minimal = monotonic() + seconds, False
    with suppress(KeyboardInterrupt, Stopped):
        if argument := argue(problem, build_model(problem)):
            problem = argument.problem
        problem, minimal = shrink(
            problem,
            # One hard question must leave time for the easy ones.
            lambda trial: is_infeasible(trial, (deadline - monotonic()) / 3),
            lambda: monotonic() < deadline,
        )
        return Conflict._of(problem, minimal, _reason(problem, argue), clusters)
    return Conflict._of(problem, minimal, (), clusters)


def _reason(problem: Problem, argue: Argue) -> Words:
    argument = argue(problem, build_model(problem))
    return argument.reason if argument else ()


def _is_links_against_links(problem: Problem) -> bool:
    return {type(constraint) for constraint in problem.constraints} == {MustLink, CannotLink}
