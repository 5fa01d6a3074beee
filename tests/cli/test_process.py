"""The command as a process: what it imports, its terminal, and Ctrl-C."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "optimeans", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return {line.rpartition("|")[2].strip() for line in log.splitlines()}


def test_help_imports_nothing_heavy():
    modules = imported_by("solve", "--help")
    assert "typer" in modules
    assert not modules & {"numba", "sklearn", "numpy"}


def test_a_small_csv_pays_for_no_other_format():
    modules = imported_by("solve", "sites.csv", "-k", "2")
    assert "numba" in modules
    assert not modules & {"pandas", "pyarrow", "openpyxl", "matplotlib", "sklearn"}


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_partition():
    np.savetxt("hard.txt", np.random.default_rng(0).normal(size=(300, 8)))
    screen, terminal = os.openpty()
    arguments = "-m optimeans solve hard.txt -k 9 --method rbba --time-limit 100 --json"
    with subprocess.Popen(
        [sys.executable, *arguments.split()],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"gap" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        with suppress(OSError):  # a terminal that is not read would hold up the command
            while os.read(screen, 4096):
                pass
        answer = json.loads(process.communicate()[0])
    os.close(screen)
    assert process.returncode == 0
    assert (answer["status"], answer["stop_reason"]) == ("feasible", "interrupt")
    assert len(answer["labels"]) == 300


@pytest.mark.skipif(os.name != "posix", reason="needs SIGPIPE's rules")
def test_a_closed_pipe_is_not_a_rejected_certificate():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "optimeans", "solve", "sites.csv", "-k", "2", "--json"]
    ended = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert ended.returncode == 141
    assert b"Error" not in ended.stderr
