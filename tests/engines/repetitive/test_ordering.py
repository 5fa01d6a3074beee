"""Orderings, against their definitions in the paper."""

import numpy as np
import pytest

from optimeans import CannotLink
from optimeans.engines.repetitive.ordering import order_points
from optimeans.model import Problem, build_model

X = np.random.default_rng(0).normal(size=(21, 3))
DISTANCE = np.linalg.norm(X[:, None] - X, axis=2)


def order_of(ordering, constraints=(), weight=None):
    steps = order_points(build_model(Problem.checked(X, 3, constraints, weight)), ordering, 0)
    while True:
        try:
            next(steps)
        except StopIteration as stop:
            return stop.value.tolist()


def test_each_point_is_the_furthest_from_those_before_it():
    order = order_of("fpf")
    for place in range(1, len(X)):
        assert order[place] == DISTANCE[order[:place]].min(axis=0).argmax()


def test_the_closest_pair_left_goes_to_the_two_ends():
    order = order_of("nns")
    while len(order) > 1:
        among = DISTANCE[np.ix_(order, order)]
        assert among[0, -1] == among[among > 0].min()
        order = order[1:-1]


def test_near_blocks_that_must_part_move_forward_together():
    pair = order_of("nns")[:: len(X) - 1]
    plain, linked = order_of("fpf"), order_of("fpf", [CannotLink([pair])])
    first, second = sorted(map(linked.index, pair))
    assert second == first + 1
    assert second < max(map(plain.index, pair))


@pytest.mark.parametrize("ordering", ["fpf", "nns", "input", "random"])
def test_blocks_without_weight_come_last(ordering):
    order = order_of(ordering, [CannotLink([(0, 1), (0, 5)])], np.arange(len(X)) >= 2)
    assert sorted(order) == list(range(len(X)))
    assert order[-2:] == [0, 1]
