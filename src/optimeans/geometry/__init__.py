"""Questions about distances between rows, answered exactly and without making a distance matrix."""

from optimeans.geometry import extremes, pairs, spread
from optimeans.geometry.limits import TooLargeError, needed_for
from optimeans.geometry.measured import DistanceTable, Places, for_any_rows, in_space

diameter = for_any_rows(extremes.diameter)
far_pairs = for_any_rows(pairs.far_pairs)
is_wider = for_any_rows(extremes.is_wider)
linking_pairs = for_any_rows(pairs.linking_pairs)
neighbor_graph = for_any_rows(pairs.neighbor_graph)
next_split = for_any_rows(extremes.next_split)
split = for_any_rows(extremes.split)
spread_rows = for_any_rows(spread.spread_rows)

__all__ = [
    "DistanceTable",
    "Places",
    "TooLargeError",
    "diameter",
    "far_pairs",
    "in_space",
    "is_wider",
    "linking_pairs",
    "needed_for",
    "neighbor_graph",
    "next_split",
    "split",
    "spread_rows",
]
