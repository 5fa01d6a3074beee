"""The forms in which neighbours are given, and what becomes of a map in each interface."""

import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse
from sklearn.feature_extraction.image import grid_to_graph
from sklearn.neighbors import kneighbors_graph
from support.maps import chain, grid

from optimeans import Connected, ExactKMeans, solve

PAIRS = sorted(grid(2, 3).tolist())
MATRIX = grid_to_graph(2, 3)
ONE_WAY = sparse.triu(MATRIX, 1).tocsr()
ZIGZAG = np.array([[0.0], [9], [0], [9], [9], [9]])


@pytest.mark.parametrize(
    "neighbors",
    [
        PAIRS,
        np.array([*PAIRS, *PAIRS, (4, 4)])[:, ::-1].astype(float),
        {0: [1, 3], 1: [2, 4], 5: {2, 4}, 3: (4,), 2: []},
        MATRIX,
        MATRIX.toarray(),
        MATRIX.toarray().astype(bool).tolist(),
        sparse.lil_array(ONE_WAY / 3),
        sparse.coo_array(([1] * 7 + [0], np.transpose([*PAIRS, (0, 5)])), shape=(6, 6)),
        SimpleNamespace(sparse=ONE_WAY.T),  # all that is used of libpysal's W and Graph
    ],
)
def test_every_form_gives_the_same_pairs(neighbors):
    assert Connected(neighbors).pairs.tolist() == PAIRS


def test_two_pairs_are_not_a_matrix():
    assert Connected([(0, 1), (1, 2)]).pairs.tolist() == [[0, 1], [1, 2]]
    assert Connected(np.ones((2, 2), dtype=bool)).pairs.tolist() == [[0, 1]]


@pytest.mark.parametrize(
    ("neighbors", "words"),
    [
        (5, "must be pairs such as"),
        ("map.gal", "must be pairs such as"),
        ({0: 1}, "each row to a list of rows"),
        ([(0, -1)], r"row numbers from 0, not \(0, -1\)"),
        ([(0, 1, 2)], "not of shape"),
        ([(0, 1), (6, 6), (1, 2)], "has row 6: the rows are 0 to 5"),
        (sparse.eye(6, 5), r"square matrix, but its shape is \(6, 5\)"),
        (sparse.eye(5), "matrix for 5 rows, but the data has 6"),
        (np.diag([1, 1, np.nan, 1, 1, 1]), "NaN at row 2, column 2"),
    ],
)
def test_an_error_names_its_cause(neighbors, words):
    with pytest.raises((TypeError, ValueError), match=words):
        solve(ZIGZAG, 2, [Connected(neighbors)])


def test_one_column_is_not_simply_sorted():
    result = solve(ZIGZAG, 2, [Connected(chain(6))])
    assert (result.status, result.labels.tolist()) == ("optimal", [0, 0, 0, 1, 1, 1])
    assert "Connected(5 pairs of neighbours)" in str(pickle.loads(pickle.dumps(result)))


def test_the_estimator_takes_a_graph_of_nearest_neighbours():
    along = kneighbors_graph(np.arange(6.0)[:, None] ** 2, 1)
    assert ExactKMeans(2).fit(ZIGZAG, constraints=Connected(along)).inertia_ == pytest.approx(54)


def test_a_certificate_refuses_it_by_name():
    with pytest.raises(ValueError, match="a certificate cannot hold Connected"):
        solve(ZIGZAG, 2, [Connected(chain(6))], certificate=True)
