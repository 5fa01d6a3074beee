"""Questions about distances between rows."""

from optimeans.geometry.pairs import (
    diameter,
    far_pairs,
    linking_pairs,
    neighbor_graph,
    spanning_lengths,
    split,
)

__all__ = ["diameter", "far_pairs", "linking_pairs", "neighbor_graph", "spanning_lengths", "split"]
