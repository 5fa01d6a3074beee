"""Bonds, against every partition."""

import numpy as np
import pytest
from support.engines import blobs, slices
from support.enumeration import Case, feasible_partitions, solved_case, wcss

from optimeans import CannotLink, Size, solve
from optimeans.engines.protocol import Incumbent, Request
from optimeans.engines.semidefinite import node as nodes
from optimeans.engines.semidefinite.admm.cholesky import inverse_factor
from optimeans.engines.semidefinite.engine import SemidefiniteEngine
from optimeans.engines.semidefinite.node import SemidefiniteNode, work_on
from optimeans.engines.semidefinite.relaxation import bonds
from optimeans.engines.tree.node import Limits
from optimeans.model import Problem, build_model


def bonded_and_broken(seed):
    """Over targets just above the best few partitions: the bonds, and those that one breaks."""
    rng, k = np.random.default_rng(seed), 2 + seed % 2
    weight = [None, rng.uniform(0.3, 3, 8), None, rng.choice([0, 1, 1, 1, 1, 1, 2], 8)][
        seed // 2 % 4
    ]
    constraints = [[], [Size(max=1 + 8 // k)], [CannotLink([(0, 1)])]][seed % 3]
    case = Case(blobs(seed, 8, k, d=6, spread=0.7), k, constraints, weight)
    model, node = build_model(Problem.checked(*case)), SemidefiniteNode()
    for _ in range(seed % 5 + 1):
        work_on(model, node, Limits(Incumbent(), np.inf, 0.0))
    ranked = sorted(feasible_partitions(case), key=lambda labels: wcss(case.X, labels, weight))
    sub, n_bonds, n_broken = node.relaxation.sub, 0, 0
    group = sub.group_of_block[model.block_of_row]
    relaxed = group < sub.n_weighty
    for labels in ranked[:12]:
        sets = node.relaxation.bonded_sets(wcss(case.X, labels, weight) / model.unit * (1 + 1e-9))
        if sets is not None:
            n_bonds += len(sets) - len(set(sets))
            n_broken += len(set(zip(sets[group[relaxed]], labels[relaxed], strict=True))) - len(
                set(sets)
            )
    return np.array([n_bonds, n_broken])


def test_no_partition_below_the_target_breaks_a_bond():
    n_bonds, n_broken = sum(map(bonded_and_broken, range(48)))
    assert n_bonds > 200
    assert n_broken == 0


def test_bonds_that_reach_too_far_are_caught(monkeypatch):
    near = bonds._near
    monkeypatch.setattr(
        bonds, "_near", lambda rows, squares, reach: near(rows, squares, 1.5 * reach)
    )
    assert any(bonded_and_broken(seed)[1] for seed in range(48))


@pytest.mark.filterwarnings("ignore:X looks like a distance matrix")
def test_a_tree_with_bonds_proves_the_optimum_and_its_bound_holds_at_every_stop(monkeypatch):
    monkeypatch.setattr(nodes, "_FEWEST_TO_BOND", 0)
    monkeypatch.setattr(nodes, "_SLOW", 0)
    narrowed, narrow = [], SemidefiniteEngine._narrow
    monkeypatch.setattr(
        SemidefiniteEngine, "_narrow", lambda *given: narrowed.append(narrow(*given))
    )
    for seed in range(120):
        case, optimum = solved_case(seed)
        model = build_model(Problem.checked(*case))
        engine, best = SemidefiniteEngine(Request()), Incumbent()
        for best in slices(engine, model):  # noqa: B007
            assert engine.lower_bound * model.unit <= optimum * (1 + 1e-12) + 1e-25, seed
        assert engine.lower_bound >= best.cutoff, seed
    assert len(narrowed) > 10


@pytest.mark.parametrize("seed", range(3))
def test_an_optimum_that_a_certificate_proves_is_found_with_bonds(seed):
    X = blobs(seed, 150, 3, d=4, spread=1.2)
    certified = solve(X, 3, method="sdp", certificate=True, n_jobs=1)
    bonded = solve(X, 3, method="sdp", n_jobs=1)
    assert bonded.status == certified.status == "optimal"
    assert bonded.wcss == pytest.approx(certified.wcss, rel=1e-8)


@pytest.mark.parametrize("n", [1, 5, 128, 129, 300])
def test_the_inverse_factor_is_numpys(n):
    root = np.random.default_rng(n).normal(size=(n, n + 5))
    expected = np.linalg.inv(np.linalg.cholesky(root @ root.T)).T
    assert np.abs(inverse_factor(root @ root.T) - expected).max() < 1e-9


@pytest.mark.parametrize("last", [-1e-9, np.nan])
def test_a_slack_that_is_not_definite_gives_no_bonds(last):
    matrix = np.diag([0.0, *[1.0] * 198, last])
    slack = bonds.Slack(0.0, matrix)
    assert bonds.bonded_sets(slack, np.ones(200), np.eye(1, 200), 1e-10, 200, True) is None
