"""What a bound on the turned points says about the model."""

import numpy as np
from support.engines import blobs

from optimeans.engines.columns.space import space_of
from optimeans.engines.columns.start import first_prices
from optimeans.model import Problem, build_model


def test_a_bound_that_is_not_a_number_proves_nothing():
    space = space_of(build_model(Problem.checked(blobs(0, 20, 2), 3)))
    assert (space.true_bound(np.nan), space.true_bound(2 * space.worst)) == (0, np.inf)


def test_one_cluster_with_a_weightless_row_has_finite_prices():
    model = build_model(Problem.checked(blobs(0, 20, 2), 3, [], np.arange(20.0)))
    space = space_of(model)
    space.at_most = True
    assert np.isfinite(first_prices(space, np.zeros(20, dtype=int), 2)[0]).all()
