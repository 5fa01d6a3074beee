import pytest

from optimeans.files.features import select_features
from optimeans.files.read import read_table
from optimeans.files.table import Layout


@pytest.fixture
def load(tmp_path):
    """From the content of a file to its features."""

    def load(content, **layout):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return select_features(read_table(path, Layout(**layout)), None, {})

    return load
