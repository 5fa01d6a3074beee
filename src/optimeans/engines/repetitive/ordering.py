"""The order in which blocks are decided (section 4.5 of the paper)."""

from collections.abc import Generator
from dataclasses import replace
from itertools import permutations

import numpy as np

from optimeans.common.arrays import Floats, Ints
from optimeans.model import Model

Ordering = Generator[int, None, Ints]
"""Yields its work as it goes, in nominal nanoseconds, because it can be quadratic."""


def order_points(model: Model, ordering: str, seed: int) -> Ordering:
    """Blocks without weight go last, where their many ties cannot multiply the tree."""
    blocks = np.flatnonzero(model.weight > 0)
    if ordering == "random":
        blocks = np.random.default_rng(seed).permutation(blocks)
    elif ordering == "nns":
        blocks = blocks[(yield from _neighbors_separated(model.centroid[blocks]))]
    elif ordering == "fpf":
        blocks = yield from _disruptive_first(model, blocks)
    return np.concatenate([blocks, np.flatnonzero(model.weight == 0)])


def reordered(model: Model, order: Ints) -> Model:
    """The same model, with block `order[i]` as its block i."""
    place = order.argsort()
    density = model.density
    return replace(
        model,
        block_of_row=place[model.block_of_row],
        weight=model.weight[order],
        anchor=model.anchor[order],
        offset=model.offset[order],
        apart=np.sort(place[model.apart], axis=1),
        values=model.values[order],
        density=density._replace(owner=place[density.owner], neighbor=place[density.neighbor]),
        graphs=tuple(graph._replace(block=place[graph.block]) for graph in model.graphs),
    )


def _squared_distances(points: Floats, point: Floats) -> Floats:
    differences = points - point
    distances: Floats = np.einsum("ij,ij->i", differences, differences)
    return distances


def _row_work(points: Floats) -> int:
    return 8000 + 2 * points.size + 10 * len(points)


def _disruptive_first(model: Model, blocks: Ints) -> Ordering:
    """Furthest point first, where a cannot-link between near blocks makes both count for more.

    Such a link raises the optimum by a jump. In a short suffix, that jump would slow every later
    step. It costs least at the front, with its two blocks decided one after the other.
    """
    nearness = _link_nearness(model)
    strain = np.bincount(model.apart.ravel(), nearness.repeat(2) ** 6, model.n_blocks)
    weight = model.weight * (1 + 100 * strain)
    order = blocks[(yield from _furthest_first(model.centroid[blocks], weight[blocks]))]
    place = np.full(model.n_blocks, np.inf)
    place[order] = np.arange(len(order))
    for one, other in permutations(model.apart[nearness > 0.5].T):
        np.minimum.at(place, one, place[other] + 0.5)
    return order[place[order].argsort(kind="stable")]


def _link_nearness(model: Model) -> Floats:
    """For each cannot-link: 1 between equal points, and 1/e across the width of a cluster."""
    if not len(model.apart):
        return np.empty(0)
    sample = model.centroid[:: model.n_blocks // 64 + 1]
    distances = [_squared_distances(sample, point) for point in sample]
    width = max(np.quantile(distances, 1 / model.n_clusters), 1e-100)
    one, other = model.apart.T
    lengths = sum((axis[one] - axis[other]) ** 2 for axis in model.centroid.T)
    nearness: Floats = np.exp(-lengths / width)
    return nearness


def _furthest_first(points: Floats, weight: Floats) -> Ordering:
    """Next comes the block that would cost most to move to the nearest one before it."""
    order = np.empty(len(points), dtype=np.int64)
    reach = np.full(len(points), np.inf)
    head = (weight * _squared_distances(points, weight @ points / weight.sum())).argmax()
    for place in range(len(points)):
        order[place] = head
        np.minimum(reach, weight * _squared_distances(points, points[head]), out=reach)
        reach[head] = -1.0
        head = reach.argmax()
        yield _row_work(points)
    return order


def _neighbors_separated(points: Floats) -> Ordering:
    """The closest pair goes to the two ends, then the closest of the rest, and so on.

    Those pairs are mutual nearest neighbours, so following a chain of neighbours finds them.
    """
    left = np.ones(len(points), dtype=bool)
    pairs: list[tuple[float, int, int]] = []
    chain: list[int] = []
    while len(pairs) < len(points) // 2:
        chain = chain or [int(left.argmax())]
        distances = np.where(left, _squared_distances(points, points[chain[-1]]), np.inf)
        distances[chain[:-2]] = distances[chain[-1]] = np.inf
        nearest = int(distances.argmin())
        if len(chain) > 1 and distances[chain[-2]] <= distances[nearest]:
            left[chain[-2:]] = False
            pairs.append((distances[chain[-2]], chain.pop(), chain.pop()))
        else:
            chain.append(nearest)
        yield _row_work(points)
    pairs.sort()
    front, back = [pair[1] for pair in pairs], [pair[2] for pair in pairs]
    return np.array([*front, *np.flatnonzero(left), *back[::-1]], dtype=np.int64)
