"""How to solve, as opposed to what."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from optimeans.arguments import non_negative, one_of, whole_number
from optimeans.solver.result import Progress


@dataclass(frozen=True, kw_only=True)
class RBBA:
    """Repetitive branch and bound, with the paper's choices of ordering and model."""

    ordering: Literal["fpf", "nns", "input", "random"] = "fpf"
    model: Literal["full", "local"] = "full"

    def __post_init__(self) -> None:
        one_of(self.ordering, "ordering", ("fpf", "nns", "input", "random"))
        one_of(self.model, "model", ("full", "local"))


@dataclass(frozen=True)
class Options:
    method: str | RBBA
    time_limit: float
    gap: float
    cores: int
    seed: int
    progress: Callable[[Progress], object] | None
    certificate: bool
    executor: Any

    @classmethod
    def checked(
        cls,
        method: str | RBBA = "auto",
        time_limit: float | None = 60.0,
        gap: float = 0.0,
        n_jobs: int | None = -1,
        random_state: int | np.random.Generator | np.random.RandomState | None = 0,
        progress: Callable[[Progress], object] | None = None,
        certificate: bool = False,
        executor: Any = None,
    ) -> Self:
        if not isinstance(method, RBBA):
            one_of(method, "method", ("auto", "rbba", "sdp", "heuristic"))
        if non_negative(gap, "gap") >= 1:
            raise ValueError(f"gap is a fraction below 1, such as 0.01 for 1%, not {gap}")
        if progress is not None and not callable(progress):
            raise TypeError(f"progress must be a function or None, not {progress!r}")
        if not isinstance(certificate, bool | np.bool_):
            raise TypeError(f"certificate must be True or False, not {certificate!r}")
        if certificate and method not in ("auto", "sdp"):
            raise ValueError(f'a certificate needs method "auto" or "sdp", not {method!r}')
        if executor is not None:
            if not (hasattr(executor, "submit") and hasattr(executor, "nthreads")):
                raise TypeError(f"executor must be a Dask Client or None, not {executor!r}")
            if executor.status != "running":
                raise ValueError(f"executor has no scheduler: its status is {executor.status!r}")
        return cls(
            method=RBBA() if method == "rbba" else method,
            time_limit=np.inf if time_limit is None else non_negative(time_limit, "time_limit"),
            gap=float(gap),
            cores=_cores(n_jobs),
            seed=_seed(random_state),
            progress=progress,
            certificate=bool(certificate),
            executor=executor,
        )


def _cores(n_jobs: int | None) -> int:
    """As in scikit-learn: None is one core, -1 is all, and -2 is all but one."""
    count = 1 if n_jobs is None else whole_number(n_jobs, "n_jobs", minimum=-(2**31))
    if count == 0:
        raise ValueError("n_jobs must not be 0: give a number of cores, or -1 for all")
    affinity = getattr(os, "sched_getaffinity", None)
    available = len(affinity(0)) if affinity else os.cpu_count() or 1
    return min(count, available) if count > 0 else max(1, available + 1 + count)


def _seed(random_state: int | np.random.Generator | np.random.RandomState | None) -> int:
    if random_state is None:
        random_state = np.random.default_rng()
    if isinstance(random_state, np.random.Generator | np.random.RandomState):
        return int.from_bytes(random_state.bytes(4))
    return whole_number(random_state, "random_state")
