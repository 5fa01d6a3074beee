"""CP-SAT in a process of its own, which can be ended at once.

On a large program, CP-SAT is deaf to a stop for up to a second while it validates, copies and
presolves it, builds its graph of symmetries, and frees all these. No parameter turns all that off.
"""

import ctypes
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ortools.sat import cp_model_pb2, sat_parameters_pb2
from ortools.sat.python import cp_model_helper

from optimeans.common.threads import checkpoint

_POLL_SECONDS = 0.01
_SCRIPT = Path(__file__).with_name("script.py")


def solved_apart(program: Any, parameters: dict[str, Any]) -> Any:
    """CP-SAT's response, or None if no process gave one. It passes checkpoints while it waits."""
    library = cp_model_helper.__file__
    with suppress(OSError):
        # Where Python is frozen or embedded, the executable may be the application itself.
        is_python = Path(sys.executable or "").name.lower().startswith("python")
        if is_python and hasattr(ctypes.CDLL(library), "SolveCpModelWithParameters"):
            with TemporaryDirectory(prefix="optimeans-") as name:
                return _response(program, parameters, library, Path(name))
    return None


def _response(program: Any, parameters: dict[str, Any], library: str, folder: Path) -> Any:
    if not program.export_to_file(str(folder / "program")):
        return None
    settings = sat_parameters_pb2.SatParameters(**parameters)
    (folder / "parameters").write_bytes(settings.SerializeToString())
    checkpoint()
    command = [sys.executable, "-I", "-S", str(_SCRIPT), library, str(folder)]
    quiet = subprocess.DEVNULL
    # In a session of its own, it does not get the terminal's Ctrl-C, which would look like a crash.
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True
    ) as child:
        try:
            while child.returncode is None:
                checkpoint()
                with suppress(subprocess.TimeoutExpired):
                    child.wait(_POLL_SECONDS)
        finally:
            child.kill()
            child.wait()
    if child.returncode:
        return None
    return cp_model_pb2.CpSolverResponse.FromString((folder / "response").read_bytes())
