"""The search for many clusters, which works on a few neighbouring ones at a time."""
