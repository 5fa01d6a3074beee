"""The figures of Guns, Dao, Vrain and Duong (2016) on iris."""

import pytest
from sklearn.datasets import load_iris

from optimeans import Size, pareto_front, solve


@pytest.fixture(scope="module")
def iris():
    """The UCI copy, which differs from Fisher's table in two rows."""
    X = load_iris().data
    X[[34, 37]] = 4.9, 3.1, 1.5, 0.1
    return X


@pytest.mark.parametrize("method", ["auto", "rbba", "sdp"])
def test_the_optimum(iris, method):
    result = solve(iris, 3, method=method)
    assert (result.status, round(result.wcss, 4)) == ("optimal", 78.9408)
    assert result.sizes.tolist() == [50, 62, 38]


def test_the_front(iris):
    front = pareto_front(iris, 3)
    assert (front.complete, len(front), sorted(front[-1].sizes)) == (True, 10, [2, 50, 98])


@pytest.mark.parametrize(("least", "n_points"), [(38, 7), (40, 4)])
def test_the_front_under_a_least_size(iris, least, n_points):
    front = pareto_front(iris, 3, [Size(min=least)])
    assert (front.complete, len(front)) == (True, n_points)
    if least == 40:
        assert (round(front[-1].wcss, 4), round(front[-1].split, 6)) == (86.5396, 0.412311)
