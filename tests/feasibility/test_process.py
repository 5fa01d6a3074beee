"""A process of its own gives CP-SAT's usual answers, and leaves nothing behind."""

import subprocess
import sys
import tempfile

import numpy as np
import pytest
from ortools.sat.python import cp_model
from support.enumeration import solved_case

from optimeans.common.threads import Stopped, stopping_when
from optimeans.feasibility import process, routes
from optimeans.feasibility.encoding import Encoding, decide, encode
from optimeans.model import Problem, build_model

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="CP-SAT runs on a thread there")


@pytest.fixture
def children(monkeypatch, tmp_path):
    """Every program counts as large."""
    started, start = [], subprocess.Popen

    def noted(*arguments, **options):
        started.append(start(*arguments, **options))
        return started[-1]

    monkeypatch.setattr(subprocess, "Popen", noted)
    monkeypatch.setattr(routes, "_LONGEST_LAG", 0)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    yield started
    assert all(child.returncode is not None for child in started)
    assert not list(tmp_path.iterdir())


def endless():
    values, encoding = np.random.default_rng(0).random(60), Encoding(60, 6)
    encoding.bound_total(values, *np.full((2, 6), values.sum() / 6))
    return encoding


@pytest.mark.filterwarnings("ignore:X looks like")
@pytest.mark.parametrize("seed", range(8))
def test_it_decides_exactly_as_a_thread_does(seed, children, monkeypatch):
    case, optimum = solved_case(seed)
    model = build_model(Problem.checked(*case))
    apart = decide(model, encode(model), 100.0)
    assert apart.infeasible == (optimum == np.inf)
    assert len(children) >= 1 + apart.infeasible
    assert not any(child.returncode for child in children)
    monkeypatch.setattr(routes, "_LONGEST_LAG", np.inf)
    np.testing.assert_equal(tuple(apart), tuple(decide(model, encode(model), 100.0)))


def test_it_minimizes(children):
    program = cp_model.CpModel()
    x, y = program.new_int_var(0, 9, ""), program.new_int_var(0, 9, "")
    program.add(3 * x + 5 * y >= 19)
    program.minimize(2 * x + 3 * y)
    assert routes.minimize(program, 0, 10.0, 2).bound == 12
    assert [child.returncode for child in children] == [0, 0]


def test_a_stop_ends_it(children):
    with pytest.raises(Stopped), stopping_when(lambda: bool(children)):
        endless().solve(1e9)


def test_it_ends_and_tidies_up_if_its_parent_is_gone(children):
    def hang_up():
        for child in children:
            child.stdin.close()

    with stopping_when(hang_up):
        assert process.solved_apart(endless().program, {"num_workers": 1}) is None


@pytest.mark.usefixtures("children")
@pytest.mark.parametrize("fault", ["no interpreter", "an application", "no script", "no folder"])
def test_without_a_process_a_thread_does_the_work(fault, monkeypatch, tmp_path):
    place = {
        "no interpreter": (sys, "executable"),
        "an application": (sys, "executable"),
        "no script": (process, "_SCRIPT"),
        "no folder": (tempfile, "tempdir"),
    }
    tried, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: tried.append(a) or start(*a, **k))
    name = "mapmaker" if fault == "an application" else "python"
    monkeypatch.setattr(*place[fault], str(tmp_path / name))
    assert Encoding(4, 2).solve(10.0).labels is not None
    assert Encoding(2, 3).solve(10.0).infeasible
    assert len(tried) == {"no interpreter": 3, "no script": 3}.get(fault, 0)
