"""The range of inputs on which claims can be made. `solve` and `verify` refuse the rest.

- Values are at most 1e100 in size, and the widest column spans 0 or at least 1e-100.
- Weights are 0, or between 1e-50 and 1e50.
- Rows closer than 1e-130 times the widest span (or than 1e-130, if that is more) cannot be told
  apart, and unequal weights coarsen this. Such rows are refused only where the optimum could
  depend on them: when the table has no more than `n_clusters` rows that can be told apart.
- The sizes of a capacity's values add up to 0, or to between 1e-303 and 1e303.

So no sum of squares overflows, and each is either exactly 0 or far above all that underflows,
both in the user's units and on a scale where the widest span and the greatest weight are 1.
"""

import numpy as np

from optimeans.common.arrays import Floats

_LARGEST_VALUE = 1e100
_LARGEST_WEIGHT = 1e50
_FINEST_SPACING = 1e-130
_LARGEST_TOTAL = 1e303


def check_supported(X: Floats, weight: Floats, n_clusters: int | None = None) -> None:
    """Raise `ValueError` unless these finite rows and weights are in the range.

    Without `n_clusters`, all rows that differ must be far enough apart to be told apart.
    """
    highest, lowest = X.max(axis=0), X.min(axis=0)
    too_large = max(highest.max(), -lowest.min()) > _LARGEST_VALUE
    if too_large or 0 < (span := float((highest - lowest).max())) < 1 / _LARGEST_VALUE:
        raise ValueError(
            f"X is too {'large' if too_large else 'small'} to square: rescale it to the supported "
            f"range, between {1 / _LARGEST_VALUE:g} and {_LARGEST_VALUE:g}"
        )
    heaviest, lightest = check_supported_weights(weight)
    finest = _FINEST_SPACING * max(1.0, span * heaviest**0.5) / lightest**0.5
    if _hangs_on_finer_spacing(X, weight, finest, n_clusters or len(X)):
        raise ValueError(
            f"X spans {span:.3g}, but has rows that differ by less than {finest:.3g}, which is "
            "outside the supported range: round them, or leave out the far rows"
        )


def check_supported_weights(weight: Floats) -> tuple[float, float]:
    """The greatest weight and the least that is not 0, or `ValueError` if out of the range."""
    heaviest, lightest = weight.max(), weight.min(where=weight > 0, initial=_LARGEST_WEIGHT)
    if heaviest > _LARGEST_WEIGHT or lightest < 1 / _LARGEST_WEIGHT:
        raise ValueError(
            "sample_weight is outside the supported range: it must be 0, "
            f"or between {1 / _LARGEST_WEIGHT:g} and {_LARGEST_WEIGHT:g}"
        )
    return heaviest, lightest


def check_supported_capacity(values: Floats) -> None:
    """Raise `ValueError` unless these finite values of a capacity are in the range."""
    with np.errstate(over="ignore"):
        total = np.abs(values).sum()
    if total > _LARGEST_TOTAL or 0 < total < 1 / _LARGEST_TOTAL:
        raise ValueError(
            f"Capacity values are too {'large' if total > 1 else 'small'} to add up: rescale them "
            f"to the supported range, a total between {1 / _LARGEST_TOTAL:g} and {_LARGEST_TOTAL:g}"
        )


def _hangs_on_finer_spacing(X: Floats, weight: Floats, finest: float, n_clusters: int) -> bool:
    """Whether the rows fill at most `n_clusters` cells of that width, and some cell has two.

    With more cells, every partition joins two of them. Even across a border, two doubles differ
    by 2**-55 of a cell, whose square is still far from underflow.
    """

    def n_cells(rows: Floats) -> int:
        with np.errstate(under="ignore"):
            return len(np.unique(np.round(rows / finest) + 0.0, axis=0))

    crowded = finest * 2.0**54  # beyond this, no two doubles are as close
    if not ((X != 0) & (-crowded < X) & (crowded > X)).any():
        return False
    rows = X[weight > 0]
    if n_cells(rows[:: 1 + len(rows) // (1000 + 4 * n_clusters)]) > n_clusters:
        return False
    cells = n_cells(rows)
    return cells <= n_clusters and cells < len(np.unique(rows + 0.0, axis=0))
