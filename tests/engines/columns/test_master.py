"""The master against SciPy's solvers."""

import numpy as np
import pytest
from scipy.optimize import linprog
from support.engines import blobs

from optimeans.engines.columns.master import cholesky
from optimeans.engines.columns.space import Space
from optimeans.engines.columns.start import cold_start
from optimeans.model import Problem, build_model


def test_a_factor_within_an_envelope_is_the_whole_factor():
    rng, m, tile = np.random.default_rng(0), 6 * cholesky.TILE, cholesky.TILE
    first = (tile * np.array([0, 0, 1, 3, 2, 0])).repeat(tile)
    factor = np.tril(rng.normal(size=(m, m))) * (np.arange(m) >= first[:, None])
    np.fill_diagonal(factor, 20)
    matrix, inverses = factor @ factor.T, np.zeros((m, tile))
    cholesky.factorize(matrix, first, inverses)
    for top in range(0, m, tile):
        own = slice(top, top + tile)
        assert matrix[own, first[top] : top] == pytest.approx(factor[own, first[top] : top])
        assert inverses[own] @ factor[own, own] == pytest.approx(np.eye(tile), abs=1e-12)


def test_repeated_solves_reach_the_linear_programs_optimum():
    rng, n, k = np.random.default_rng(0), 40, 5
    model = build_model(Problem.checked(blobs(0, n, k), k))
    labels = [rng.permutation(n) % k for _ in range(60)]
    members = np.vstack([partition == np.arange(k)[:, None] for partition in labels])
    space = Space(model)
    master = cold_start(space, None).master
    master.add_columns(space, np.packbits(members[:150], axis=1), np.zeros(150, dtype=np.int64))
    cost = master.columns.cost
    assert cost[:k].sum() == pytest.approx(model.cost(labels[0]))
    optimum = linprog(cost, A_eq=[*members[:150].T, np.ones(150)], b_eq=[*np.ones(n), k]).fun
    for _ in range(12):
        solution = master.solve(space, 1e-9, 0.1)
        master.reach *= 3
    assert solution.value == pytest.approx(optimum, rel=1e-7)
