"""First partitions, built without search."""
