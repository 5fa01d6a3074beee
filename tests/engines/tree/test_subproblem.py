"""The bounds that a subproblem derives hold for every feasible partition."""

from dataclasses import replace

import numpy as np

from optimeans import Capacity
from optimeans.engines.tree.subproblem import Subproblem
from optimeans.model import Problem, build_model


def test_whole_totals_too_large_to_add_exactly_are_allowed_their_rounding():
    values = np.array([2.0**53, 1, 1, 2])
    model = build_model(Problem.checked(np.arange(4.0)[:, None], 2, [Capacity(values, min=1)]))
    # Row 0 alone and the others together meet these, but the sum of all four rounds down by 2.
    bounds = np.array([[2.0**53], [4]])
    sub = Subproblem.under(replace(model, values=values[:, None], lower=bounds, upper=bounds), ())
    assert sub.lower[0] <= 4
    assert sub.upper[0] >= 2.0**53
