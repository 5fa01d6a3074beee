"""What version 0.1.0 saved still opens whole. `make.py` says how it was made."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone

from optimeans import Result, Status, plots, solve, verify
from optimeans.certificate import read_notes

# scikit-learn warns of every model that another of its versions pickled.
pytestmark = pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")
SAVED = Path(__file__).with_name("saved")
X = np.loadtxt(SAVED / "rows.csv", delimiter=",", skiprows=1)
WEIGHT = 1 + np.arange(15) % 3 / 2


def load(name):
    """Twice, since what was loaded must also bear being saved again."""
    return pickle.loads(pickle.dumps(pickle.loads((SAVED / f"{name}.pickle").read_bytes())))


def assert_whole(result, wcss):
    assert isinstance(result, Result) and result.status is Status.OPTIMAL
    assert result.stop_reason == "proof" and result.conflict is None
    assert (result.wcss, result.lower_bound) == pytest.approx((wcss, wcss))
    assert result.gap <= 1e-8 and result.history[-1].gap <= 1e-8 and result.seconds > 0
    assert result.sizes.tolist() == np.bincount(result.labels).tolist()
    assert result.centers.shape == (len(result.sizes), 2)
    distance = np.linalg.norm(X[:, None] - X, axis=2)
    together = result.labels[:, None] == result.labels
    assert result.split == pytest.approx(distance[~together].min())
    assert result.diameter == pytest.approx(distance[together].max())
    assert str(result) == result.summary() and "optimal" in result.summary()
    assert "optimal" in result._repr_html_() and repr(result).startswith("Result(")


@pytest.mark.parametrize(
    ("name", "status", "n_clusters", "wcss", "lower_bound"),
    [
        ("plain", "optimal", 3, 10.054333, 10.054333),
        ("equal_sizes", "optimal", 5, 13.193333, 13.193333),
        ("every_kind", "optimal", 3, 30.663804, 30.663804),
        ("gap", "feasible", 4, 8.784333, 7.233464),
        ("infeasible", "infeasible", 3, np.inf, np.inf),
    ],
)
def test_a_certificate(name, status, n_clusters, wcss, lower_bound):
    verdict = verify(SAVED / f"{name}.proof", X)
    assert (verdict.status, verdict.n_clusters) == (status, n_clusters)
    assert (verdict.wcss, verdict.lower_bound) == pytest.approx((wcss, lower_bound))
    assert read_notes(SAVED / f"{name}.proof") == {"name": name}


@pytest.mark.parametrize(
    ("name", "wcss"), [("result", 10.054333), ("every_kind", 30.663804), ("certified", 30.663804)]
)
def test_a_result(name, wcss):
    result = load(name)
    assert_whole(result, wcss)
    assert plots.clusters(result).has_data() and plots.bounds(result).has_data()


def test_constraints_of_every_kind_can_be_used_again():
    result = load("every_kind")
    constraints = result._problem.constraints
    assert len({type(constraint) for constraint in constraints}) == 9
    assert all(constraint.holds(X, result.labels) for constraint in constraints)
    again = solve(X, 3, constraints, sample_weight=WEIGHT, n_jobs=1)
    assert again.status == "optimal" and again.wcss == pytest.approx(result.wcss)


def test_the_certificate_of_a_result(tmp_path):
    load("certified").certificate.save(tmp_path / "proof", notes={"name": "every_kind"})
    assert verify(tmp_path / "proof", X) == verify(SAVED / "every_kind.proof", X)


def test_a_conflict():
    result = load("conflict")
    assert result.status is Status.INFEASIBLE and result.labels is None and result.split is None
    assert "held together through 1" in result.summary()
    for conflict in (result.conflict, load("empty_front").conflict):
        assert conflict.minimal
        assert "held together through b" in conflict.describe("abcdefghijklmno")
        assert [link.pairs.tolist() for link in conflict.constraints] == [
            [[0, 1], [1, 2]],
            [[0, 2]],
        ]


def test_a_pareto_front():
    front = load("front")
    assert front.complete and front.conflict is None and len(front) == 2
    assert front[0].wcss < front[1].wcss and front[0].split < front[1].split
    for point in front:
        assert_whole(point, ((X - point.centers[point.labels]) ** 2).sum())
    assert plots.front(front).has_data()
    assert load("empty_front").complete and len(load("empty_front")) == 0


def test_a_fitted_estimator():
    model = load("estimator")
    assert_whole(model.result_, model.inertia_)
    distance = np.linalg.norm(X[:, None] - model.cluster_centers_, axis=2)
    assert model.predict(X).tolist() == distance.argmin(axis=1).tolist()
    assert model.transform(X) == pytest.approx(distance)
    assert model.score(X) == pytest.approx(-(distance.min(axis=1) ** 2).sum())
    assert len(model.get_feature_names_out()) == 3
    assert "size_min=4" in repr(model) and model.get_params()["method"].ordering == "nns"
    labels = model.labels_.tolist()
    for refitted in (clone(model), model):
        assert refitted.fit(X, cannot_link=[(1, 4)]).labels_.tolist() == labels
