"""Partly labelled data."""

from collections.abc import Hashable, Iterable, Iterator
from typing import Any

import numpy as np

from optimeans.common.arguments import one_per_row
from optimeans.common.arrays import Floats, Ints
from optimeans.constraints.base import Apart, Constraint, Requirement, Together


class Labels(Constraint):
    """Rows with the same known label share a cluster, and rows with different ones do not.

    -1, `None` and NaN are unknown.
    """

    def __init__(self, y: Iterable[Any]) -> None:
        if isinstance(y, str) or not isinstance(y, Iterable) or getattr(y, "ndim", 1) != 1:
            raise TypeError("Labels y must be a sequence with one label for each row")
        self.y = tuple(y.tolist() if hasattr(y, "tolist") else y)
        if not all(isinstance(label, Hashable) for label in self.y):
            raise TypeError("Labels y must hold single labels, such as numbers or strings")
        codes: dict[Hashable, int] = {}
        self._codes: Ints = np.array(
            [-1 if _unknown(label) else codes.setdefault(label, len(codes)) for label in self.y],
            dtype=np.int64,
        )

    def validate(self, n_rows: int, n_clusters: int) -> None:
        one_per_row(self.y, "Labels y", n_rows)

    def holds(self, X: Floats, labels: Ints) -> bool:
        known = self._codes >= 0
        codes, clusters = np.unique([self._codes[known], labels[known]], axis=1)
        return len(codes) == len(np.unique(codes)) == len(np.unique(clusters))

    def requirements(self, X: Floats, n_clusters: int) -> Iterator[Requirement]:
        known = np.flatnonzero(self._codes >= 0)
        leaders = known[np.unique(self._codes[known], return_index=True)[1]]
        yield Together(np.column_stack([leaders[self._codes[known]], known]))
        # One label more than there are clusters is already infeasible.
        leaders = leaders[: n_clusters + 1]
        yield Apart(leaders[np.column_stack(np.triu_indices(len(leaders), 1))])

    def __repr__(self) -> str:
        return f"Labels({(self._codes >= 0).sum()} of {len(self.y)} rows known)"


def _unknown(label: Any) -> bool:
    try:
        # NumPy turns the -1 in a list of strings into text.
        return bool(label is None or label != label or label in (-1, "-1"))
    except TypeError:  # pandas' missing value has no truth value
        return True
