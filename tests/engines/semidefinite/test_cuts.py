"""Whatever a family of cuts finds, the relaxed solution violates it and no partition does."""

import numpy as np
import pytest
from support.enumeration import partitions

from optimeans import Capacity, Density, MustLink, Size
from optimeans.engines.semidefinite.cuts import triangles
from optimeans.engines.semidefinite.cuts.leaks import LeakCuts
from optimeans.engines.semidefinite.cuts.ratios import RatioCuts
from optimeans.engines.semidefinite.cuts.rows import LinearRows, most_terms
from optimeans.engines.tree.subproblem import Decision, Subproblem
from optimeans.model import Problem, build_model


def subproblem(rng):
    X = rng.normal(size=(10, 2))
    constraints = [
        Size(min=int(rng.integers(2, 4)), max=int(rng.integers(4, 6))),
        Capacity(rng.integers(-1, 4, 10), max=8),
        Density(2.5, min_neighbors=1),
        MustLink([(0, 1)]),
    ]
    model = build_model(Problem.checked(X, 3, constraints))
    return Subproblem.under(model, [Decision(2, 3, together=True)])


def matrices(labels, weight):
    same = labels[:, :, None] == labels[:, None]
    return same / (same @ weight)[:, :, None]


def blurred(rng, n):
    """Like a relaxed solution, with sizes and ties that no partition has."""
    factor = rng.random((n, 6)) ** 6
    factor /= np.linalg.norm(factor, axis=1, keepdims=True)
    factor *= rng.uniform(0.35, 0.8, (n, 1))
    return (factor @ factor.T).astype(np.float32)


def excess(terms, Z):
    products = terms.coefficient * Z[terms.i, terms.j]
    return np.bincount(terms.row, products, len(terms.limit)) - terms.limit


@pytest.mark.parametrize("kind", [LinearRows, RatioCuts, LeakCuts])
def test_a_family_cuts_off_no_partition(kind):
    n_found, least_slack = 0, np.inf
    for seed in range(12):
        rng = np.random.default_rng(seed)
        sub = subproblem(rng)
        weight, n = sub.weight / sub.weight.mean(), sub.n_groups
        feasible = [
            p for p in partitions(n, 3) if sub.model.admit(p[sub.group_of_block]) is not None
        ]
        family, Z = kind(sub, weight), blurred(rng, n)
        if not feasible or not len(names := family.violated(Z, np.empty(0), rng)):
            continue
        terms, n_found = family.terms(names), n_found + len(names)
        if kind is RatioCuts:
            assert (excess(terms, Z) > 0).all()
        for partition in matrices(np.array(feasible), weight):
            least_slack = min(least_slack, -excess(terms, partition).max())
    assert n_found
    assert least_slack == pytest.approx(0, abs=1e-8)
    assert least_slack > -1e-14


def test_triangles_are_violated_and_a_partition_has_none():
    rng, lightness = np.random.default_rng(0), np.ones(40, dtype=np.float32)
    Z = blurred(rng, 40)
    i, j, h = triangles.violated(Z, lightness, 0)[0].T
    assert len(i) > 40
    assert (Z[i, j] + np.where(h == j, 0, Z[i, h] - Z[j, h]) > Z[i, i]).all()
    (exact,) = matrices(rng.integers(3, size=(1, 40)), np.ones(40)).astype(np.float32)
    assert not len(triangles.violated(exact, lightness, 0)[0])


def test_the_rows_of_many_totals_keep_to_their_budget():
    rng = np.random.default_rng(0)
    X, groups = rng.random((400, 2)), rng.random((100, 400)) < 0.5
    model = build_model(Problem.checked(X, 4, [Capacity(group, max=55) for group in groups]))
    family = LinearRows(Subproblem.under(model, ()), np.ones(400))
    one_cluster = np.full((400, 400), 1 / 400, dtype=np.float32)
    in_force = family.violated(one_cluster, np.empty(0), rng)
    assert 0.9 * most_terms(400) < len(family.terms(in_force).row) <= most_terms(400)
    assert not len(family.violated(one_cluster, in_force, rng))
