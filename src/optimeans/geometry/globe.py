"""Places as points in space. A chord grows with its arc, so thresholds convert exactly."""

import math

import numpy as np

from optimeans.common.arrays import Floats

_EARTH_RADIUS = 6371.0088
"""The mean radius in kilometres."""
MOST_DEGREES = {"latitude": 90, "longitude": 360}


def points_of(degrees: Floats) -> Floats:
    latitude, longitude = np.radians(degrees.T)
    flat = np.cos(latitude)
    directions = flat * np.cos(longitude), flat * np.sin(longitude), np.sin(latitude)
    return np.asarray(_EARTH_RADIUS * np.column_stack(directions))


def degrees_of(points: Floats) -> Floats:
    """The place on the surface above each point."""
    x, y, z = points.T
    latitude, longitude = np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)
    return np.column_stack([np.degrees(latitude), np.degrees(longitude)])


def chord(arc: float) -> float:
    if not 0 <= arc <= math.pi * _EARTH_RADIUS:
        return arc  # further than any two places, as an arc and as a chord
    return 2 * _EARTH_RADIUS * math.sin(arc / (2 * _EARTH_RADIUS))


def arc(chord: float) -> float:
    if math.isinf(chord):
        return chord
    return 2 * _EARTH_RADIUS * math.asin(min(1.0, chord / (2 * _EARTH_RADIUS)))
