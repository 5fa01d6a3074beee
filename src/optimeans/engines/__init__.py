"""The ways to find partitions and bounds: one folder each. Engines do not import one another."""
