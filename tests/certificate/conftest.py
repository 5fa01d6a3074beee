import numpy as np
import pytest

from optimeans.certificate import verify
from optimeans.certificate.container import fingerprint, write


@pytest.fixture
def forge(tmp_path):
    """Write a certificate by hand, and return what verifies it. By default it claims nothing."""

    def forge(X, k, **fields):
        X = np.array(X, dtype=float).reshape(len(X), -1)
        content = {
            "status": "unknown",
            "wcss": "inf",
            "lower_bound": 0,
            "n_clusters": k,
            "n_rows": X.shape[0],
            "n_columns": X.shape[1],
            "data_sha256": fingerprint(X),
            "weights": np.ones(len(X)),
            "constraints": [],
            "labels": None,
            "tree": np.array([(-1, -1)]),
            "leaves": [None],
        }
        write(tmp_path / "forged", content | fields)
        return lambda **options: verify(tmp_path / "forged", X, **options)

    return forge


@pytest.fixture
def evidence():
    """Evidence on the first n rows, with no multipliers but those of the cuts."""

    def evidence(n, *cuts, excluded=()):
        flags = [pair in excluded for pair in zip(*np.triu_indices(n), strict=True)]
        return {
            "rows": np.arange(n),
            "scale": 1.0,
            "excluded": np.packbits(flags),
            "entries": np.zeros(len(flags), np.float32),
            "cuts": list(cuts),
        }

    return evidence
