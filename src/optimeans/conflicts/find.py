"""The two ways to a conflict: before any search, and after a proof of infeasibility."""

from time import monotonic

from optimeans.common.threads import Stopped
from optimeans.conflicts.conflict import Conflict
from optimeans.conflicts.judge import Search, direct_argument, judge
from optimeans.conflicts.parts import Parts
from optimeans.conflicts.shrink import shrink
from optimeans.constraints import CannotLink, MustLink
from optimeans.model import Model, Problem, build_model

# A direct argument is shrunk unasked only while that takes a moment.
_FEW_PARTS = 60
_FEW_CELLS = 500_000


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
        return _explained(smaller, minimal)
    except Stopped:
        return Conflict._of(argument.problem, False, argument.reason)


def find_conflict(
    problem: Problem, seconds: float, is_infeasible: Search | None = None
) -> Conflict:
    """Shrink a problem that is proven infeasible, until the time is up or Ctrl-C is pressed.

    `is_infeasible(problem, seconds)` is asked about custom checks, and about models too large for
    CP-SAT. It returns None if it does not know, and must let `KeyboardInterrupt` through.
    """
    deadline = monotonic() + seconds

    def judge_in_time(trial: Problem) -> bool | None:
        # One hard question must leave time for the easy ones.
        return judge(trial, (deadline - monotonic()) / 3, is_infeasible)

    minimal = False
    try:
        if seconds > 0:
            if argument := direct_argument(problem, build_model(problem)):
                problem = argument.problem
            problem, minimal = shrink(problem, judge_in_time, lambda: monotonic() < deadline)
            return _explained(problem, minimal)
    except (KeyboardInterrupt, Stopped):
        pass
    return Conflict._of(problem, minimal)


def _explained(problem: Problem, minimal: bool) -> Conflict:
    argument = direct_argument(problem, build_model(problem))
    return Conflict._of(problem, minimal, argument.reason if argument else ())


def _is_links_against_links(problem: Problem) -> bool:
    return {type(constraint) for constraint in problem.constraints} == {MustLink, CannotLink}
