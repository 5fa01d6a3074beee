"""The CP-SAT encoding against enumeration."""

import numpy as np
import pytest
from support.enumeration import solved_case

from optimeans.feasibility.encoding import Encoding, decide, encode
from optimeans.model import Problem, build_model


@pytest.mark.filterwarnings("ignore:X looks like")
def test_decides_as_enumeration_does():
    for seed in range(150):
        case, optimum = solved_case(seed)
        model = build_model(Problem.checked(*case))
        verdict = decide(model, encode(model), 100.0)
        assert verdict.infeasible == (optimum == np.inf), seed
        assert verdict.infeasible or model.admit(verdict.labels) is not None, seed


@pytest.mark.parametrize("unit", [1e-300, 0.1, 1, 1e17, 1e300])
def test_a_total_that_is_met_exactly_is_never_refuted(unit):
    values = unit * np.array([1 / 3, -0.7, 2.2, 1e-9, 0.1, 5.0])
    totals = np.bincount([0, 1, 1, 0, 1, 0], values)
    encoding = Encoding(6, 2)
    encoding.bound_total(values, totals, totals)
    assert encoding.solve(10.0).labels.tolist() == [0, 1, 1, 0, 1, 0]


def test_a_stopped_search_claims_nothing():
    encoding = Encoding(2, 3)
    encoding.stop()
    assert encoding.solve(1.0)[:2] == (None, False)
