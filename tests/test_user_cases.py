"""Small inputs on which other constrained k-means tools fail."""

import numpy as np
import pytest
from sklearn.datasets import load_iris
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from support.enumeration import Case, optimum

from optimeans import CannotLink, Capacity, ExactKMeans, MustLink, Size, solve

IRIS = load_iris().data


@pytest.fixture(scope="module")
def balanced_iris():
    return ExactKMeans(3, size_min=50, size_max=50).fit(IRIS)


def test_links_on_which_greedy_assignment_gives_up():
    result = solve([[0], [10], [5]], 2, [CannotLink([(0, 2), (1, 2)])])
    assert (result.status, result.wcss) == ("optimal", 50)
    assert result.labels[0] == result.labels[1] != result.labels[2]


@pytest.mark.parametrize("unit", [1e-4, 1e6])
def test_the_unit_does_not_matter(balanced_iris, unit):
    result = solve(IRIS * unit, 3, [Size(min=50, max=50)])
    assert result.status == "optimal"
    assert result.wcss / unit**2 == pytest.approx(81.2778, rel=1e-9)
    assert np.array_equal(result.labels, balanced_iris.labels_)


def test_a_long_chain_of_must_links():
    X = np.random.default_rng(0).normal(size=(1200, 2))
    X[1140:] += 6
    result = solve(X, 2, [MustLink([(i, i + 1) for i in range(1099)])])
    assert result.status == "optimal"
    assert len(set(result.labels[:1100])) == 1


@pytest.mark.parametrize("n_rows", [3, 6])
def test_a_cannot_link_across_a_chain_names_all_three(n_rows):
    result = solve(IRIS[:n_rows], 2, [MustLink([(0, 1), (1, 2)]), CannotLink([(0, 2)])])
    assert result.status == "infeasible"
    assert list(map(repr, result.conflict.constraints)) == [
        "MustLink([(0, 1), (1, 2)])",
        "CannotLink([(0, 2)])",
    ]


def test_a_harmless_bound_is_accepted():
    result = solve(np.zeros((2, 2)), 1, [Size(max=3)])
    assert (result.status, result.wcss) == ("optimal", 0)


def test_equal_rows_can_be_kept_apart():
    result = solve([[1], [1], [9]], 2, [CannotLink([(0, 1)])])
    assert (result.status, result.wcss) == ("optimal", 32)
    assert result.labels[0] != result.labels[1]


def test_predict_takes_fewer_rows_than_the_minimum_size(balanced_iris):
    rows = IRIS[::30]
    nearest = np.linalg.norm(rows[:, None] - balanced_iris.cluster_centers_, axis=2).argmin(axis=1)
    assert np.array_equal(balanced_iris.predict(rows), nearest)


def test_every_site_is_assigned_within_the_cap_or_none_is():
    sites, demand = IRIS[::19], [7, 7, 7, 7, 2, 2, 2, 2]
    case = Case(sites, 3, [Capacity(demand, max=14)])
    result = solve(*case[:3])
    assert result.wcss == pytest.approx(optimum(case), rel=1e-8)
    assert np.bincount(result.labels, demand).max() <= 14
    # The total would fit, but two of the large sites would have to share a cluster.
    tight = Capacity(demand, max=13)
    result = solve(sites, 3, [tight])
    assert (result.status, result.conflict.constraints) == ("infeasible", (tight,))


def test_each_cluster_can_have_its_own_size():
    x = np.sort(np.random.default_rng(0).normal(size=14))
    result = solve(x[:, None], 3, [Size(max=[6, 4, 4])])
    # On a line, clusters of given sizes are best as runs of neighbours.
    runs = (np.split(x, cuts) for cuts in ([6, 10], [4, 10], [4, 8]))
    best = min(sum(len(run) * run.var() for run in three) for three in runs)
    assert (result.status, result.sizes.tolist()) == ("optimal", [6, 4, 4])
    assert result.wcss == pytest.approx(best, rel=1e-9)


def test_a_distance_matrix_draws_a_warning():
    rows = IRIS[::15]
    with pytest.warns(UserWarning, match="distance matrix"):
        solve(np.linalg.norm(rows[:, None] - rows, axis=2), 2)


def test_a_pipeline_predicts():
    pipeline = make_pipeline(StandardScaler(), ExactKMeans(2, size_min=10)).fit(IRIS[::5])
    assert np.array_equal(pipeline.predict(IRIS[:10:5]), pipeline[-1].labels_[:2])
