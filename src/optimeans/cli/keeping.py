"""Nothing is lost unasked: neither a file that is in the way, nor a result with nowhere to go."""

import re
import secrets
import tempfile
import warnings
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

from optimeans.cli.page import GENERATOR
from optimeans.cli.terminal import tell
from optimeans.files.delimited import TextFile
from optimeans.files.sheets import ROWS_SHEET, is_own_workbook, sheets_of
from optimeans.files.source import damage_reported, opened
from optimeans.files.table import Layout

_CLUSTER_COLUMN = re.compile(r"cluster(_k?\d+)?(_new)*")
_START_BYTES = 4096


def is_certificate(path: Path) -> bool:
    return _start(path).startswith(b"optimeans certificate ")


def is_picture(path: Path) -> bool:
    """One that matplotlib drew. A PDF says so near its end."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 2**20))
        return b"Matplotlib" in _start(path) + file.read()


def is_output(path: Path) -> bool:
    """A page of ours, or a table whose last column holds clusters."""
    if path.suffix.lower() in (".html", ".htm"):
        return GENERATOR.encode() in _start(path)
    with suppress(ValueError), warnings.catch_warnings(action="ignore"):
        return any(_CLUSTER_COLUMN.fullmatch(str(name)) for name in _headings(path)[-1:])
    return False


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_START_BYTES)


def _headings(path: Path) -> list[str]:
    with opened(path) as (file, kind), damage_reported(kind):
        if kind == "xlsx":
            sheets = sheets_of(file)
            return next(sheets[ROWS_SHEET].rows()).cells if is_own_workbook(sheets) else []
        if kind == "parquet":
            import pyarrow.parquet as pq

            return list(pq.read_schema(file).names)
        with closing(TextFile(file, Layout())) as text:
            # A heading may hold a line break.
            separators = ",;" if path.suffix.lower() == ".csv" else "\t"
            tops = [next(text.rows(mark, strict=False)).cells for mark in separators]
            return min(tops, key=lambda cells: len(cells[-1]))


def save(path: Path, write: Callable[[Path], None]) -> bool:
    """Write to `path`, or failing that to a new file elsewhere. True if it went to `path`."""
    try:
        write(path)
    except OSError as error:
        reason = f"cannot write {path}: {error.strerror}" if error.strerror else str(error)
        name = f"{path.stem[:100]}-{secrets.token_hex(3)}{path.suffix}"
        for folder in (Path.cwd, Path.home, tempfile.gettempdir):
            with suppress(OSError, RuntimeError):
                write(elsewhere := Path(folder()) / name)
                tell(f"error: {reason}. It is saved as {elsewhere} instead")
                break
        else:
            tell(f"error: {reason}")
        return False
    except ValueError as error:  # no other place would help, but the other files may be written
        tell(f"error: cannot write {path}: {error}")
        return False
    tell(f"Wrote {path}")
    return True
