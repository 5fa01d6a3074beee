import sys
from contextlib import nullcontext

import numba
import pytest

from optimeans import solve
from optimeans.engines.columns.engine import ColumnEngine
from optimeans.engines.repetitive.engine import RepetitiveEngine
from optimeans.engines.semidefinite.engine import SemidefiniteEngine
from optimeans.solver.compiling import _HELPER, compiling, in_command


def compile_one(module):
    def one():
        return 1

    one.__module__ = module
    assert numba.njit(one)() == 1


@pytest.mark.parametrize("command", [False, True])
@pytest.mark.parametrize("terminal", [False, True])
def test_it_is_announced_once_to_a_terminal_or_by_the_command(
    command, terminal, capsys, monkeypatch
):
    monkeypatch.setattr(compiling, "has_told", False)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    with in_command() if command else nullcontext():
        compile_one("elsewhere")
        assert not capsys.readouterr().err
        compile_one("optimeans.solver.clock")
        compile_one("optimeans.solver.clock")
    told = capsys.readouterr().err
    assert told.count("compiling") == (command or terminal)
    assert "are kept" not in told  # these have no cache


def test_an_easy_input_loads_only_one_prover(monkeypatch):
    for engine in (ColumnEngine, RepetitiveEngine):
        monkeypatch.setattr(engine, "load_kernels", pytest.fail)
    assert solve([[0, 0], [0, 1], [9, 0], [9, 1], [9, 2]], 2, n_jobs=1).status == "optimal"


@pytest.mark.parametrize("engine", [ColumnEngine, SemidefiniteEngine])
def test_the_helpers_program_loads_the_engine(engine, monkeypatch):
    loaded = []
    monkeypatch.setattr(engine, "load_kernels", lambda self: loaded.append(type(self)))
    exec(_HELPER.format(engine), {})
    assert loaded == [engine]
