"""An island that makes a problem infeasible is named."""

import numpy as np
import pytest
from support.enumeration import solved_map
from support.maps import chain

from optimeans import CannotLink, Capacity, Connected, MustLink, Size, solve
from optimeans.conflicts import direct_conflict
from optimeans.model import Problem, build_model

X = np.arange(10.0)[:, None]
ISLES = Connected([*chain(7), (7, 8)])
ISLE = Connected([*chain(8), (8, 9)])


@pytest.mark.parametrize(
    ("k", "constraints", "words"),
    [
        (2, [ISLES], "with islands: row j; rows h, i\nThe map has 3 separate parts"),
        (3, [ISLES, Size(min=2)], "with row j has 1 row, too little for a cluster"),
        (3, [ISLE, Capacity([2] * 10, min=5)], "rows i, j has a total of 4, too little"),
        (2, [ISLE, Size(max=5)], "need at least 3 clusters"),
        (4, [ISLE, Capacity([1] * 8 + [2.5] * 2, min=3)], "fill at most 3 clusters"),
        (3, [ISLE, MustLink([(0, 1), (1, 9)])], "Rows b and j must share a cluster, but no"),
        (2, [ISLE, CannotLink([(8, 9)])], "with an island: rows i, j"),
    ],
)
def test_the_conflict_names_the_island(k, constraints, words):
    conflict = solve(X, k, constraints).conflict
    assert words in conflict.describe("abcdefghij")
    assert len(conflict.constraints) == len(constraints)


@pytest.mark.filterwarnings("ignore:X looks like")
def test_no_direct_argument_refutes_a_feasible_map():
    n_refuted = 0
    for case, optimum in map(solved_map, range(100)):
        problem = Problem.checked(*case)
        if conflict := direct_conflict(problem, build_model(problem)):
            assert optimum == np.inf
            n_refuted += "island" in str(conflict)
    assert n_refuted > 3
