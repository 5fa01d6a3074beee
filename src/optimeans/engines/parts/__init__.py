"""Lower bounds for inputs that are too large to search."""
