"""Local search for regions on a map. Every move keeps each region connected."""
