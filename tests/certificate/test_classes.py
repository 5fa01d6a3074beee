"""Leaves with a matrix for each class of clusters: whatever they hold, they prove nothing false."""

import numpy as np
import pytest
from support.enumeration import optimum
from support.proofs import certify
from support.sizes import class_matrices, sized_case

from optimeans import verify
from optimeans.certificate.classes import cluster_weights, excluding
from optimeans.certificate.cuts import Scope
from optimeans.certificate.fields import Fields
from optimeans.certificate.leaf import leaf_bound
from optimeans.certificate.statement import Statement
from optimeans.certificate.tree import leaves
from optimeans.engines.protocol import Request
from optimeans.engines.semidefinite.classes.engine import ClassEngine
from optimeans.model import Problem, build_model


def cases(seeds):
    for case in map(sized_case, seeds):
        if ClassEngine.entering(build_model(Problem.checked(*case)), Request()):
            yield case


def root_leaves(seeds, path):
    """Certificates that were stopped before they branched."""
    for case in cases(seeds):
        content = certify(case, path, 3, ClassEngine)
        if len(content["leaves"]) == 1 and content["leaves"][0]:
            statement = Statement(case.X, Fields(content))
            ((node, _),) = leaves(statement, Fields(content))
            yield case, statement, node, content["leaves"][0]


def test_the_checker_confirms_what_the_engine_proves(tmp_path):
    n_leaves = 0
    for case in cases(range(100, 114)):
        content = certify(case, tmp_path / "proof", kind=ClassEngine)
        verdict = verify(tmp_path / "proof", case.X)
        assert verdict.status in ("optimal", "infeasible")
        assert verdict.wcss == pytest.approx(optimum(case), rel=1e-8)
        n_leaves += sum(bool(leaf) for leaf in content["leaves"])
    assert n_leaves > 8


def test_altered_evidence_proves_no_more_than_the_optimum(tmp_path):
    rng, closest = np.random.default_rng(0), 0.0
    for case, statement, node, leaf in root_leaves(range(12), tmp_path / "proof"):
        least, n = optimum(case), len(leaf["rows"])
        alone = np.flatnonzero(np.bincount(leaf["classes"]) == 1)
        for noise in np.geomspace(1e-6, 1, 7):
            names = np.column_stack([alone, rng.integers(n, size=(len(alone), 2))])
            for change in (
                {"split": leaf["split"] + noise * rng.normal(size=leaf["split"].shape)},
                {"levels": leaf["levels"] + noise * rng.normal(size=leaf["levels"].shape)},
                {"classes": rng.permutation(leaf["classes"])},
                {"mean_weight": leaf["mean_weight"] * (1 + float(noise))},
                {
                    "lightest": 10 * leaf["lightest"],
                    "exclusions": np.vstack([leaf["exclusions"], names]),
                    "multipliers": np.append(leaf["multipliers"], np.full(len(names), noise)),
                },
            ):
                bound = leaf_bound(statement, node, Fields(leaf | change), np.inf)
                assert bound <= least
                closest = max(closest, bound / least if 0 < least < np.inf else 0)
    assert closest > 0.999


def test_malformed_evidence_is_refused(tmp_path):
    found = root_leaves(range(30), tmp_path / "proof")
    _, statement, node, leaf = next(
        one for one in found if np.bincount(one[3]["classes"]).max() > 1
    )
    shared = np.bincount(leaf["classes"]).argmax()
    for change, fault in [
        ({"exclusions": np.array([[shared, 0, 1]]), "multipliers": np.ones(1)}, "no one cluster"),
        ({"multipliers": -np.ones(1), "exclusions": np.zeros((1, 3), int)}, "negative|no one"),
        ({"classes": leaf["classes"] + 1}, "wrong number of classes"),
        ({"split": leaf["split"] * np.nan}, "not finite"),
        ({"mean_weight": 0.0}, "out of range"),
    ]:
        with pytest.raises(ValueError, match=fault):
            leaf_bound(statement, node, Fields(leaf | change), np.inf)


def test_every_exclusion_is_valid_and_some_are_tight(tmp_path):
    most = -np.inf
    for case in cases(range(10)):
        statement = Statement(case.X, Fields(certify(case, tmp_path / "proof", 0, ClassEngine)))
        weight, block = statement.groups(statement.block).weight, statement.block
        lightest, _ = cluster_weights(Scope(statement, block, block, weight))
        Z, n = class_matrices(case, block, weight, np.arange(case.k)), len(weight)
        for name in np.ndindex(case.k, 3, n):
            given = np.array([name]), np.ones(1), n
            parts = [excluding(c, lightest[c], *given).matrix for c in range(case.k)]
            most = max(most, (Z * parts).sum(axis=(1, 2, 3)).max(initial=-np.inf))
    assert 1 - 1e-11 < most <= 1
