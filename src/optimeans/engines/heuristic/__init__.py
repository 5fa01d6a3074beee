"""Good feasible partitions, quickly and without proof."""
