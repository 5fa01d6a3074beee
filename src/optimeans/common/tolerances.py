"""The two tolerances that users are promised. Both are relative."""

OPTIMALITY = 1e-8
"""A partition is optimal when its gap is at most this."""

PRUNING = 0.9 * OPTIMALITY
"""Engines discard what cannot improve by more than this. The rest is room for rounding."""

THRESHOLD = 1e-9
"""A distance or total this close to a threshold meets it: measured data lie on a grid."""
