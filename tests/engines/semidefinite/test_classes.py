"""The relaxation with a matrix for each class of clusters, against enumeration."""

import numpy as np
import pytest
from support.engines import blobs, slices
from support.enumeration import optimum
from support.sizes import class_matrices, sized_case

from optimeans import Size, solve, verify
from optimeans.engines.protocol import Incumbent, Request
from optimeans.engines.semidefinite.classes import engine as classes_engine
from optimeans.engines.semidefinite.classes import relaxation, sizes
from optimeans.engines.semidefinite.classes.bound import proven_bound
from optimeans.engines.semidefinite.classes.cuts import Cuts, Pool
from optimeans.engines.semidefinite.classes.engine import ClassEngine, ClassNode, work_on
from optimeans.engines.semidefinite.classes.sizes import SizeClasses
from optimeans.engines.semidefinite.engine import root_bound
from optimeans.engines.tree.node import Limits
from optimeans.model import Problem, build_model


def check_against_enumeration(seed):
    case = sized_case(seed)
    model, least = build_model(Problem.checked(*case)), optimum(case)
    if (engine := ClassEngine.entering(model, Request())) is None:
        return False
    engine.slice_effort, best = 1e-9, Incumbent()
    for best in slices(engine, model):  # noqa: B007
        assert engine.lower_bound * model.unit <= least * (1 + 1e-12) + 1e-25, seed
    assert engine.lower_bound >= best.cutoff, seed
    assert best.cost * model.unit == pytest.approx(least, rel=1e-8, abs=1e-20), seed
    return True


def test_it_proves_the_optimum_and_its_bound_holds_at_every_stop():
    assert sum(map(check_against_enumeration, range(20))) > 12


def test_classes_that_are_merged_to_fit_still_give_the_optimum(monkeypatch):
    monkeypatch.setattr(sizes, "_MOST_CLASSES", 2)
    assert sum(map(check_against_enumeration, range(40, 52))) > 6


def test_a_bound_inflated_by_a_millionth_is_caught(monkeypatch):
    def inflated(*given):
        bound, levels = proven_bound(*given)
        return bound * (1 + 1e-6), levels

    monkeypatch.setattr(relaxation, "proven_bound", inflated)
    with pytest.raises(AssertionError):
        for seed in range(40):
            check_against_enumeration(seed)


def test_no_partition_breaks_an_exclusion_or_a_triangle_and_some_meet_them_exactly():
    most = {"exclusion": -np.inf, "triangle": -np.inf}
    for seed in range(20):
        case, rng = sized_case(seed), np.random.default_rng(seed)
        model = build_model(Problem.checked(*case))
        if (classes := SizeClasses.of(model)) is None:
            continue
        weight, n_classes = model.weight / model.weight.mean(), len(classes.n_clusters)
        Z = class_matrices(case, model.block_of_row, weight, classes.of_cluster)
        for c in np.flatnonzero(classes.n_clusters == 1):
            i, j, h = rng.choice(len(weight), 3, replace=False)
            exclusion, triangle = (
                Cuts(np.int32([name]), np.ones(1, "f4")) for name in [(c, i, j), (i, j, h)]
            )
            for kind, pool, limit in [
                ("exclusion", Pool((Cuts.none(),) * n_classes, exclusion), 1),
                ("triangle", Pool((triangle,) * n_classes, Cuts.none()), 0),
            ]:
                pushes = [pool.pushes(d, classes.lightest, len(weight)) for d in range(n_classes)]
                excess = (Z * pushes).sum(axis=(1, 2, 3)).max(initial=-np.inf) - limit
                most[kind] = max(most[kind], excess)
    assert -1e-11 < min(most.values()) <= max(most.values()) < 1e-15


def test_any_multipliers_give_a_valid_bound():
    X, constraints = blobs(1, 16, 3), [Size(min=[2, 4, 8], max=[3, 4, 10])]
    least = solve(X, 3, constraints, method="rbba").wcss
    model, node = build_model(Problem.checked(X, 3, constraints)), ClassNode()
    work_on(model, node, Limits(Incumbent(), np.inf, 0.03))
    root = node.bound * model.unit
    objective, (_, evidence) = node.relaxation.objective, node.relaxation.prove()
    rng, bounds = np.random.default_rng(0), []
    for noise in np.geomspace(1e-8, 1, 40):
        split = evidence.split + noise * rng.normal(size=evidence.split.shape).astype("f4")
        given = evidence.classes, evidence.weight, split, evidence.pool
        bounds.append(proven_bound(objective, *given)[0] * model.unit)
    assert 0.95 * least < 0.999 * root < max(bounds) <= least


@pytest.mark.parametrize("bounds", [Size(min=10), Size(max=[30, 30, 30]), Size(max=[60, 70, 80])])
def test_it_stays_out_where_the_clusters_may_weigh_the_same(bounds):
    model = build_model(Problem.checked(blobs(0, 60, 3), 3, [bounds]))
    assert ClassEngine.entering(model, Request()) is None


def test_it_proves_sizes_against_the_grain_where_one_matrix_is_far_short(monkeypatch, tmp_path):
    monkeypatch.setattr(classes_engine, "_WAIT", 0.02)
    X, constraints = blobs(0, 70, 4, d=12, spread=1.5), [Size(max=[2, 5, 18, 45])]
    result = solve(X, 4, constraints, method="sdp", certificate=True, n_jobs=1)
    result.certificate.save(tmp_path / "proof")
    assert result.status == verify(tmp_path / "proof", X).status == "optimal"
    model = build_model(Problem.checked(X, 4, constraints))
    assert root_bound(model, result.labels, 0.3)[0] * model.unit < 0.9 * result.wcss
