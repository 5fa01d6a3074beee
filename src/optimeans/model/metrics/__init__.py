"""What the numbers of X mean. Each metric gives the engines points, and costs their partitions."""

from typing import Any

from optimeans.common.arguments import one_of
from optimeans.common.arrays import Floats
from optimeans.model.metrics.coordinates import (
    EUCLIDEAN,
    Embedding,
    Metric,
    checked_places,
    checked_rows,
)
from optimeans.model.metrics.sparse import checked_sparse
from optimeans.model.metrics.table import checked_table

__all__ = ["EUCLIDEAN", "Embedding", "Metric", "checked_data"]


def checked_data(X: Any, metric: str) -> tuple[Floats, Metric]:
    """The rows as constraints see them, and their metric."""
    one_of(metric, "metric", ("euclidean", "lat-lon", "precomputed"))
    if metric == "euclidean":
        return checked_sparse(X) if hasattr(X, "tocsr") else checked_rows(X)
    return checked_places(X) if metric == "lat-lon" else checked_table(X)
