"""Malformed data is refused, by name."""

import numpy as np
import pytest
from scipy import sparse

from optimeans.model import Problem

GOOD = {"X": [[0.0], [1.0], [3.0]], "n_clusters": 2}


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        ({"X": []}, ValueError, "X is empty"),
        ({"X": np.empty((3, 0))}, ValueError, "X is empty"),
        ({"X": [1, 2, 3]}, ValueError, "table of rows and columns"),
        ({"X": [1, 2, 3]}, ValueError, r"one column, pass np.reshape\(X, \(-1, 1\)\)"),
        ({"X": [[1, 2], [3]]}, ValueError, "equal length"),
        ({"X": [["a"], ["b"]]}, ValueError, "real numbers"),
        ({"X": [[1j], [2]]}, TypeError, "real numbers"),
        ({"X": [[1, 2], [3, np.nan]]}, ValueError, "NaN at row 1, column 1"),
        ({"X": [[np.inf], [0]]}, ValueError, "infinity at row 0"),
        ({"X": np.ma.masked_equal([[1], [2]], 2)}, ValueError, "NaN at row 1"),
        ({"X": sparse.eye_array(3), "metric": "precomputed"}, TypeError, "sparse"),
        ({"X": [[1e200], [0]]}, ValueError, "rescale"),
        ({"X": [[1e-200], [0]]}, ValueError, "rescale"),
        ({"n_clusters": 0}, ValueError, "n_clusters"),
        ({"n_clusters": 4}, ValueError, "only 3 rows"),
        ({"n_clusters": 2.0}, TypeError, "n_clusters"),
        ({"n_clusters": True}, TypeError, "n_clusters"),
        ({"constraints": [(0, 1)]}, TypeError, "constraints"),
        ({"sample_weight": [1, 1]}, ValueError, "sample_weight has 2 entries"),
        ({"sample_weight": [1, -1, 1]}, ValueError, "negative at row 1"),
        ({"sample_weight": [0, 0, 0]}, ValueError, "zero for every row"),
        ({"sample_weight": [1, 1, 1e99]}, ValueError, "sample_weight"),
    ],
)
def test_the_error_names_the_cause(change, error, words):
    with pytest.raises(error, match=words):
        Problem.checked(**GOOD | change)


def test_the_problem_keeps_its_own_copy_of_the_rows():
    X = np.array(GOOD["X"])
    problem = Problem.checked(X, 2)
    X[:] = 9
    assert problem.X.tolist() == GOOD["X"]
