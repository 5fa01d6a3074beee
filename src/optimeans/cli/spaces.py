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
from optimeans.geometry import globe


class Space:
    """The columns as they are."""

    meaning = ""
    unit = ""
    metric = "euclidean"

    def __init__(self, values: Floats) -> None:
        self.X = values

    def restored(self, centers: Floats) -> Floats:
        return centers

    def entered(self, points: Floats) -> Floats:
        return points

    def inner_distance(self, distance: float) -> float:
        """From a distance as the user gives it to one between rows of `X`."""
        return distance

    def outer_distance(self, distance: float) -> float:
        return distance


class Tabulated(Space):
    meaning = "The WCSS of a cluster is the sum of its pairs' squared distances, over its size."
    metric = "precomputed"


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

    def entered(self, points: Floats) -> Floats:
        return np.asarray((points - self._mean) / np.where(self._deviation, self._deviation, 1.0))


def _means(values: Floats) -> Floats:
    return np.array([math.fsum(column.tolist()) / len(values) for column in values.T])


class Globe(Space):
    """Points in three dimensions, so that a certificate can be about them."""

    meaning = (
        "WCSS is in square km, along straight lines through the globe. "
        "Distances are in km along its surface."
    )
    unit = " km"

    def __init__(self, table: Table, features: Features) -> None:
        limits = globe.MOST_DEGREES.items()
        for column, degrees, (kind, limit) in zip(features.used, features.X.T, limits, strict=True):
            if (outside := np.abs(degrees) > limit).any():
                row = int(outside.argmax())
                place = table.only(features.complete).at(row, column)
                raise ValueError(f"{place}: {degrees[row]:g} is not a {kind} in degrees")
        self.X = globe.points_of(features.X)

    def restored(self, centers: Floats) -> Floats:
        return globe.degrees_of(centers)

    def inner_distance(self, distance: float) -> float:
        return globe.chord(distance)

    def outer_distance(self, distance: float) -> float:
        return globe.arc(distance)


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
