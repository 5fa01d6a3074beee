"""Every method, through the public interface, against plain enumeration."""

import numpy as np
import pytest
from support.enumeration import (
    feasible_partitions,
    is_feasible,
    random_case,
    solved_case,
    solved_map,
    wcss,
)
from support.proofs import CERTIFIABLE

from optimeans import RBBA, optimal_partitions, pareto_front, solve, verify

pytestmark = pytest.mark.filterwarnings("ignore:X looks like a distance matrix")

ORDERINGS = ("fpf", "nns", "input", "random")
EXACT = [
    "auto",
    "sdp",
    "columns",
    *(RBBA(ordering=o, model=m) for o in ORDERINGS for m in ("full", "local")),
]


def solved(case, **options):
    return solve(case.X, case.k, case.constraints, sample_weight=case.weight, **options)


def assert_honest(result, case, optimum):
    assert result.lower_bound <= optimum * (1 + 1e-12) + 1e-25
    if result.labels is not None:
        assert len(np.unique(result.labels)) == case.k
        assert all(constraint.holds(case.X, result.labels) for constraint in case.constraints)
        assert result.wcss == pytest.approx(
            wcss(case.X, result.labels, case.weight), rel=1e-12, abs=1e-20
        )


def assert_proven(result, case, optimum, seed):
    assert_honest(result, case, optimum)
    assert result.status == ("infeasible" if optimum == np.inf else "optimal"), seed
    assert result.wcss == pytest.approx(optimum, rel=1e-8, abs=1e-20), seed
    assert (result.conflict is not None) == (optimum == np.inf), seed


@pytest.mark.parametrize(("place", "method"), list(enumerate(EXACT)), ids=str)
def test_an_exact_method_proves_the_optimum(place, method):
    for seed in range(300) if isinstance(method, str) else range(40 * place - 40, 40 * place + 20):
        case, optimum = solved_case(seed)
        assert_proven(solved(case, method=method), case, optimum, seed)


@pytest.mark.parametrize(("draw", "count"), [(solved_case, 150), (solved_map, 40)])
def test_the_heuristic_finds_a_partition_if_there_is_one_and_claims_nothing_false(draw, count):
    for seed in range(count):
        case, optimum = draw(seed)
        result = solved(case, method="heuristic")
        assert_honest(result, case, optimum)
        assert (result.labels is None) == (optimum == np.inf), seed
        assert result.labels is None or is_feasible(case, result.labels)


@pytest.mark.parametrize("method", ["auto", "sdp", "columns", "rbba", RBBA(model="local")], ids=str)
def test_an_exact_method_proves_the_optimum_on_a_map(method):
    for seed in range(20 if method == "sdp" else 60):
        case, optimum = solved_map(seed)
        assert_proven(solved(case, method=method), case, optimum, seed)


def test_ties_on_a_map_are_those_of_all_partitions():
    for case, optimum in map(solved_map, range(25)):
        costs = [wcss(case.X, labels, case.weight) for labels in feasible_partitions(case)]
        ties = optimal_partitions(*case[:3], sample_weight=case.weight, limit=None)
        assert len(ties) == sum(cost <= optimum * (1 + 1e-10) + 1e-20 for cost in costs)


def test_a_certificate_agrees_with_the_result(tmp_path):
    for seed in range(160):
        case, optimum = solved_case(seed, CERTIFIABLE)
        result = solved(case, certificate=True)
        assert result.wcss == pytest.approx(optimum, rel=1e-8, abs=1e-20), seed
        result.certificate.save(tmp_path / "proof")
        assert verify(tmp_path / "proof", case.X).status == result.status, seed


def enumerated_front(case):
    distances = np.linalg.norm(case.X[:, None] - case.X, axis=2)
    points = [
        (distances[p[:, None] != p].min(initial=np.inf), wcss(case.X, p, case.weight))
        for p in feasible_partitions(case)
    ]
    front = []
    for split, cost in sorted(points, key=lambda point: (-round(point[0], 9), point[1])):
        if not front or cost < front[-1][1] * (1 - 1e-8) - 1e-20:
            front.append((split, cost))
    return front[::-1]


@pytest.mark.parametrize("method", ["auto", "rbba", "sdp"])
def test_a_front_is_that_of_all_partitions(method):
    for case in map(random_case, range(60)):
        front = pareto_front(*case[:3], sample_weight=case.weight, method=method, time_limit=None)
        assert front.complete
        found = np.array([(point.split, point.wcss) for point in front])
        assert found == pytest.approx(np.array(enumerated_front(case)), rel=1e-8, abs=1e-20)
