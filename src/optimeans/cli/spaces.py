"""The space in which rows are clustered, and the way back to the user's own units."""

import math
import re
from collections.abc import Sequence

import numpy as np

from optimeans.common.arrays import Floats
from optimeans.files.column import Column
from optimeans.files.features import Features
from optimeans.files.table import Table
from optimeans.files.vocabulary import LATITUDE, LONGITUDE, words_of

_EARTH_RADIUS = 6371.0088
"""The mean radius in kilometres."""


class Space:
    """The columns as they are."""

    meaning = ""
    unit = ""

    def __init__(self, values: Floats) -> None:
        self.X = values

    def restored(self, centers: Floats) -> Floats:
        return centers

    def inner_distance(self, distance: float) -> float:
        """From a distance as the user gives it to one between rows of `X`."""
        return distance

    def outer_distance(self, distance: float) -> float:
        return distance


class Standardized(Space):
    meaning = "Each column is standardised: WCSS and distances are in standard deviations."

    def __init__(self, values: Floats) -> None:
        # Exact sums give the same bits on every machine, which a certificate's hash needs.
        size = np.ldexp(0.5, np.frexp(np.abs(values).max(axis=0))[1])
        scaled = values / size
        mean = np.where(np.ptp(scaled, axis=0) > 0, _means(scaled), scaled[0])
        scaled -= mean
        deviation = np.sqrt(_means(scaled * scaled))
        self.X = scaled / np.where(deviation > 0, deviation, 1.0)
        self._mean, self._deviation = mean * size, deviation * size

    def restored(self, centers: Floats) -> Floats:
        return np.asarray(self._mean + centers * self._deviation)


def _means(values: Floats) -> Floats:
    return np.array([math.fsum(column.tolist()) / len(values) for column in values.T])


class Globe(Space):
    """Points in three dimensions. A chord grows with its arc, so thresholds convert exactly."""

    meaning = (
        "WCSS is in square km, along straight lines through the globe. "
        "Distances are in km along its surface."
    )
    unit = " km"

    def __init__(self, table: Table, features: Features) -> None:
        for column, degrees, limit in zip(features.used, features.X.T, (90, 360), strict=True):
            if (outside := np.abs(degrees) > limit).any():
                row = int(outside.argmax())
                kind = "latitude" if limit == 90 else "longitude"
                place = table.only(features.complete).at(row, column)
                raise ValueError(f"{place}: {degrees[row]:g} is not a {kind} in degrees")
        latitude, longitude = np.radians(features.X.T)
        flat = np.cos(latitude)
        self.X = _EARTH_RADIUS * np.column_stack(
            [flat * np.cos(longitude), flat * np.sin(longitude), np.sin(latitude)]
        )

    def restored(self, centers: Floats) -> Floats:
        x, y, z = centers.T
        latitude, longitude = np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)
        return np.column_stack([np.degrees(latitude), np.degrees(longitude)])

    def inner_distance(self, distance: float) -> float:
        if not 0 <= distance <= math.pi * _EARTH_RADIUS:
            return distance  # further than any two places, as an arc and as a chord
        return 2 * _EARTH_RADIUS * math.sin(distance / (2 * _EARTH_RADIUS))

    def outer_distance(self, distance: float) -> float:
        if math.isinf(distance):
            return distance
        return 2 * _EARTH_RADIUS * math.asin(min(1.0, distance / (2 * _EARTH_RADIUS)))


def named_as_degrees(columns: Sequence[Column]) -> tuple[list[Column], list[Column]]:
    """The columns that are named as a latitude, and those named as a longitude."""

    def named(words: frozenset[str]) -> list[Column]:
        return [c for c in columns if words.intersection(words_of(re.sub(r"\d", " ", c.name)))]

    return named(LATITUDE), named(LONGITUDE)


def latitude_and_longitude(columns: Sequence[Column], in_order: bool) -> list[Column]:
    """Find the two by name. Failing that, `in_order` trusts the order that the user gave."""
    latitudes, longitudes = named_as_degrees(columns)
    if in_order and len(columns) != 2:
        raise ValueError("with --lat-lon, --columns must name a latitude and a longitude")
    if in_order:
        swapped = columns[0] in longitudes or columns[1] in latitudes
        return list(columns[::-1] if swapped else columns)
    if len(latitudes) == len(longitudes) == 1 and latitudes != longitudes:
        return latitudes + longitudes
    raise ValueError(
        "--lat-lon cannot tell which columns to use: give --columns LATITUDE,LONGITUDE"
    )
