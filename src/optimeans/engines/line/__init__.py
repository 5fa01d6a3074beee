"""One varying column: the best clusters are runs of the sorted values."""
