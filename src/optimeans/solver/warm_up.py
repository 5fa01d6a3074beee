"""Load or compile an engine's kernels before it races.

Numba does both under one lock. In a race, one engine's compiling would hold up the others, and a
quick proof would end the program before the compiling was done and stored.
"""

from functools import cache

import numpy as np

from optimeans.engines.protocol import Engine, Incumbent, Request
from optimeans.engines.repetitive.engine import RepetitiveEngine
from optimeans.model import Model, Problem, build_model
from optimeans.solver.clock import Clock
from optimeans.solver.options import Options
from optimeans.solver.race import Race
from optimeans.solver.result import StopReason
from optimeans.solver.scheduler import Scheduler


def warm_up(options: Options, engines: list[Engine]) -> None:
    """Load what these engines need, and nothing else."""
    for engine in engines:
        engine.load_kernels()
    if any(engine.suffices for engine in engines):
        return
    if options.request.method in ("sdp", "auto"):
        _rehearse("sdp")
    if any(isinstance(engine, RepetitiveEngine) for engine in engines):
        _rehearse("rbba")


def rehearse_alone() -> None:
    """Compile the repetitive search and nothing else, on behalf of another process."""
    model = _small_model()
    engine = RepetitiveEngine(model, Request())
    while (task := engine.next_task(Incumbent(), free_cores=1)) is not None:
        engine.absorb(task.run(model, *task.arguments))


@cache
def _rehearse(method: str) -> None:
    model, options = _small_model(), Options(method=method, n_jobs=1)
    if (
        Race(model, Scheduler(model, options.request), options, Clock(np.inf)).run()
        == StopReason.INTERRUPT
    ):
        raise KeyboardInterrupt


def _small_model() -> Model:
    return build_model(Problem.checked(np.random.default_rng(0).random((16, 2)), 3))
