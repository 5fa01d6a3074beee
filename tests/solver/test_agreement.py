"""Beyond the reach of enumeration, the engines check each other."""

import numpy as np
import pytest
from support.engines import blobs
from support.enumeration import KINDS, MIXED

from optimeans import CannotLink, MustLink, Size, solve, verify

METHODS = ["auto", "rbba", "sdp"]
# The relaxation cannot tell clusters apart, so it is slow with bounds for each.
SHARED = [kind for kind in MIXED if kind != "size_per_cluster"]


@pytest.mark.parametrize("seed", range(30))
def test_the_engines_agree(seed):
    rng = np.random.default_rng(seed)
    n, k = int(rng.integers(20, 41)), int(rng.integers(2, 4))
    X, kind = blobs(seed, n, k), SHARED[seed % len(SHARED)]
    if kind in ("capacity", "density_fraction"):  # these are hard puzzles of their own
        X = X[:20]
    constraints = [KINDS[kind](rng, X, k)]
    first, second = (solve(X, k, constraints, method=method) for method in ("rbba", "sdp"))
    assert first.status == second.status
    assert first.status in ("optimal", "infeasible")
    assert first.wcss == pytest.approx(second.wcss, rel=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_the_cuts_for_sizes_keep_the_optimum_and_reach_the_certificate(seed, tmp_path):
    X, constraints = blobs(seed, 30, 2, spread=3), [Size(min=9, max=11), MustLink([(0, 1)])]
    result = solve(X, 3, constraints, certificate=True)
    assert result.wcss == pytest.approx(solve(X, 3, constraints, method="rbba").wcss, rel=1e-8)
    result.certificate.save(tmp_path / "proof")
    assert verify(tmp_path / "proof", X).status == "optimal"


def badly_scaled():
    X = blobs(0, 30, 3)
    yield pytest.param(np.vstack([X, [[1e7, 0], [0, -1e9]]]), 5, id="far outliers")
    yield pytest.param(X * [1e6, 1], 3, id="unlike columns")
    yield pytest.param(X + 1e7 * (np.arange(30) % 2)[:, None], 4, id="far apart halves")
    yield pytest.param(X[np.arange(36) % 6], 3, id="many equal rows")
    yield pytest.param(X[np.arange(36) % 4], 4, id="an optimum of 0")
    yield pytest.param(np.full((20, 2), 0.1), 3, id="all rows equal")


@pytest.mark.parametrize(("X", "k"), list(badly_scaled()))
def test_badly_scaled_data_is_proven(X, k):
    results = [solve(X, k, method=method) for method in METHODS]
    assert [result.status for result in results] == ["optimal"] * 3
    assert [result.wcss for result in results] == pytest.approx([results[0].wcss] * 3, rel=1e-8)


@pytest.mark.parametrize("method", METHODS)
def test_order_origin_and_unit_change_nothing(method):
    X, pairs = np.round(blobs(5, 30, 3) * 64) / 64, np.array([(0, 1), (2, 3), (4, 5)])

    def solved(X, pairs):
        result = solve(X, 3, [CannotLink(pairs), Size(min=7)], method=method)
        assert result.status == "optimal"
        return result

    plain, order = solved(X, pairs), np.random.default_rng(0).permutation(30)
    assert (solved(X[order], order.argsort()[pairs]).labels == plain.labels[order]).all()
    for shift, scale in ((1e9, 1), (0, 1e-30), (0, 1e30)):
        moved = solved((X + shift) * scale, pairs)
        assert (moved.labels == plain.labels).all()
        assert moved.wcss / scale**2 == pytest.approx(plain.wcss, rel=1e-10)


def test_one_core_repeats_itself_to_the_label():
    grid = np.indices((5, 5)).reshape(2, -1).T  # its optimum has many mirror images
    first, *others = (solve(grid, 3, n_jobs=1) for _ in range(4))
    assert first.status == "optimal"
    assert all((other.labels == first.labels).all() for other in others)


@pytest.mark.parametrize("method", METHODS)
def test_rows_without_weight_join_the_nearest_centre(method):
    X, weight = blobs(1, 30, 3), np.arange(30) % 3
    result = solve(X, 3, sample_weight=weight, method=method)
    nearest = np.linalg.norm(X[:, None] - result.centers, axis=2).argmin(axis=1)
    assert (result.labels == nearest).all()
