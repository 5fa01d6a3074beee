"""The CP-SAT encoding against enumeration."""

import threading
from itertools import count

import numpy as np
import pytest
from support.enumeration import solved_case, solved_map

from optimeans import Capacity
from optimeans.common.threads import Stopped, stopping_when
from optimeans.feasibility import routes
from optimeans.feasibility.encoding import Encoding, decide, encode
from optimeans.model import Problem, build_model


@pytest.mark.filterwarnings("ignore:X looks like")
@pytest.mark.parametrize(("solved", "count"), [(solved_case, 150), (solved_map, 100)])
def test_decides_as_enumeration_does(solved, count):
    for seed in range(count):
        case, optimum = solved(seed)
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
    encoding.keep_together(np.array([[0, 3]]))  # that value is finer than the encoding
    assert encoding.solve(10.0).labels.tolist() == [0, 1, 1, 0, 1, 0]


def test_a_stopped_search_claims_nothing_and_leaves_no_thread():
    values = np.random.default_rng(0).random(60)
    encoding, polls = Encoding(60, 6), count()
    encoding.bound_total(values, *np.full((2, 6), values.sum() / 6))
    with pytest.raises(Stopped), stopping_when(lambda: next(polls) > 3):
        encoding.solve(1e9)
    assert "optimeans" not in [thread.name for thread in threading.enumerate()]


@pytest.mark.parametrize("faulty", [0, 1])
def test_one_route_alone_cannot_refute(faulty, monkeypatch):
    """Here, one route is given a program with no solution in place of the real one."""
    encoding, run = Encoding(4, 2), routes._run

    def misled(program, n_terms, parameters):
        is_faulty = parameters["random_seed"] == faulty
        return run(Encoding(2, 3).program if is_faulty else program, n_terms, parameters)

    monkeypatch.setattr(routes, "_run", misled)
    for _ in range(3):
        verdict = encoding.solve(10.0)
        assert not verdict.infeasible and set(verdict.labels) == {0, 1}


def test_a_miss_finer_than_the_encoding_is_refuted_whatever_the_other_rows_do():
    """The 40 rows of no value make 2**40 partitions that each miss the bound by 1e-9."""
    values = [1 + 3e-9, 1, 1, 1] + [0] * 40
    X = np.arange(44.0)[:, None]
    model = build_model(Problem.checked(X, 2, [Capacity(values, max=2)]))
    assert decide(model, encode(model), 1.0).infeasible
