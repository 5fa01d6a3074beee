"""One problem in, one result out."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Ints
from optimeans.common.threads import Stopped
from optimeans.conflicts import direct_conflict, find_conflict
from optimeans.conflicts.judge import Search
from optimeans.engines.parts.spectral import spectral_bound
from optimeans.engines.tree.engine import TreeEngine
from optimeans.model import Problem, build_model
from optimeans.solver.clock import Clock
from optimeans.solver.compiling import compiling
from optimeans.solver.finish import result_of, result_of_blocks
from optimeans.solver.hints import block_labels
from optimeans.solver.options import Options
from optimeans.solver.race import Goal, Race
from optimeans.solver.recorder import record, refuse_uncertifiable
from optimeans.solver.result import Result, Status, StopReason
from optimeans.solver.scheduler import Scheduler

CONFLICT_SECONDS = 10.0
"""The most that is spent on making a conflict smaller."""


class Known(NamedTuple):
    """What the user or an earlier search has found."""

    labels: Ints | None = None
    """Of rows, where -1 is unknown. They need be neither feasible nor in the right number."""
    lower_bound: float = 0.0


_NOTHING, _PROOF = Known(), Goal()


def solve_problem(
    problem: Problem, options: Options, clock: Clock, known: Known = _NOTHING, goal: Goal = _PROOF
) -> Result:
    began = clock.elapsed
    try:
        with clock.enforced():
            model = build_model(problem)
            conflict = direct_conflict(problem, model)
    except Stopped:  # in a search for pairs
        result = result_of(problem, None, 0.0, StopReason.TIME_LIMIT)
        return replace(result, seconds=clock.elapsed)
    if conflict is not None and not options.certificate:
        result = result_of(problem, None, np.inf, StopReason.PROOF)
        return replace(result, conflict=conflict, seconds=clock.elapsed)
    if options.certificate:
        refuse_uncertifiable(problem, model)
    scheduler = Scheduler(model, options.request, infeasible=conflict is not None)
    race = Race(model, scheduler, options, clock)
    # Finishing passes over the rows about as often as building the model did.
    race.reserve = min(2.5 * (clock.elapsed - began), 0.1 * options.seconds)
    race.goal = goal
    trees = [engine for engine in scheduler.engines if isinstance(engine, TreeEngine)]
    helped = trees and options.cores > 1 and not model.graphs
    compiling.needed_next = type(max(trees, key=lambda tree: tree.head_start)) if helped else None
    if not options.certificate:
        race.known_bound = max(spectral_bound(model), model.cost_bound(known.lower_bound))
    if known.labels is not None and (hint := block_labels(model, known.labels)) is not None:
        race.offer(hint)
        scheduler.suggest(hint)
    with clock.enforced():
        stop_reason = race.run()

    # With a certificate, only the bounds that it can prove are counted.
    bound = model.wcss_bound(race.lower_bound)
    result = result_of_blocks(problem, model, race.best.labels, bound, stop_reason)
    proof = None
    if options.certificate:
        tree = max(trees, key=lambda engine: engine.lower_bound).tree
        proof = record(problem, model, tree, result.labels, result.wcss, result.lower_bound)
    history = race.history.ending_in(result, clock.elapsed)
    conflict = conflict if result.status == Status.INFEASIBLE else None
    return replace(
        result, conflict=conflict, certificate=proof, history=history, seconds=clock.elapsed
    )


def explained(result: Result, options: Options, clock: Clock) -> Result:
    """Give an infeasible result its conflict, if it has none yet."""
    if result.status != Status.INFEASIBLE or result.conflict is not None:
        return result
    with clock.enforced():
        seconds = min(clock.remaining, CONFLICT_SECONDS)
        conflict = find_conflict(result._problem, seconds, feasibility_search(options))
    return replace(result, conflict=conflict, seconds=clock.elapsed)


def feasibility_search(options: Options) -> Search:
    quiet = replace(options, method="auto", progress=None, certificate=False, executor=None)

    def is_infeasible(trial: Problem, seconds: float) -> bool | None:
        return refuted(solve_problem(trial, quiet, Clock(seconds), goal=Goal(any_partition=True)))

    return is_infeasible


def refuted(answer: Result) -> bool | None:
    """Whether a trial has no partition, or None if that is not known. Ctrl-C is passed on."""
    if answer.stop_reason == StopReason.INTERRUPT:
        raise KeyboardInterrupt
    return None if answer.status == Status.UNKNOWN else answer.status == Status.INFEASIBLE
