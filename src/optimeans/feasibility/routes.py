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
_LAG_PER_VARIABLE, _LAG_PER_CONSTRAINT, _LAG_PER_TERM = 2e-6, 1e-6, 2e-7
"""Seconds. While it copies and loads a program, CP-SAT does not hear a call to stop."""
_LONGEST_LAG = 0.1
"""A program with more is solved in a process of its own."""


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
        self._routes = [_parameters(seed + place, route) for place, route in enumerate(_ROUTES)]
        self._n_refuted = 0
        """The first so many routes have called the program infeasible."""

    def solve(self, effort: float, n_terms: int) -> Answer:
        """Give each route about `effort` nominal seconds. The same calls give the same answers.

        The program's linear constraints have `n_terms` in all.
        """
        spent = 0.0
        for route in self._routes[self._n_refuted :]:
            parameters = route | {"max_deterministic_time": effort}
            status, response, used = _run(self._program, n_terms, parameters)
            spent += used
            if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
                if self._n_refuted:  # that was false, so it counts for nothing
                    self._n_refuted = 0
                    self._routes.reverse()
                return Answer(list(response.solution), False, spent)
            if status != cp_model.INFEASIBLE:
                # Some problems are a hundred times easier with another level, so tries take turns.
                route["linearization_level"] = (route["linearization_level"] + 1) % 3
                return Answer(None, False, max(spent, effort))
            self._n_refuted += 1
        return Answer(None, True, spent)


class Minimum(NamedTuple):
    values: list[int] | None
    """The best solution that was found."""
    bound: float
    """No solution is lower. It is minus infinity unless both routes ended with a proof."""
    effort: float


def minimize(program: Any, seed: int, effort: float, n_terms: int) -> Minimum:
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
        parameters = _parameters(seed + place, route | limits | {"linearization_level": 2})
        status, response, used = _run(program, n_terms, parameters)
        spent += used
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) and response.objective_value < least:
            values, least = list(response.solution), response.objective_value
            program.clear_hints()
            program.proto.solution_hint.vars.extend(range(len(values)))
            program.proto.solution_hint.values.extend(values)
        if status not in (cp_model.OPTIMAL, cp_model.INFEASIBLE):
            return Minimum(values, -float("inf"), spent)
    return Minimum(values, least, spent)


def _run(program: Any, n_terms: int, parameters: dict[str, Any]) -> tuple[int, Any, float]:
    """The status, the response, and the nominal seconds."""
    lag = _LAG_PER_VARIABLE * len(program.proto.variables) + _LAG_PER_TERM * n_terms
    lag += _LAG_PER_CONSTRAINT * len(program.proto.constraints)
    response = None
    if lag > _LONGEST_LAG:
        from optimeans.feasibility.process import solved_apart  # slow to import, and seldom needed

        response = solved_apart(program, parameters)
    if response is None:
        solver = cp_model.CpSolver()
        for name, value in parameters.items():
            setattr(solver.parameters, name, value)
        watched(partial(solver.solve, program), solver.stop_search, lag)
        response = solver.response_proto
    return int(response.status), response, response.deterministic_time + 2e-3


def _parameters(seed: int, route: dict[str, Any]) -> dict[str, Any]:
    common = {"num_workers": 1, "random_seed": seed % 2**31, "catch_sigint_signal": False}
    return common | {"linearization_level": 1} | route
