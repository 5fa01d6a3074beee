"""A constraint as the user asked for it."""

from typing import NamedTuple

from optimeans.constraints import Constraint


class Rule(NamedTuple):
    constraint: Constraint
    words: str
    flag: str
    subject: str = ""
    """For a capacity or a quota, what is added up."""
