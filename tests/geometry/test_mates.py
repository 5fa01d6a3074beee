"""Far pairs within clusters, against a distance matrix."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from optimeans.geometry.mates import far_mates


@pytest.mark.parametrize("k", [1, 3, 40])
@pytest.mark.parametrize("columns", [1, 2, 9])
def test_every_cluster_that_is_too_wide_has_a_pair_and_every_pair_is_far(k, columns):
    rng = np.random.default_rng(k)
    X, labels = rng.normal(size=(600, columns)), rng.integers(-1, k, 600)
    distances = cdist(X, X) * ((labels[:, None] == labels) & (labels >= 0))
    for reach in np.quantile(distances.max(axis=1), [0.2, 0.9, 0.99, 1]) * (1 + 1e-12):
        first, second = np.concatenate([np.zeros((0, 2), int), *far_mates(X, labels, reach)]).T
        assert (distances[first, second] > reach).all()
        assert set(labels[first]) == set(labels[distances.max(axis=1) > reach])
