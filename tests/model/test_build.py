"""A model on blocks has the same feasible partitions, at the same costs, as the user's problem."""

import numpy as np
import pytest
from support.enumeration import is_feasible, partitions, random_case, wcss

from optimeans.model import Problem, build_model


@pytest.mark.parametrize("seed", range(80))
def test_the_model_admits_exactly_the_feasible_partitions(seed):
    case = random_case(seed)
    model = build_model(Problem.checked(*case))
    leaders = np.unique(model.block_of_row, return_index=True)[1]
    every = partitions(len(case.X), case.k)
    for labels in every[:: 1 + len(every) // 60]:
        whole_blocks = np.array_equal(labels[leaders][model.block_of_row], labels)
        admitted = model.admit(labels[leaders]) if whole_blocks else None
        assert (admitted is not None) == is_feasible(case, labels)
        if admitted is not None:
            assert all(c.holds(case.X, admitted[model.block_of_row]) for c in case.constraints)
            expected = wcss(case.X, labels, case.weight)
            assert model.cost(admitted) * model.unit == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(("shift", "scale"), [(2.0**45, 1), (0, 1e-90), (0, 1e90)])
def test_costs_keep_their_precision_anywhere(shift, scale):
    X, labels = np.array([[0.0], [1], [3], [40], [47]]), np.array([0, 0, 0, 1, 1])
    model = build_model(Problem.checked(X * scale + shift, 2))
    assert model.cost(labels) * model.unit / scale**2 == pytest.approx(wcss(X, labels), rel=1e-13)
