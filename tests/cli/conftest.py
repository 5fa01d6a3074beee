import json

import pytest
from sklearn.datasets import load_iris
from typer.testing import CliRunner

from optimeans.cli.app import app

SITES = """name,x,y,demand,role,known
ann,0,0,5,lead,west
bob,1,0,1,lead,
cy,0,1,1,crew,
di,1,1.5,1,crew,east
ed,10,0,1,crew,east
flo,11,1,1,crew,
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """An empty working folder, but for sites.csv and iris.csv."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sites.csv").write_text(SITES)
    rows = (",".join(map(str, row)) for row in load_iris().data)
    (tmp_path / "iris.csv").write_text("\n".join(["a,b,c,d", *rows]))
    return tmp_path


@pytest.fixture
def run():
    def run(command, status=0, **options):
        outcome = CliRunner().invoke(app, command, catch_exceptions=False, **options)
        assert outcome.exit_code == status, outcome.output
        return outcome

    return run


@pytest.fixture
def ask(run):
    """Run with --json, and parse all of standard output strictly."""

    def ask(command, status=0, **options):
        printed = run(f"{command} --json", status, **options).stdout
        return json.loads(printed, parse_constant=pytest.fail)

    return ask
