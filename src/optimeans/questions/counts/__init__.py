"""The number of clusters left to the constraints: the fewest that will do, or any."""
