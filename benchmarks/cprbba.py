"""Time the executable of the paper's authors, with the FPF order, on one thread."""

import re
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

CAP_SECONDS = 20.0
_PRINTED_PRECISION = 1e-5


class PeerRun(NamedTuple):
    seconds: float
    """By its own clock, which leaves out starting the process. A time-out counts as the cap."""
    note: str = ""

    @property
    def finished(self):
        return self.seconds < CAP_SECONDS


def can_express(case):
    others = case.capacity, case.max_diameter, case.min_split, case.neighbors or None
    return not (case.front or case.has_sizes_for_each) and all(bound is None for bound in others)


def run_cprbba(executable, case):
    with tempfile.TemporaryDirectory() as folder:
        command = [executable.resolve(), *_arguments(case, Path(folder))]
        try:
            output = subprocess.run(
                command, cwd=folder, capture_output=True, text=True, timeout=CAP_SECONDS
            ).stdout
        except subprocess.TimeoutExpired:
            return PeerRun(CAP_SECONDS, "CPRBBA timed out")
    values = re.findall(r"Found clustering with WCSS:\s*([\d.e+-]+)", output)
    seconds = re.findall(r"TOTAL TIME\s*:\s*([\d.e+-]+)", output)
    if not values or not seconds:
        return PeerRun(np.nan, "CPRBBA gave no answer")
    value = float(values[-1])
    wrong = case.wcss is not None and not (
        (case.lower_bound or 0) * (1 - _PRINTED_PRECISION)
        <= value
        <= case.wcss * (1 + _PRINTED_PRECISION)
    )
    return PeerRun(float(seconds[-1]), f"CPRBBA is wrong: {value:g}" if wrong else "")


def _arguments(case, folder):
    rows, columns = case.X.shape
    np.savetxt(folder / "data.txt", case.X, fmt="%.17g", header=f"{rows} {columns}", comments="")
    arguments = ["-f", "data.txt", "-k", str(case.k), "-order", "2"]
    links = [(*pair, 1) for pair in case.must_link] + [(*pair, -1) for pair in case.cannot_link]
    if links:
        np.savetxt(folder / "links.txt", links, fmt="%d")
        arguments += ["-c", "links.txt"]
    for flag, bound in (("-sizeMin", case.size_min), ("-sizeMax", case.size_max)):
        if bound is not None:
            arguments += [flag, str(bound)]
    return arguments
