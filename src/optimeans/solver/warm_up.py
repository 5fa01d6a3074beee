"""Load or compile an engine's kernels before it races.

Numba does both under one lock. In a race, one engine's compiling would hold up the others, and a
quick proof would end the program before the compiling was done and stored.
"""

from functools import cache

import numpy as np

from optimeans.cp import RbbaEngine
from optimeans.engine import Incumbent
from optimeans.model import Model, Problem, build_model
from optimeans.solver.clock import Clock
from optimeans.solver.options import RBBA, Options
from optimeans.solver.race import Race
from optimeans.solver.result import StopReason
from optimeans.solver.team import Team


def warm_up(options: Options) -> None:
    if options.method == "sdp" or options.method == "auto":
        _rehearse("sdp")
    if isinstance(options.method, RBBA) or (options.method == "auto" and not options.certificate):
        _rehearse("rbba")


def rehearse_alone() -> None:
    """Compile the repetitive search and nothing else, on behalf of another process."""
    model = _small_model()
    engine = RbbaEngine(model, RBBA.ordering, RBBA.model, seed=0)
    while (task := engine.next_task(Incumbent(), free_cores=1)) is not None:
        engine.absorb(task.run(model, *task.arguments))


@cache
def _rehearse(method: str) -> None:
    model, options = _small_model(), Options.checked(method, n_jobs=1)
    if Race(model, Team(model, options), options, Clock(np.inf)).run() == StopReason.INTERRUPT:
        raise KeyboardInterrupt


def _small_model() -> Model:
    return build_model(Problem.checked(np.random.default_rng(0).random((16, 2)), 3))
