"""The library's errors and conflicts speak of Python. On the command line they speak of flags."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from optimeans.cli.rule import Rule
from optimeans.common.wording import printable
from optimeans.constraints import CannotLink, Capacity, Connected, Constraint, Labels, MustLink

if TYPE_CHECKING:
    from optimeans.conflicts import Conflict

_FLAGS = {
    r'\bn_clusters="(\w+)"': r"-k \1",
    r'\bmetric="(\w+)"': r"--metric \1",
    r"(?<=such as )Size\(min=3\)": "--size-min 3",
    r"\bn_clusters\b": "-k",
    r"\b(time_limit|n_jobs|random_state|sample_weight)\b": r"--\1",
    r"^(method|ordering|model|gap|start)\b": r"--\1",
    r"(?<=needs )method\b": "--method",
    r"\bSize (min|max)\b": r"--size-\1",
    r"\bDensity (radius|min_neighbors|min_fraction)\b": r"--density-\1",
    r"\bCapacity values\b": "the values of a capacity",
    r"\ba Diameter\b": "a --max-diameter",
    r"(?<=cannot hold )Connected\b": "--neighbors",
    r"\bRBBA\(.*?\)": "'rbba'",
    r"\bexecutor\b": "--scheduler",
    r"^X\b|(?<= )X\b": "the table",
}


def in_flags(message: str, rules: Sequence[Rule] = ()) -> str:
    for pattern, flag in _FLAGS.items():
        message = re.sub(pattern, flag, message)
    message = re.sub(r"--\w[\w-]*", lambda flag: flag[0].replace("_", "-"), message)
    alike: dict[str, list[Rule]] = {}
    for rule in rules:
        alike.setdefault(repr(rule.constraint), []).append(rule)
    for text, (rule, *others) in alike.items():  # each category of a quota prints the same
        flags = " or ".join(dict.fromkeys(each.flag for each in (rule, *others)))
        message = message.replace(
            text, f"a rule of {flags}" if others else f"{rule.words} ({flags})"
        )
    return re.sub(r"(a rule of --[\w-]+)(?:(?:,| and) \1(?![\w-]))+", r"\1", message)


@contextmanager
def reworded(rules: Sequence[Rule] = ()) -> Iterator[None]:
    """Only for calls into the library, whose messages hold none of the user's own text."""
    show = warnings.showwarning

    def show_in_flags(message: Warning | str, *where: Any, **more: Any) -> None:
        show(in_flags(str(message), rules), *where, **more)

    warnings.showwarning = show_in_flags
    try:
        yield
    except (ValueError, TypeError) as error:
        raise ValueError(in_flags(str(error), rules)) from None
    finally:
        warnings.showwarning = show


def conflict_in_flags(conflict: "Conflict", rules: Sequence[Rule], row_names: list[str]) -> str:
    """A conflict is a heading, then a line for each constraint, and then perhaps a reason."""
    lines = conflict.describe(map(printable, row_names)).split("\n")
    for place, part in enumerate(conflict.constraints, start=1):
        if sources := [rule for rule in rules if _comes_from(part, rule.constraint)]:
            on_rows = isinstance(part, MustLink | CannotLink | Labels)
            words = lines[place].strip() if on_rows else printable(sources[0].words)
            if isinstance(part, Connected):  # its islands follow
                words += lines[place].strip().removeprefix(repr(part))
            lines[place] = f"  {words} ({printable(sources[0].flag)})"
    return "\n".join(lines)


def _comes_from(part: Constraint, whole: Constraint) -> bool:
    """Only links and labels are cut down."""
    if type(part) is not type(whole):
        return False
    if isinstance(part, MustLink | CannotLink) and isinstance(whole, MustLink | CannotLink):
        return {*map(frozenset, part.pairs.tolist())} <= {*map(frozenset, whole.pairs.tolist())}
    if isinstance(part, Capacity) and isinstance(whole, Capacity):
        return repr(part) == repr(whole) and np.array_equal(part.values, whole.values)
    return isinstance(part, Labels) or repr(part) == repr(whole)
