"""`optimal_partitions`, against enumeration."""

import numpy as np
import pytest
from support.enumeration import feasible_partitions, solved_case, wcss

from optimeans import Size, optimal_partitions

SQUARE = [[0, 0], [0, 1], [1, 0], [1, 1]]


def groups(labels):
    return sorted(np.flatnonzero(labels == cluster).tolist() for cluster in set(labels))


def test_ties_match_enumeration():
    most = 0
    for seed in range(80):
        case, least = solved_case(seed)
        tied = [
            groups(labels)
            for labels in feasible_partitions(case)
            if wcss(case.X, labels, case.weight) <= least * (1 + 1e-12)
        ]
        results = optimal_partitions(*case[:3], sample_weight=case.weight, limit=None, n_jobs=1)
        assert sorted(groups(result.labels) for result in results) == sorted(tied)
        assert all(result.status == "optimal" and result.gap <= 1e-8 for result in results)
        most = max(most, len(tied))
    assert most > 2


def test_labels_are_canonical_and_in_order():
    results = optimal_partitions(SQUARE, 2)
    assert [result.labels.tolist() for result in results] == [[0, 0, 1, 1], [0, 1, 0, 1]]


def test_the_limit_cuts_a_huge_list_short():
    assert len(optimal_partitions(np.zeros((60, 1)), 3, limit=7)) == 7


def test_infeasible_constraints_give_no_partitions():
    assert optimal_partitions(SQUARE, 2, [Size(min=3)]) == []


@pytest.mark.parametrize("time_limit", [0, 0.2])
def test_running_out_of_time_is_an_error(time_limit):
    with pytest.raises(TimeoutError, match="time_limit"):
        optimal_partitions(np.zeros((60, 1)), 3, limit=None, time_limit=time_limit)


@pytest.mark.parametrize(("limit", "error"), [(0, ValueError), (1.5, TypeError)])
def test_a_bad_limit_is_named(limit, error):
    with pytest.raises(error, match="limit"):
        optimal_partitions(SQUARE, 2, limit=limit)
