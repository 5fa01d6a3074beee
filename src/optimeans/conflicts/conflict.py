"""What an infeasible problem returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self

from optimeans.common.wording import counted
from optimeans.conflicts.islands import islands_named
from optimeans.conflicts.parts import known_rows
from optimeans.conflicts.words import MOST_LISTED, Words, listed
from optimeans.constraints import CannotLink, Connected, Constraint, Labels, MustLink
from optimeans.model import Problem


@dataclass(frozen=True, eq=False)
class Conflict:
    """Constraints that cannot hold together."""

    constraints: tuple[Constraint, ...]
    """The user's own, with links and labels cut down to the pairs and rows that matter."""
    minimal: bool
    """It is proven that without any one link, label or other constraint, the rest can hold."""
    _words: Words = field(repr=False)

    @classmethod
    def _of(cls, problem: Problem, minimal: bool, reason: Words = (), clusters: str = "") -> Self:
        clusters = clusters or counted(problem.n_clusters, "cluster")
        words: list[str | int] = [f"No partition of the {len(problem.X):,} rows into {clusters}"]
        words.append(" meets this:" if len(problem.constraints) == 1 else " meets all of these:")
        for constraint in problem.constraints:
            words += ["\n  ", *_stated(constraint, problem)]
        return cls(problem.constraints, minimal, (*words, "\n", *reason) if reason else (*words,))

    def describe(self, row_names: Iterable[object] | None = None) -> str:
        """Say it in words, with rows called by these names or else by their numbers from 0."""
        if row_names is None:
            return "".join(map(str, self._words))
        names = list(row_names)
        if any(isinstance(piece, int) and piece >= len(names) for piece in self._words):
            raise ValueError(f"row_names needs a name for each row, but has only {len(names)}")
        return "".join(
            piece if isinstance(piece, str) else str(names[piece]) for piece in self._words
        )

    def __str__(self) -> str:
        return self.describe()


def _stated(constraint: Constraint, problem: Problem) -> Words:
    if isinstance(constraint, MustLink | CannotLink):
        kind = "must-link" if isinstance(constraint, MustLink) else "cannot-link"
        pairs = [("(", i, ", ", j, ")") for i, j in constraint.pairs[:MOST_LISTED].tolist()]
        return (f"{kind} rows ", *listed(pairs, len(constraint.pairs)))
    if isinstance(constraint, Labels):
        rows = known_rows(constraint, problem)
        labelled = [(row, f" is {constraint.y[row]!r}") for row in rows[:MOST_LISTED].tolist()]
        return ("labels: row ", *listed(labelled, len(rows)))
    if isinstance(constraint, Connected):
        return (repr(constraint), *islands_named(constraint, len(problem.X)))
    return (repr(constraint),)
