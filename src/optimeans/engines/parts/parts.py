"""The tasks of a bound by parts. Each needs only the model and its arguments, so it can travel."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Ints
from optimeans.model import NO_DENSITY, Model
from .dealing import deal
from .spectral import spectral_bound
from .starts import unconstrained

BoundPart = Callable[[Model, Ints, float, float], tuple[float, float]]
"""`(model, labels, effort, gap) -> (lower bound, effort spent)`, started from those labels."""

_LONGEST_EFFORT = 4.0
_FAR_OFF = 0.01


class Part(NamedTuple):
    """In any partition of the model, these blocks alone cost at least `bound`."""

    blocks: Ints
    bound: float
    generosity: float = 1.0
    starved: bool = False
    """Its last bound was cut short while still far off, so it needs time more than size."""

    @property
    def allowance(self) -> float:
        """The most effort for its bound: at first, some hundreds of steps on its matrix."""
        return min(self.generosity * (0.01 + 5e-6 * len(self.blocks) ** 2), _LONGEST_EFFORT)

    def joined(self, other: "Part") -> "Part":
        blocks = np.append(self.blocks, other.blocks)
        return Part(blocks, self.bound + other.bound, max(self.generosity, other.generosity))


class Outcome(NamedTuple):
    """Parts that take the place of those that were handed out with this ticket."""

    ticket: int
    parts: list[Part]
    effort: float


def submodel(model: Model, blocks: Ints) -> Model:
    """Plain k-means on some of the blocks, without their inner cost.

    A partition of the model cuts these blocks into at most k clusters, and splitting a cluster
    never costs more. So the optimum for exactly k is a bound, given that there are k blocks.
    """
    k = model.n_clusters
    return replace(
        model,
        block_of_row=np.arange(len(blocks)),
        weight=model.weight[blocks],
        anchor=model.anchor[blocks],
        offset=model.offset[blocks],
        inner_cost=0.0,
        apart=np.zeros((0, 2), dtype=np.int64),
        values=np.zeros((len(blocks), 0)),
        lower=np.zeros((k, 0)),
        upper=np.zeros((k, 0)),
        density=NO_DENSITY,
        checks=(),
        graphs=(),
    )


def cut_into_lots(model: Model, ticket: int, seed: int, size: int) -> Outcome:
    """Cut the blocks that have weight into random lots, each with its spectral bound."""
    blocks = np.random.default_rng(seed).permutation(np.flatnonzero(model.weight))
    lots = np.array_split(blocks, max(1, len(blocks) // size))
    parts = [Part(lot, spectral_bound(submodel(model, lot))) for lot in lots]
    return Outcome(ticket, parts, 1e-4 + 4e-8 * model.anchor.size)


def deal_lot(model: Model, ticket: int, blocks: Ints, labels: Ints, size: int) -> Outcome:
    """Deal a lot into parts of at least this size, whose bounds are still to be found."""
    lot, n_parts = submodel(model, blocks), max(1, len(blocks) // size)
    part = np.zeros(len(blocks), dtype=np.int64)
    if n_parts > 1:
        labels = unconstrained(lot.centroid, lot.weight, labels, lot.n_clusters)
        part = deal(lot.centroid, lot.weight, labels, n_parts)
    dealt = np.split(blocks[part.argsort(kind="stable")], np.bincount(part).cumsum()[:-1])
    effort = 2e-5 * len(blocks) + 5e-9 * lot.anchor.size * lot.n_clusters
    return Outcome(ticket, [Part(blocks, 0.0) for blocks in dealt], effort)


def bound_parts(
    model: Model,
    ticket: int,
    parts: Sequence[tuple[Part, Ints]],
    bound_part: BoundPart,
    whole_gap: float,
) -> Outcome:
    """Raise the bound of each part, which comes with labels to start from."""
    # There is no use in closing a part's gap much further than the whole's.
    gap, far_off = float(np.clip(0.1 * whole_gap, 1e-5, 3e-3)), max(_FAR_OFF, 0.4 * whole_gap)
    raised, effort, k = [], 0.0, model.n_clusters
    for part, labels in parts:
        effort += 1e-4
        if len(part.blocks) > k:
            small = submodel(model, part.blocks)
            start = unconstrained(small.centroid, small.weight, labels, k)
            found, spent = bound_part(small, start, part.allowance, gap)
            effort += spent
            bound = max(part.bound, found)
            starved = part.allowance <= spent and bound < (1 - far_off) * small.cost(start)
            part = part._replace(bound=bound, starved=starved and part.allowance < _LONGEST_EFFORT)
        raised.append(part)
    return Outcome(ticket, raised, effort)
