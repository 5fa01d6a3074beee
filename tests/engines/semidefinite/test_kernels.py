"""Each kernel beside its slow, obvious twin."""

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from optimeans.common.threads import stop_flag
from optimeans.engines.semidefinite.admm import panels, steps, tangent
from optimeans.engines.semidefinite.admm.eigen import eigenvalues, leading_vectors
from optimeans.engines.semidefinite.admm.hildreth import Rows, Triangles, assign_slots, prepare
from optimeans.engines.semidefinite.admm.spectrum import Spectrum, track

SIZES = [3, 16, 17, 50]


def symmetric(seed, n):
    matrix = np.random.default_rng(seed).normal(size=(n, n)).astype(np.float32)
    return (matrix + matrix.T) / np.float32(np.sqrt(8 * n))


def packed(matrix):
    row_start = panels.row_starts(len(matrix))
    return panels.pack(matrix.astype(np.float32), row_start), row_start


def off_u(matrix):
    """Falling eigenpairs orthogonal to the constant vector."""
    across = np.linalg.svd(np.ones((1, len(matrix))))[2][1:]
    values, vectors = np.linalg.eigh(across @ matrix @ across.T)
    return values[::-1], (vectors.T @ across)[::-1]


def projection(matrix, trace):
    values, vectors = off_u(matrix)
    level = ((values.cumsum() - trace) / np.arange(1, len(values) + 1)).max()
    return 1 / len(matrix) + (vectors.T * np.maximum(values - level, 0)) @ vectors, level


def exact_spectrum(matrix):
    n = len(matrix)
    return Spectrum.resized(np.vstack([np.full(n, n**-0.5), off_u(matrix)[1]]), n, n)


@pytest.mark.parametrize("n", SIZES)
def test_panels_hold_the_matrix(n):
    matrix, vector = symmetric(0, n), symmetric(1, n)[0]
    unpacked = panels.unpack(*packed(matrix), vector)
    assert unpacked == pytest.approx(matrix * np.outer(vector, vector), abs=1e-6)
    form = panels.quadratic(*packed(matrix), vector)
    assert form == pytest.approx(vector @ matrix @ vector, abs=1e-6)

    group, small = np.arange(n) % 2, panels.row_starts(2)
    merged = panels.merge(*packed(matrix), group, vector, small)
    P = (group[:, None] == np.arange(2)) * vector[:, None]
    assert panels.unpack(merged, small, np.ones(2, "f4")) == pytest.approx(
        P.T @ matrix @ P, abs=1e-6
    )


@pytest.mark.parametrize("n", [30, 291, 720])
@threadpool_limits.wrap(1)
def test_repeated_eigenvalues_are_all_found(n):
    basis = np.linalg.qr(symmetric(0, n).astype(float))[0]
    values = np.repeat([-1.0, 0.0, 2.0], n // 3)
    matrix = basis * values @ basis.T
    assert eigenvalues(matrix.copy()) == pytest.approx(values, abs=1e-12)
    assert eigenvalues(matrix.astype(np.float32)) == pytest.approx(values, abs=1e-4)
    vectors = leading_vectors(matrix.astype(np.float32), lambda found: (found > 1).sum() + 2)
    assert np.allclose(vectors @ vectors.T, np.eye(n // 3 + 2), atol=1e-4)
    assert np.allclose(vectors @ matrix @ vectors.T, np.diag([2] * (n // 3) + [0, 0]), atol=1e-4)


@pytest.mark.parametrize("n", SIZES)
def test_tracking_reaches_the_leading_eigenvalues(n):
    matrix = symmetric(0, n)
    spectrum = Spectrum.resized(np.full((1, n), n**-0.5), 1, min(n, 8))
    for _ in range(300):
        track(*packed(matrix), spectrum)
    assert spectrum.values[:2] == pytest.approx(off_u(matrix)[0][:2], abs=1e-4)


@pytest.mark.parametrize("n", SIZES[1:])
def test_a_step_projects_and_the_tangent_follows_it(n):
    matrix, change = symmetric(0, n), 1e-3 * symmetric(1, n)
    reflection, row_start = packed(matrix)
    allowed = packed(np.ones((n, n)))[0] > 0
    cost, state = np.zeros((2, len(reflection)), dtype=np.float32)
    no_cuts, none = np.empty((0, 3), dtype=np.int32), np.empty(0, dtype=np.float32)
    touched, slots, term_slots = assign_slots(
        no_cuts, np.empty(0, dtype=np.uint32), allowed, row_start, np.ones(n, dtype=np.float32)
    )
    cuts = touched, Triangles(slots, none, none), Rows(np.zeros(1, int), term_slots, *[none] * 4)
    prepare(*cuts, (cost, state, reflection), 1.0)
    spectrum = exact_spectrum(matrix)
    factor, settings = np.empty_like(spectrum.vectors), steps.Settings(1.0, 1.0, 2, True, 0.0)
    iterate = steps.Iterate(row_start, allowed, cost, state, reflection)
    rank, level = steps.run_steps(1, 1, settings, iterate, spectrum, cuts, factor, stop_flag())

    expected, expected_level = projection(matrix, 2)
    assert level == pytest.approx(expected_level, abs=1e-5)
    assert factor[:rank].T @ factor[:rank] == pytest.approx(expected, abs=1e-5)
    assert panels.unpack(state, row_start, np.ones(n, "f4")) == pytest.approx(expected, abs=1e-5)

    stack = np.empty((3 * rank, n), dtype=np.float32)
    rise = tangent.follow(*packed(matrix + change), spectrum, level, stack, 0, rank - 1)
    tangent.finish(spectrum, rise, stack)
    moved = projection(matrix + change, 2)[0]
    error = stack[: 2 * rank].T @ stack[rank:] - moved
    assert np.linalg.norm(error) < 0.05 * np.linalg.norm(moved - expected)
