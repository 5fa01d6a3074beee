"""Flags that the user may have wanted."""

import numpy as np

from optimeans.cli.data import Data
from optimeans.cli.spaces import named_as_degrees
from optimeans.files.cells import shown

_NEARLY_ALL = 0.9
_SAMPLE_ROWS = 10_000


def advice(data: Data) -> list[str]:
    if data.flags.lat_lon or not data.features.used:
        return []
    return list(filter(None, [_on_degrees(data) or _on_scales(data)]))


def _on_degrees(data: Data) -> str | None:
    used = data.features.used
    latitudes, longitudes = named_as_degrees(used)
    if len(latitudes) != 1 or len(longitudes) != 1 or latitudes == longitudes:
        return None
    return (
        f"{shown(latitudes[0].name)} and {shown(longitudes[0].name)} are clustered as plain "
        "numbers. For places on Earth, give --lat-lon."
    )


def _on_scales(data: Data) -> str | None:
    X = data.features.X[:: 1 + len(data.features.X) // _SAMPLE_ROWS]
    if data.flags.standardize or not X.any():
        return None
    variances = (X / np.abs(X).max()).var(axis=0)
    if np.count_nonzero(np.ptp(X, axis=0)) < 2 or variances.max() <= _NEARLY_ALL * variances.sum():
        return None
    share = min(99, int(100 * variances.max() / variances.sum()))
    return (
        f"{shown(data.names[variances.argmax()])} decides nearly everything: it has over {share}% "
        "of the variance. --standardize gives each column the same say."
    )
