"""A quick bound in any dimension, from the nearest company that each block could have."""
