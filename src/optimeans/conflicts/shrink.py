"""Make an infeasible problem smaller by dropping what it does not need."""

from collections.abc import Callable, Iterator

import numpy as np

from optimeans.common.arrays import Bools, Ints
from optimeans.common.threads import Stopped, checkpoint
from optimeans.conflicts.parts import Parts
from optimeans.model import Problem


def shrink(
    problem: Problem, judge: Callable[[Problem], bool | None], has_time: Callable[[], bool]
) -> tuple[Problem, bool]:
    """Return a subset of the constraints that is still infeasible, and whether it is minimal.

    Parts go only on a proof, so it can stop at any moment. Dropping only ever adds partitions,
    so a part that was needed once is needed to the end.
    """
    parts = Parts(problem)
    kept, needed = np.ones(len(parts.owner), dtype=bool), np.zeros(len(parts.owner), dtype=bool)
    try:
        for batch in _batches(parts.owner, kept):
            if needed[batch].any():
                continue
            if not has_time():
                break
            checkpoint()
            trial = kept.copy()
            trial[batch] = False
            infeasible = judge(parts.problem_with(trial)) if trial.any() else False
            if infeasible:
                kept[batch] = False
            elif infeasible is not None and len(batch) == 1:
                needed[batch] = True
    except (KeyboardInterrupt, Stopped):
        pass
    return parts.problem_with(kept), bool(kept.sum() == 1 or needed[kept].all())


def _batches(owner: Ints, kept: Bools) -> Iterator[Ints]:
    """Whole constraints, then ever shorter runs of the parts that are still kept."""
    for position in np.unique(owner):
        yield np.flatnonzero(owner == position)
    length = len(owner)
    while length > 1:
        left = np.flatnonzero(kept)
        length = (min(length, len(left)) + 1) // 2
        yield from (left[start : start + length] for start in range(0, len(left), length))
