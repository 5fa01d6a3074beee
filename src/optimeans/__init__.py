"""Provably optimal k-means clustering under constraints."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from optimeans.certificate import verify
    from optimeans.constraints import (
        CannotLink,
        Capacity,
        Connected,
        Custom,
        Density,
        Diameter,
        Labels,
        MustLink,
        Size,
        Split,
    )
    from optimeans.estimator import ExactKMeans
    from optimeans.questions.assign import assign
    from optimeans.questions.solve import solve
    from optimeans.solver.options import RBBA
    from optimeans.solver.pareto import pareto_front
    from optimeans.solver.result import Result, Status
    from optimeans.solver.ties import optimal_partitions

__all__ = [
    "RBBA",
    "CannotLink",
    "Capacity",
    "Connected",
    "Custom",
    "Density",
    "Diameter",
    "ExactKMeans",
    "Labels",
    "MustLink",
    "Result",
    "Size",
    "Split",
    "Status",
    "assign",
    "optimal_partitions",
    "pareto_front",
    "solve",
    "verify",
]

# Names load on first use, so that `optimeans --help` pays for neither Numba nor scikit-learn.
_HOMES = {
    "ExactKMeans": "estimator",
    "RBBA": "solver.options",
    "Result": "solver.result",
    "Status": "solver.result",
    "assign": "questions.assign",
    "optimal_partitions": "solver.ties",
    "pareto_front": "solver.pareto",
    "solve": "questions.solve",
    "verify": "certificate",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'optimeans' has no attribute {name!r}")
    return getattr(import_module(f"optimeans.{_HOMES.get(name, 'constraints')}"), name)


def __dir__() -> list[str]:
    return __all__
