"""The names and arguments that the manual of version 0.1.0 offers. Later ones may add to them."""

from importlib import import_module

import numpy as np
import pytest
from matplotlib.figure import Figure

import optimeans as om

X = np.array([[0.0, 0], [0, 1], [1, 0], [8, 8], [8, 9], [9, 8]])
LABELS = [0, 0, 0, 1, 1, 1]
NAMES = {
    "optimeans": "RBBA CannotLink Capacity Custom Density Diameter ExactKMeans Labels MustLink "
    "Result Size Split Status optimal_partitions pareto_front solve verify",
    "optimeans.certificate": "read_notes verify",
    "optimeans.constraints.base": "Apart Check Constraint Neighbors Together Totals",
    "optimeans.plots": "bounds clusters elbow front",
    "optimeans.cli": "main",
}


@pytest.mark.parametrize("module", NAMES)
def test_the_imports(module):
    for name in NAMES[module].split():
        assert callable(getattr(import_module(module), name))
    assert set(NAMES["optimeans"].split()) <= set(om.__all__)


def test_the_options_of_solve_and_pareto_front():
    seen = []
    options = {
        "X": X,
        "n_clusters": 2,
        "constraints": [om.Size(min=3)],
        "sample_weight": np.full(6, 2),
        "method": "auto",
        "time_limit": None,
        "gap": 0,
        "n_jobs": 1,
        "random_state": 0,
        "progress": lambda at: seen.append((at.seconds, at.wcss, at.lower_bound, at.gap)),
        "certificate": True,
        "executor": None,
    }
    front = om.pareto_front(**options)
    assert front.complete and front.conflict is None and seen
    for result in (om.solve(**options), front[0]):
        assert result.status == "optimal" and result.labels.tolist() == LABELS
        assert result.wcss == pytest.approx(16 / 3) and result.certificate is not None


def test_the_methods():
    orderings = ("fpf", "nns", "input", "random")
    repetitive = [om.RBBA(ordering=o, model=m) for o in orderings for m in ("full", "local")]
    for method in ("auto", "sdp", "rbba", "heuristic", *repetitive):
        assert om.solve(X, 2, method=method, n_jobs=1).labels.tolist() == LABELS


def test_the_arguments_of_constraints_by_name_and_by_position():
    for kind, arguments in [
        (om.MustLink, {"pairs": [(0, 1)]}),
        (om.CannotLink, {"pairs": [(0, 3)]}),
        (om.Size, {"min": 2, "max": [3, None]}),
        (om.Capacity, {"values": np.ones(6), "min": 2, "max": 3}),
        (om.Diameter, {"max": 2}),
        (om.Split, {"min": 2}),
        (om.Density, {"radius": 2, "min_neighbors": 1}),
        (om.Density, {"radius": 2, "min_neighbors": None, "min_fraction": 0.5}),
        (om.Labels, {"y": ["a", None, -1, "b", np.nan, "b"]}),
        (om.Custom, {"allows": len}),
    ]:
        constraints = [kind(**arguments), kind(*arguments.values())]
        assert om.solve(X, 2, constraints, n_jobs=1).labels.tolist() == LABELS


def test_optimal_partitions():
    options = {"limit": 5, "sample_weight": None, "time_limit": 60.0, "n_jobs": 1}
    (only,) = om.optimal_partitions(X=X, n_clusters=2, constraints=(), **options)
    assert only.labels.tolist() == LABELS


def test_the_statuses():
    assert {"optimal", "feasible", "infeasible", "unknown"} <= set(om.Status)


def test_saving_and_verifying(tmp_path):
    om.solve(X, 2, certificate=True, n_jobs=1).certificate.save(path=tmp_path / "a", notes={})
    verdict = om.verify(path=tmp_path / "a", X=X)
    assert (verdict.status, verdict.n_clusters, verdict.constraints) == ("optimal", 2, ())
    assert (verdict.wcss, verdict.lower_bound) == pytest.approx((8 / 3, 8 / 3))


def test_the_estimator():
    defaults = dict.fromkeys(["size_min", "size_max", "max_diameter", "min_split", "n_jobs"])
    defaults |= {"n_clusters": 8, "time_limit": 60, "method": "auto", "gap": 0, "random_state": 0}
    assert defaults.items() <= om.ExactKMeans().get_params().items()
    links = {"must_link": [(0, 1)], "cannot_link": [(0, 3)], "constraints": [om.Size(3)]}
    assert om.ExactKMeans(2).fit_predict(X, sample_weight=np.ones(6), **links).tolist() == LABELS
    with pytest.raises(ValueError) as refusal:
        om.ExactKMeans(2, size_min=4).fit(X)
    assert "Size" in refusal.value.conflict.describe(row_names="abcdef")


def test_the_plots():
    from optimeans import plots

    result, front = om.solve(X, 2, n_jobs=1), om.pareto_front(X, 2, n_jobs=1)
    axes = Figure().subplots(4)
    assert plots.clusters(result, ax=axes[0], coordinates=-X, names=["a", "b"]) is axes[0]
    assert plots.bounds(result, ax=axes[1]) is axes[1]
    assert plots.elbow([result], ax=axes[2]) is axes[2]
    assert plots.front(front, ax=axes[3]) is axes[3]
