"""How to solve, as opposed to what."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from optimeans.common.arguments import non_negative, one_of, whole_number
from optimeans.common.machine import available_cores
from optimeans.engines.protocol import Request
from optimeans.solver.result import Progress


@dataclass(frozen=True, kw_only=True)
class RBBA:
    """Repetitive branch and bound, with the orderings and models of Guns et al. (2016)."""

    ordering: Literal["fpf", "nns", "input", "random"] = "fpf"
    model: Literal["full", "local"] = "full"

    def __post_init__(self) -> None:
        one_of(self.ordering, "ordering", ("fpf", "nns", "input", "random"))
        one_of(self.model, "model", ("full", "local"))


@dataclass
class Options:
    """The keywords of `solve`, checked."""

    method: str | RBBA = "auto"
    time_limit: float | None = 60.0
    gap: float = 0.0
    n_jobs: int | None = -1
    random_state: int | np.random.Generator | np.random.RandomState | None = 0
    progress: Callable[[Progress], object] | None = None
    certificate: bool = False
    executor: Any = None

    def __post_init__(self) -> None:
        method, gap, executor = self.method, self.gap, self.executor
        if not isinstance(method, RBBA):
            one_of(method, "method", ("auto", "rbba", "sdp", "columns", "heuristic"))
        if non_negative(gap, "gap") >= 1:
            raise ValueError(f"gap is a fraction below 1, such as 0.01 for 1%, not {gap}")
        if self.progress is not None and not callable(self.progress):
            raise TypeError(f"progress must be a function or None, not {self.progress!r}")
        if not isinstance(self.certificate, bool | np.bool_):
            raise TypeError(f"certificate must be True or False, not {self.certificate!r}")
        if self.certificate and method not in ("auto", "sdp", "columns"):
            raise ValueError(
                f'a certificate needs method "auto", "sdp" or "columns", not {method!r}'
            )
        if executor is not None:
            if not (hasattr(executor, "submit") and hasattr(executor, "nthreads")):
                raise TypeError(f"executor must be a Dask Client or None, not {executor!r}")
            if executor.status != "running":
                raise ValueError(f"executor has no scheduler: its status is {executor.status!r}")
        limit = self.time_limit
        self.seconds = np.inf if limit is None else non_negative(limit, "time_limit")
        self.cores = _cores(self.n_jobs)
        self.random_state = seed = _seed(self.random_state)
        name, rbba = ("rbba", method) if isinstance(method, RBBA) else (method, RBBA())
        choices = rbba.ordering, rbba.model == "local"
        self.request = Request(name, seed, bool(self.certificate), executor is not None, *choices)


def _cores(n_jobs: int | None) -> int:
    """As in scikit-learn: None is one core, -1 is all, and -2 is all but one."""
    count = 1 if n_jobs is None else whole_number(n_jobs, "n_jobs", minimum=-(2**31))
    if count == 0:
        raise ValueError("n_jobs must not be 0: give a number of cores, or -1 for all")
    available = available_cores()
    return min(count, available) if count > 0 else max(1, available + 1 + count)


def _seed(random_state: int | np.random.Generator | np.random.RandomState | None) -> int:
    if random_state is None:
        random_state = np.random.default_rng()
    if isinstance(random_state, np.random.Generator | np.random.RandomState):
        return int.from_bytes(random_state.bytes(4))
    return whole_number(random_state, "random_state")
