"""Clusters are matched to bounds exactly when they can be, and with no table of k by k."""

import numpy as np
import pytest

from optimeans import Size
from optimeans.model import Problem, build_model, numbering
from optimeans.solver.finish import row_labels, with_weightless_at_home


def test_kinds_are_numbered_in_order_of_appearance():
    rows = np.array([[5, np.inf], [1, 2], [5, np.inf], [1, 0], [1, 2]])
    assert numbering.kinds_of(rows).tolist() == [0, 1, 0, 2, 1]


@pytest.mark.parametrize("seed", range(40))
def test_matching_in_bulk_agrees_with_matching_singly(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    lower = rng.integers(0, 2, (8, 2)).astype(float)
    upper, totals = lower + 1, rng.permutation(lower) + rng.integers(0, 2, (8, 2))
    totals[0, 0] = rng.integers(0, 3)
    question = totals, lower, upper, numbering.kinds_of(lower)
    singly = numbering.suitable_numbers(*question)
    monkeypatch.setattr(numbering, "_MOST_MATCHED_SINGLY", 0)
    numbers = numbering.suitable_numbers(*question)
    assert (numbers is None) == (singly is None)
    if numbers is not None:
        assert sorted(numbers) == list(range(8))
        assert ((lower[numbers] <= totals) & (totals <= upper[numbers])).all()


@pytest.mark.parametrize("size", [Size(min=2), Size(max=[2] * 50_000 + [3] * 50_000)])
def test_a_hundred_thousand_clusters_are_admitted_and_numbered(size):
    labels = np.repeat(np.arange(100_000), np.tile([3, 2], 50_000))
    weight = np.arange(len(labels)) % 5 > 0
    problem = Problem.checked(labels[:, None], 100_000, [size], weight)
    model = build_model(problem)
    numbered = row_labels(problem, model, with_weightless_at_home(model, labels))
    assert size.holds(problem.X, numbered)
    assert model.cost(numbered) == 0
    labels[3] = 0
    assert model.admit(labels) is None
