"""ExactKMeans behaves as scikit-learn's users expect."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from sklearn import config_context
from sklearn.base import clone
from sklearn.datasets import load_iris
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from optimeans import (
    CannotLink,
    Capacity,
    Custom,
    Diameter,
    ExactKMeans,
    MustLink,
    Size,
    Split,
    solve,
)

X = load_iris().data[::6]


# Proofs for eight clusters in the checks' pure noise would take most of the suite's time.
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
# One check fits 8 clusters to noise, where the last 5% of the gap would take minutes.
@parametrize_with_checks([ExactKMeans(gap=0.05)])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    ("parameters", "arguments", "constraint"),
    [
        ({"size_min": 8}, {}, Size(min=8)),
        ({"size_max": [12, 10, 3]}, {}, Size(max=[12, 10, 3])),
        ({"max_diameter": 2.0}, {}, Diameter(2.0)),
        ({"min_split": 1.0}, {}, Split(1.0)),
        ({}, {"must_link": [(0, 24)]}, MustLink([(0, 24)])),
        ({}, {"cannot_link": [(0, 1)]}, CannotLink([(0, 1)])),
        ({}, {"constraints": [Capacity(X[:, 0], max=52)]}, Capacity(X[:, 0], max=52)),
        ({}, {"constraints": Size(min=8)}, Size(min=8)),
    ],
)
def test_each_constraint_reaches_the_solver(parameters, arguments, constraint):
    model = ExactKMeans(3, **parameters)
    labels = model.fit_predict(X, **arguments)
    assert model.result_.status == "optimal"
    assert constraint.holds(X, labels)
    assert model.inertia_ == pytest.approx(solve(X, 3, [constraint]).wcss, rel=1e-8)
    assert model.inertia_ > solve(X, 3).wcss * (1 + 1e-6)


def test_transform_predict_and_score_agree_far_from_the_origin():
    model = ExactKMeans(3).fit(X + 1e9)
    rows = np.tile(X + 1e9, (200, 1))
    distances = np.linalg.norm(rows[:, None] - model.cluster_centers_, axis=2)
    np.testing.assert_allclose(model.transform(rows), distances, rtol=1e-12)
    assert np.array_equal(model.predict(rows), np.tile(model.labels_, 200))
    assert model.score(rows) == pytest.approx(-200 * model.inertia_)
    assert model.score(X + 1e9, sample_weight=[2] * len(X)) == pytest.approx(-2 * model.inertia_)


def test_links_are_routed_through_a_pipeline():
    pipeline = make_pipeline(StandardScaler(), ExactKMeans(2))
    labels = pipeline.fit_predict(X, exactkmeans__cannot_link=[(0, 1)])
    assert labels[0] != labels[1]
    with config_context(enable_metadata_routing=True):
        pipeline[-1].set_fit_request(cannot_link=True)
        assert np.array_equal(clone(pipeline).fit_predict(X, cannot_link=[(0, 1)]), labels)
        assert np.array_equal(pipeline.fit(X, cannot_link=[(0, 1)])[-1].labels_, labels)


def test_data_frames_keep_their_index_and_a_fitted_model_pickles():
    frame = pd.DataFrame(X, columns=list("abcd"), index=range(100, 100 + len(X)))
    model = ExactKMeans(2, size_min=10).set_output(transform="pandas").fit(frame)
    model = pickle.loads(pickle.dumps(model))
    distances = model.transform(frame)
    assert distances.columns.tolist() == ["exactkmeans0", "exactkmeans1"]
    assert distances.index.equals(frame.index)
    assert model.result_.split > 0
    with pytest.raises(ValueError, match="feature names"):
        model.predict(frame[list("dcba")])


def test_ties_are_broken_the_same_way_each_time():
    grid = np.argwhere(np.ones((4, 4)))
    assert len({ExactKMeans(3).fit_predict(grid).tobytes() for _ in range(3)}) == 1


def test_a_fit_without_a_proof_warns():
    noise = np.random.default_rng(0).normal(size=(60, 2))
    with pytest.warns(ConvergenceWarning, match="without a proof"):
        model = ExactKMeans(5, method="heuristic").fit(noise)
    assert model.result_.lower_bound < model.inertia_


def test_an_infeasible_fit_raises_the_conflict_and_leaves_no_model():
    model = ExactKMeans(2).fit(X)
    with pytest.raises(ValueError, match=r"cannot-link rows \(0, 2\)") as raised:
        model.fit(X, must_link=[(0, 1), (1, 2)], cannot_link=[(0, 2), (5, 9)])
    assert pickle.loads(pickle.dumps(raised.value)).conflict.minimal
    with pytest.raises(NotFittedError):
        model.predict(X)
    assert not {"cluster_centers_", "labels_", "inertia_", "result_"} & vars(model).keys()


def test_a_fit_that_finds_nothing_does_not_claim_infeasibility():
    never = Custom(lambda labels: (labels < 0).any())
    with pytest.raises(RuntimeError, match="one may exist"):
        ExactKMeans(3, time_limit=0).fit(X, constraints=[never])


def test_a_table_of_distances_predicts_as_its_points_do():
    new, weight = X[:5] + 0.3, 1 + np.arange(len(X)) % 3
    plain = ExactKMeans(3).fit(X, sample_weight=weight)
    model = ExactKMeans(3, metric="precomputed").fit(cdist(X, X), sample_weight=weight)
    assert model.cluster_centers_ is None and model.inertia_ == pytest.approx(plain.inertia_)
    order = plain.labels_[model.result_.medoids]
    assert model.transform(cdist(new, X)) == pytest.approx(plain.transform(new)[:, order])
    assert order[model.predict(cdist(new, X))].tolist() == plain.predict(new).tolist()


def test_places_a_free_number_of_clusters_and_a_start():
    places = [[0, 179.9], [0, -179.9], [0, 0], [0, 1]]
    model = ExactKMeans("fewest", max_diameter=200, metric="lat-lon").fit(places, start=range(4))
    assert model.n_clusters_ == 2 == len(model.get_feature_names_out())
    assert model.predict([[0, -179]]) == model.labels_[0]
    assert model.transform([[0, -179]]).min() == pytest.approx(111.195, rel=1e-5)
