"""What a command found, with all that is needed to put it in the user's terms."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from optimeans.cli.data import Data
from optimeans.cli.rules import Rules
from optimeans.cli.terminal import Exit

if TYPE_CHECKING:
    from optimeans.solver.pareto import Front
    from optimeans.solver.result import Result


@dataclass(frozen=True, eq=False)
class Answer:
    source: str
    """The name of the data file."""
    data: Data
    rules: Rules
    notes: list[str]
    results: "Sequence[Result]"
    """Never empty. For an empty front it holds the result that says why."""
    front: "Front | None" = None
    elbow: bool = False
    center_names: list[str] | None = None

    def tagged(self) -> "dict[str, Result]":
        """Each result under the ending that its column and its certificate get."""
        if self.elbow:
            return {f"_k{result._problem.n_clusters}": result for result in self.results}
        if self.front:
            return {f"_{place}": result for place, result in enumerate(self.results, start=1)}
        return {"": self.results[0]}

    @property
    def exit_status(self) -> Exit:
        if any(result.labels is not None for result in self.results):
            return Exit.SUCCESS
        infeasible = all(result.status == "infeasible" for result in self.results)
        return Exit.INFEASIBLE if infeasible else Exit.NOTHING_FOUND
