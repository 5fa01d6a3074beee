"""Inputs outside the supported range are refused, and those that merely look extreme are solved."""

import numpy as np
import pytest

from optimeans import Capacity, solve
from optimeans.common.supported import check_supported


def column(*values):
    return np.array(values, dtype=float)[:, None]


@pytest.mark.parametrize(
    "X", [column(0, 8e-170, 9e-170, 1), column(1.5e-60, 1.9e-60, 2.5e-60, 1e100)]
)
def test_an_optimum_that_would_underflow_is_refused(X):
    with pytest.raises(ValueError, match=r"differ by less than .* supported range"):
        solve(X, 3)


@pytest.mark.parametrize(
    ("X", "k", "wcss"),
    [
        (column(0, 8e-170, 9e-170, 1, 3), 2, 0.75),
        (column(0, 8e-120, 9e-120, 1), 3, 5e-241),
        (column(1e-300, 1e-300, 1, 1), 2, 0),
    ],
)
def test_tiny_values_are_solved_where_the_optimum_is_in_range(X, k, wcss):
    result = solve(X, k, n_jobs=1)
    assert result.status == "optimal"
    assert result.wcss == pytest.approx(wcss, rel=1e-12, abs=0)


def test_light_rows_need_wider_spacing_and_weightless_rows_need_none():
    X = column(0, 1e-110, 1)
    check_supported(X, np.ones(3))
    check_supported(column(0, 1e-200, 1), np.array([1.0, 0, 1]))
    with pytest.raises(ValueError, match="supported range"):
        check_supported(X, np.array([1e-50, 1e-50, 1e50]))


@pytest.mark.parametrize(("value", "cause"), [(1e-310, "too small"), (1e308, "too large")])
def test_capacities_that_cannot_be_added_up_are_refused(value, cause):
    with pytest.raises(ValueError, match=f"Capacity values are {cause}"):
        solve(column(0, 1, 10, 11), 2, [Capacity([value] * 4, min=value)])
