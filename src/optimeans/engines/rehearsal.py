"""A short run on a tiny model, which loads or compiles the kernels that an engine needs."""

from collections.abc import Callable, Sequence

import numpy as np

from optimeans.constraints import Constraint
from optimeans.engines.protocol import Engine, Incumbent
from optimeans.model import Model, Problem, build_model

_TASKS = 3


def rehearse(
    make: Callable[[Model], Engine], n_clusters: int = 3, constraints: Sequence[Constraint] = ()
) -> None:
    """On 12 rows, which meet the constraints when they are cut into equal runs."""
    X = np.random.default_rng(0).random((12, 3))
    model = build_model(Problem.checked(X, n_clusters, constraints))
    engine, labels = make(model), np.arange(12) * n_clusters // 12
    for _ in range(_TASKS):
        if task := engine.next_task(Incumbent(labels, model.cost(labels)), free_cores=1):
            engine.absorb(task(model))
