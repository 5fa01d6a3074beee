"""Files of version 2 keep their meaning. Those of version 1 are in `tests/released`."""

from pathlib import Path

import numpy as np
import pytest

from optimeans import verify

SAVED = Path(__file__).with_name("saved")
X = np.loadtxt(SAVED.parents[1] / "released/saved/rows.csv", delimiter=",", skiprows=1)


@pytest.mark.parametrize(("name", "wcss"), [("prices", 13.193333), ("classes", 41.009167)])
def test_each_kind_of_leaf(name, wcss):
    path = SAVED / f"{name}.proof"
    assert path.read_bytes().startswith(b"optimeans certificate 2\n")
    verdict = verify(path, X)
    assert (verdict.status, verdict.wcss) == ("optimal", pytest.approx(wcss))
