"""Questions about distances between rows, answered exactly and without a distance matrix."""

from optimeans.geometry.extremes import diameter, is_wider, next_split, split
from optimeans.geometry.limits import TooLargeError, needed_for
from optimeans.geometry.pairs import far_pairs, linking_pairs, neighbor_graph
from optimeans.geometry.spread import spread_rows

__all__ = [
    "TooLargeError",
    "diameter",
    "far_pairs",
    "is_wider",
    "linking_pairs",
    "needed_for",
    "neighbor_graph",
    "next_split",
    "split",
    "spread_rows",
]
