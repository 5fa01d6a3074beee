"""What each cluster's totals must be. Clusters with the same bounds form a class of columns."""

from typing import NamedTuple, Self

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.model import Model


class Load(NamedTuple):
    """The total that binds most, which pricing meets exactly. Its values are not negative."""

    values: Floats
    least: Floats
    most: Floats
    """Entry p bounds the load of any p clusters together."""
    rounding: float
    """More than can be lost in adding up a cut on it."""

    @property
    def binds(self) -> bool:
        return bool(self.most[1] < 0.7 * self.most[-1] or self.least[1] > 1.5 * self.values.mean())


class Classes(NamedTuple):
    """Totals are scaled to about 1 a block. The first is the load."""

    n_clusters: Ints
    values: Floats
    lower: Floats
    upper: Floats
    """Classes by totals, narrowed by what the other clusters must leave."""
    load: Load
    origin: tuple[int, int]
    """The load's place among the model's totals, and the power of two that scales it."""

    @classmethod
    def of(cls, model: Model) -> Self:
        k, rows = model.n_clusters, np.bincount(model.block_of_row).astype(float)
        values, (lower, upper) = model.values, (bounds.T for bounds in model.widened_bounds)
        if not (values > 0).all(axis=0).any():  # something must say that no cluster is empty
            values = np.column_stack([values, rows])
            lower = np.column_stack([lower, np.ones(k)])
            upper = np.column_stack([upper, np.full(k, np.inf)])
        size = np.abs(values).sum(axis=0)
        exact = (values == np.floor(values)).all(axis=0) & (k * size < 2.0**52)
        rounding = np.where(exact, 0, 4 * (len(values) + k) * np.finfo(float).eps * k * size)
        lowest, highest = np.minimum(values, 0).sum(axis=0), np.maximum(values, 0).sum(axis=0)
        lower = np.maximum(lower, np.where(lowest < 0, lowest - rounding, values.min(axis=0)))
        upper, whole = np.minimum(upper, highest + rounding), values.sum(axis=0)
        if not model.at_most:
            lower, upper = (
                np.maximum(lower, whole - rounding - (upper.sum(axis=0) - upper)),
                np.minimum(upper, whole + rounding - (lower.sum(axis=0) - lower)),
            )
        with np.errstate(divide="ignore", invalid="ignore"):
            play = np.minimum(upper.sum(axis=0) / whole - 1, 1 - lower.sum(axis=0) / whole)
            play += (values == 0).mean(axis=0)
        order = np.argsort(np.where((lowest == 0) & (whole > 0), play, np.inf), kind="stable")
        shift = 1 - np.frexp(size / len(values))[1]  # a power of two rounds nothing
        values, lower, upper, rounding = (
            np.ldexp(array, shift)[..., order].copy() for array in (values, lower, upper, rounding)
        )
        _, first, count = np.unique(model.cluster_kind, return_index=True, return_counts=True)
        load = _load(
            values[:, 0].copy(), lower[:, 0], upper[:, 0], float(rounding[0]), model.at_most
        )
        return cls(
            count, values, lower[first], upper[first], load, (int(order[0]), int(shift[order[0]]))
        )


def _load(values: Floats, lower: Floats, upper: Floats, rounding: float, at_most: bool) -> Load:
    least = np.append(0, np.sort(lower).cumsum()) - rounding
    most = np.append(0, np.sort(upper)[::-1].cumsum()) + rounding
    whole = values.sum()
    if at_most:  # the other clusters may be empty
        return Load(values, least, np.minimum(most, whole + rounding), 4 * rounding)
    least, most = np.maximum(least, whole - most[::-1]), np.minimum(most, whole - least[::-1])
    return Load(values, least, most, 4 * rounding)
