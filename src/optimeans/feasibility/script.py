"""What `process.py` runs: `python script.py LIBRARY FOLDER`.

It calls CP-SAT's interface for C, since that for Python reads a program only as text, which takes
seconds. The folder holds the program and the parameters, and gets the response.
"""

import ctypes
import os
import shutil
import sys
import threading
from pathlib import Path


def solve(library: str, folder: Path) -> None:
    program, parameters = ((folder / name).read_bytes() for name in ("program", "parameters"))
    response, length = ctypes.c_void_p(), ctypes.c_int()
    outputs = ctypes.byref(response), ctypes.byref(length)
    call = ctypes.CDLL(library).SolveCpModelWithParameters
    call(program, len(program), parameters, len(parameters), *outputs)
    # A response is whole or absent, even where the exit status is lost.
    (folder / "draft").write_bytes(ctypes.string_at(response, length.value))
    (folder / "draft").rename(folder / "response")


def end_with_parent(folder: Path) -> None:
    """Standard input is a pipe that the parent holds open for as long as it lives."""
    os.read(0, 1)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=end_with_parent, args=[Path(sys.argv[2])], daemon=True).start()
    solve(sys.argv[1], Path(sys.argv[2]))
