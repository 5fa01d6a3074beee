"""Drive one engine by hand, with no heuristic to help it and no solver to check it."""

import numpy as np

from optimeans.engines.protocol import Incumbent
from optimeans.model import Problem, build_model


def model_of(X, k, constraints=(), weight=None):
    return build_model(Problem.checked(X, k, constraints, weight))


def slices(engine, model, most=20_000):
    """Yield the best partition after each slice of work, until the proof."""
    best = Incumbent()
    for _ in range(most):
        if engine.lower_bound >= best.cutoff or not (task := engine.next_task(best, 1)):
            return
        for found in engine.absorb(task.run(model, *task.arguments)).partitions:
            if (found := model.admit(found)) is not None and model.cost(found) < best.cost:
                best = Incumbent(found, model.cost(found))
        yield best


def finish(steps):
    """What some pausing work of the heuristic returns."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def blobs(seed, n, k, d=2, spread=2.0):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(n, d)) + spread * rng.normal(size=(k, d))[rng.integers(k, size=n)]
