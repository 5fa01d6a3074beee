"""Families of inequalities on Z, written out term by term."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimeans.common.arrays import Floats, Ints, Singles
from optimeans.common.threads import checkpoint
from optimeans.engines.tree.subproblem import Subproblem

Names = NDArray[Any]
"""A row for each inequality. Names speak of blocks, so they keep their meaning down the tree."""


class Terms(NamedTuple):
    """For each row, the sum of its `coefficient * Z[i, j]` is at most its `limit`."""

    row: Ints
    i: Ints
    j: Ints
    coefficient: Floats
    limit: Floats
    size: Floats
    """What each row was divided by."""


def joined(parts: Iterable[Terms]) -> Terms:
    renumbered, n_rows = [Terms(*np.empty((3, 0), dtype=np.int64), *np.empty((3, 0)))], 0
    for part in parts:
        checkpoint()
        renumbered.append(part._replace(row=part.row + n_rows))
        n_rows += len(part.limit)
    return Terms(*map(np.concatenate, zip(*renumbered, strict=True)))


class Family(ABC):
    """Inequalities that every feasible partition of a subproblem meets."""

    @abstractmethod
    def __init__(self, sub: Subproblem, weight: Floats) -> None:
        """`weight` is that of the relaxed groups, with a mean of 1."""

    @abstractmethod
    def __bool__(self) -> bool:
        """Whether it is worth a search."""

    @abstractmethod
    def violated(self, Z: Singles, in_force: Names, rng: np.random.Generator) -> Names: ...

    @abstractmethod
    def terms(self, names: Names) -> Terms: ...
