"""The pictures hold the result's own numbers, and the user's text stays text."""

import io

import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist, squareform

from optimeans import CannotLink, Connected, MustLink, Size, pareto_front, plots, solve

X = np.random.default_rng(1).normal(size=(14, 2))


@pytest.fixture
def ax():
    axes = Figure().subplots()
    yield axes
    axes.figure.savefig(io.BytesIO(), format="png", dpi=30)


def drawn(ax, label):
    return next(line for line in ax.lines if line.get_label() == label).get_xydata()


def test_clusters_draws_each_row_and_link(ax):
    result = solve(X, 3, [MustLink([(0, 1)]), CannotLink([(2, 3), (4, 5)])])
    assert plots.clusters(result, names=[r"$\nonsense$", "a\x1bb"], ax=ax) is ax
    dots = ax.collections[0]
    assert len(np.unique(dots.get_facecolors(), axis=0)) == 3
    assert sorted(dots.get_offsets().tolist()) == sorted(X.tolist())
    links = {c.get_label(): c.get_segments() for c in ax.collections if type(c) is LineCollection}
    assert np.array_equal(links["must-link"], [X[:2]]) and len(links["cannot-link"]) == 2
    assert (ax.get_xlabel(), ax.get_ylabel()) == (r"$\nonsense$", r"a\x1bb")


@pytest.mark.parametrize(
    ("rows", "k"), [(X[:, :1], 2), (np.tile(X, 3), 12), (np.ones((4, 3)), 2), ([[1, 2, 3]], 1)]
)
def test_clusters_of_any_shape(ax, rows, k):
    plots.clusters(solve(rows, k), ax=ax)
    assert ax.collections[0].get_offsets().shape == (len(rows), 2)


def test_small_plots_label_their_points(ax):
    result = solve([[0, 0], [0, 0], [5, 5]], 2)
    plots.clusters(result, row_names=["Ash", "Elm", r"$\oak$"], ax=ax)
    assert [(text.get_text(), text.xy) for text in ax.texts] == [
        ("Ash, Elm", (0, 0)),
        (r"$\oak$", (5, 5)),
    ]
    assert len(plots.clusters(solve(X, 2), ax=Figure().subplots()).texts) == len(X)
    assert not plots.clusters(solve(np.tile(X, (3, 1)), 1), ax=Figure().subplots()).texts


def test_front(ax):
    front = pareto_front(X, 3)
    plots.front(front, ax=ax)
    assert drawn(ax, "proven optimal").tolist() == [[point.split, point.wcss] for point in front]


def test_elbow_tells_proven_from_merely_found(ax):
    proven, found = solve(X, 2), solve(np.vstack([X, X + 1]), 4, method="heuristic")
    plots.elbow([found, proven], ax=ax)
    assert drawn(ax, "proven optimal").tolist() == [[2, proven.wcss]]
    assert drawn(ax, "lower bound").tolist() == [[4, found.lower_bound]]


def test_bounds_end_at_the_result(ax):
    result = solve(X, 3)
    plots.bounds(result, ax=ax)
    assert drawn(ax, "best partition")[-1, 1] == result.wcss
    assert drawn(ax, "lower bound")[-1, 1] == result.lower_bound


def test_without_a_partition_there_are_no_clusters_to_draw(ax):
    result = solve(X, 2, [Size(min=8)])
    with pytest.raises(ValueError, match="infeasible"):
        plots.clusters(result, ax=ax)
    assert "infeasible" in plots.bounds(result, ax=ax).get_title("left")


def test_a_table_of_distances_is_drawn_by_its_leading_coordinates():
    points = np.random.default_rng(0).normal(size=(9, 2))
    ax = plots.clusters(solve(squareform(pdist(points)), 2, metric="precomputed"))
    drawn = np.asarray(ax.collections[0].get_offsets())
    assert sorted(pdist(drawn)) == pytest.approx(sorted(pdist(points)))


def test_regions_are_drawn_with_their_edges():
    X = np.array([[0.0], [1], [0], [9], [8]])
    ax = plots.clusters(solve(X, 2, [Connected([(0, 1), (1, 2), (2, 3), (3, 4)])]))
    across, within = (lines.get_segments() for lines in ax.collections[1:])
    assert (np.array(across).tolist(), len(within)) == ([[[0, 2], [9, 3]]], 3)
