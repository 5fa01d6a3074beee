"""CP-SAT, believed about infeasibility only when two different routes through it agree.

A solution is checked by whoever asked for it, but a refutation cannot be, and presolve has been
known to give false ones. So one route has it, less its faulty rule, and the other has none.
"""

from functools import partial
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from optimeans.common.threads import watched

_ROUTES: tuple[dict[str, Any], ...] = (
    # In OR-Tools 9.15, presolve by inclusion refutes feasible totals with large coefficients.
    {"presolve_inclusion_work_limit": 0},
    {"cp_model_presolve": False, "cp_model_probing_level": 0, "use_sat_inprocessing": False},
)
_LAG_PER_VARIABLE = 2e-6
"""Seconds. While it copies and loads a program, CP-SAT does not hear a call to stop."""


class Answer(NamedTuple):
    """Without values or a proof, the question is still open."""

    values: list[int] | None
    """Those of all the variables, in the order of their making."""
    infeasible: bool
    effort: float


class Routes:
    """Solves one program again and again. Between calls, it may only gain constraints."""

    def __init__(self, program: Any, seed: int) -> None:
        self._program = program
        self._solvers = [_solver(seed + place, route) for place, route in enumerate(_ROUTES)]
        self._n_refuted = 0
        """The first so many solvers have called the program infeasible."""

    def solve(self, effort: float) -> Answer:
        """Give each route about `effort` nominal seconds. The same calls give the same answers."""
        spent = 0.0
        for solver in self._solvers[self._n_refuted :]:
            solver.parameters.max_deterministic_time = effort
            status, used = _run(solver, self._program)
            spent += used
            if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
                if self._n_refuted:  # that was false, so it counts for nothing
                    self._n_refuted = 0
                    self._solvers.reverse()
                return Answer(list(solver.response_proto.solution), False, spent)
            if status != cp_model.INFEASIBLE:
                # Some problems are a hundred times easier with another level, so tries take turns.
                level = solver.parameters.linearization_level
                solver.parameters.linearization_level = (level + 1) % 3
                return Answer(None, False, max(spent, effort))
            self._n_refuted += 1
        return Answer(None, True, spent)


class Minimum(NamedTuple):
    values: list[int] | None
    """The best solution that was found."""
    bound: float
    """No solution is lower. It is minus infinity unless both routes ended with a proof."""
    effort: float


def minimize(program: Any, seed: int, effort: float) -> Minimum:
    """Give each route about `effort` nominal seconds on an objective of whole numbers.

    Their sizes must add up to less than 2**53, so that the value is exact as a float.
    """
    values, least, spent = None, float("inf"), 0.0
    for place, route in enumerate(_ROUTES):
        limits = {
            "max_deterministic_time": effort,
            "absolute_gap_limit": 0,
            "relative_gap_limit": 0,
        }
        solver = _solver(seed + place, route | limits | {"linearization_level": 2})
        status, used = _run(solver, program)
        spent += used
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) and solver.objective_value < least:
            values, least = list(solver.response_proto.solution), solver.objective_value
            program.clear_hints()
            program.proto.solution_hint.vars.extend(range(len(values)))
            program.proto.solution_hint.values.extend(values)
        if status not in (cp_model.OPTIMAL, cp_model.INFEASIBLE):
            return Minimum(values, -float("inf"), spent)
    return Minimum(values, least, spent)


def _run(solver: Any, program: Any) -> tuple[Any, float]:
    """The status, and the nominal seconds."""
    lag = _LAG_PER_VARIABLE * (len(program.proto.variables) + len(program.proto.constraints) / 4)
    status = watched(partial(solver.solve, program), solver.stop_search, lag)
    return status, solver.response_proto.deterministic_time + 2e-3


def _solver(seed: int, route: dict[str, Any]) -> Any:
    solver = cp_model.CpSolver()
    common = {"num_workers": 1, "random_seed": seed % 2**31, "catch_sigint_signal": False}
    for name, value in (common | route).items():
        setattr(solver.parameters, name, value)
    return solver
