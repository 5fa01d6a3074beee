"""The tasks of a round. Each needs only the model and its arguments, so it can travel."""

import math
from typing import NamedTuple

import numpy as np

from optimeans.common.arrays import Floats, Indices, Ints, runs
from optimeans.common.jit import uncounted_kernel
from optimeans.common.threads import stop_flag
from optimeans.model import Model
from ..master import descent
from ..master.interior import Program
from ..master.matrix import reduced_costs
from ..space import Space, space_of
from ..start import first_prices
from .search import SETTINGS, Harvest, Stack, search_tile

_BLOCKS_PER_TILE, _MOST_TILES = 4000, 32
_KEPT_PER_CLUSTER, _NEW_PER_CLUSTER = 40, 15
_MOST_PASSES = 12


class Columns(NamedTuple):
    """Blocks are in the order of `Space.curve`. A column has a `fraction` of its last one."""

    size: Ints
    fraction: Floats
    amount: Floats
    blocks: Indices

    @classmethod
    def joined(cls, parts: "list[Columns]") -> "Columns":
        none = cls(np.zeros(0, np.int64), np.zeros(0), np.zeros(0), np.zeros(0, np.uint32))
        return cls._make(np.concatenate([part[i] for part in (none, *parts)]) for i in range(4))

    def least(self, score: Floats, count: int) -> "Columns":
        kept = np.zeros(len(score), dtype=bool)
        kept[score.argsort(kind="stable")[:count]] = True
        size, fraction, amount, blocks = self
        return Columns(size[kept], fraction[kept], amount[kept], blocks[kept.repeat(size)])


class Prices(NamedTuple):
    block: Floats
    place: float
    n_axes: int
    """Only the first principal axes are counted. The others could only add to a cost."""


class Start(NamedTuple):
    prices: Prices
    scale: Floats
    tiles: list[Floats]
    effort: float


class PricedTile(NamedTuple):
    floor: float
    columns: Columns
    reduced_cost: Floats
    effort: float


class Solved(NamedTuple):
    prices: Prices
    columns: Columns
    gain: float
    effort: float


def start(model: Model, labels: Ints, n_axes: int) -> Start:
    space = space_of(model)
    price, place, _ = first_prices(space, labels, n_axes)
    price, points = price[space.curve], space.points[:, :2]
    tiles = [
        (np.array([points.min(axis=0), points.max(axis=0)]), points[:: 1 + len(points) // 8192])
    ]
    while len(tiles) < _n_tiles(len(points)):
        box, sample = tiles.pop(0)
        axis = int(np.ptp(box, axis=0).argmax())
        middle = np.median(sample[:, axis]) if len(sample) else box[:, axis].mean()
        for side, inside in enumerate((sample[:, axis] > middle, sample[:, axis] <= middle)):
            tiles.append((half := box.copy(), sample[inside]))
            half[side, axis] = middle
    boxes, effort = [box for box, _ in tiles], 2e-3 + 1e-6 * len(points)
    return Start(Prices(price, place, n_axes), (price + price.mean()) / 2, boxes, effort)


def _n_tiles(n_blocks: int) -> int:
    return max(4, min(n_blocks // _BLOCKS_PER_TILE, _MOST_TILES))


def price_tile(model: Model, prices: Prices, tile: Floats, threshold: float) -> PricedTile:
    space, d = space_of(model), prices.n_axes
    points, weight, load = space.along_curve
    table, n = np.column_stack([weight, prices.block, load, points[:, :d]]), len(weight)
    height, bounds = 50 * d, space.classes.load
    ranges, boxes = np.zeros((height, 2), dtype=np.int64), np.zeros((height, 3, d))
    ranges[0, 1], boxes[0, :2] = n, space.extent[:, :d]
    boxes[0, :2, : min(d, 2)] = tile[:, :d]
    stack = Stack(np.arange(n, dtype=np.uint32), ranges, boxes, np.zeros((height, 5 + d)))
    n_slots = 101 + 400 * space.n_clusters // _n_tiles(n)
    extent, blocks = np.zeros((n_slots, 2), dtype=np.int64), np.empty(60 * n, dtype=np.uint32)
    harvest = Harvest(np.zeros(n_slots), extent, np.ones(n_slots), blocks)
    band = max(bounds.least[1], 0), bounds.most[1], bounds.rounding
    settings = np.array([(*band, prices.place, threshold, space.rounding, space.blur)], SETTINGS)
    floor, work = search_tile(table, stack, np.empty((6, n + 1)), harvest, settings, stop_flag())
    found = np.flatnonzero(extent[:, 1] > extent[:, 0])
    size = extent[found, 1] - extent[found, 0]
    entries = runs(extent[found, 0], size)
    columns = Columns(size, harvest.fraction[found], np.zeros(len(size)), blocks[entries])
    return PricedTile(floor, columns, harvest.reduced_cost[found], 1e-3 + 1e-9 * (work + 20 * n))


def proven_bound(space: Space, prices: Prices, floor: float) -> float:
    parts = prices.block.sum(), space.n_clusters * prices.place, space.n_clusters * floor
    size = np.abs(prices.block).sum() + abs(parts[1]) + abs(parts[2])
    return space.true_bound(math.fsum(parts) - space.rounding * size)


def solve_master(
    model: Model, prices: Prices, reach: Floats, old: Columns, tiles: list[PricedTile]
) -> Solved:
    space, n, k = space_of(model), model.n_blocks, model.n_clusters
    scores = np.concatenate([tile.reduced_cost for tile in tiles])
    new = Columns.joined([tile.columns for tile in tiles]).least(scores, _NEW_PER_CLUSTER * k + 50)
    columns = Columns.joined([old, new])
    ends = columns.size.cumsum()
    first = np.append(0, ends + np.arange(1, len(ends) + 1))
    row, value = np.insert(columns.blocks, ends, n), np.ones(first[-1])
    value[first[1:] - 2] = columns.fraction
    center, demand = np.append(prices.block, prices.place), np.append(np.ones(n), k)
    reach = np.append(reach, reach.sum() / k * min(1, 5 / k))
    program = Program(first, row, value, np.zeros(len(ends)), demand, center, reach)
    _costs(program, space.along_curve[0][:, : prices.n_axes].copy(), space.along_curve[1])
    tolerance = -0.1 * k * scores.min(initial=0)
    amount, price, _, work = descent.solve(
        program, columns.amount, ends[:0], tolerance, k, _MOST_PASSES
    )
    reduced_costs(first, row, value, price, reduced := program.cost)
    idleness = np.where(amount > 0, -amount, np.maximum(reduced, 0))
    kept = columns._replace(amount=amount).least(
        idleness, (_KEPT_PER_CLUSTER - _NEW_PER_CLUSTER) * k + 200
    )
    gain = float(((price - center) ** 2 / reach).sum())
    moved = Prices(price[:-1], float(price[-1]), prices.n_axes)
    return Solved(moved, kept, gain, 2e-3 + 1e-9 * (work + 25 * len(row)))


@uncounted_kernel
def _costs(program: Program, points: Floats, weight: Floats) -> None:
    for column in range(len(program.cost)):
        first, stop = program.start[column], program.start[column + 1] - 1
        for axis in range(points.shape[1]):
            origin, mass, moment, squares = points[program.row[first], axis], 1e-300, 0.0, 0.0
            for entry in range(first, stop):
                share = program.value[entry] * weight[program.row[entry]]
                step = points[program.row[entry], axis] - origin
                mass, moment, squares = (
                    mass + share,
                    moment + share * step,
                    squares + share * step**2,
                )
            program.cost[column] += squares - moment * moment / mass
