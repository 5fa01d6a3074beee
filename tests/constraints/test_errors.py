"""A malformed constraint is refused, by name."""

import numpy as np
import pytest

from optimeans import CannotLink, Capacity, Custom, Density, Diameter, Labels, MustLink, Size, Split
from optimeans.model import Problem


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        (lambda: MustLink(3), TypeError, "MustLink pairs"),
        (lambda: MustLink((0, 1)), ValueError, "MustLink pairs must be a list such as"),
        (lambda: MustLink([(0, 1, 2)]), ValueError, "shape"),
        (lambda: MustLink([(0, 1), (2,)]), ValueError, "MustLink pairs"),
        (lambda: CannotLink([(0, -1)]), ValueError, "CannotLink pairs must be row numbers"),
        (lambda: CannotLink([(0, 1.5)]), ValueError, "row numbers"),
        (lambda: CannotLink([(0, np.nan)]), ValueError, "row numbers"),
        (lambda: CannotLink([("a", "b")]), ValueError, "CannotLink pairs"),
        (lambda: CannotLink([(0, 4)]), ValueError, r"\(0, 4\) is out of range"),
        (lambda: Size(), ValueError, "min, max or both"),
        (lambda: Size(min=-1), ValueError, "Size min"),
        (lambda: Size(max=2.5), ValueError, "Size max"),
        (lambda: Size(max="2"), TypeError, "Size max"),
        (lambda: Size(min=True), TypeError, "Size min"),
        (lambda: Size(min=np.inf), ValueError, "Size min"),
        (lambda: Size(max=[1, 2, 3]), ValueError, "3 entries, but there are 2 clusters"),
        (lambda: Capacity([1, 2], max=3), ValueError, "2 entries, but the data has 4 rows"),
        (lambda: Capacity([1, np.nan, 1, 1], max=3), ValueError, "NaN at row 1"),
        (lambda: Capacity([1] * 4, max=np.nan), ValueError, "Capacity max"),
        (lambda: Diameter(-1), ValueError, "Diameter max"),
        (lambda: Split(np.nan), ValueError, "Split min"),
        (lambda: Split(None), TypeError, "Split min"),
        (lambda: Density(1), ValueError, "exactly one"),
        (lambda: Density(1, 1, 0.5), ValueError, "exactly one"),
        (lambda: Density(1, min_neighbors=1.5), TypeError, "min_neighbors"),
        (lambda: Density(1, min_fraction=2), ValueError, "min_fraction"),
        (lambda: Labels("abcd"), TypeError, "Labels y"),
        (lambda: Labels([[0], [1], [0], [1]]), TypeError, "Labels y"),
        (lambda: Labels([0, 1]), ValueError, "Labels y has 2 entries"),
        (lambda: Custom(3), TypeError, "Custom allows"),
    ],
)
def test_the_error_names_the_cause(make, error, words):
    with pytest.raises(error, match=words):
        Problem.checked(np.zeros((4, 1)), 2, [make()])


@pytest.mark.parametrize("pairs", [{(0, 1)}, zip([0], [1], strict=True), np.array([[0.0, 1.0]])])
def test_pairs_may_come_in_any_collection(pairs):
    assert MustLink(pairs).pairs.tolist() == [[0, 1]]
