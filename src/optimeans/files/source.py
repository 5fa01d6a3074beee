"""Opening a file, and telling its format from its first bytes."""

import io
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from optimeans.files import limits

_FORMATS = {b"PK\x03\x04": "xlsx", b"PAR1\x15": "parquet", b"\x93NUMPY": "npy"}
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file: save it as plain .xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip: unpack it first",
    b"%PDF": "a PDF, not a table",
}


@contextmanager
def opened(path: Path) -> Iterator[tuple[IO[bytes], str]]:
    """Yield a seekable file and its format. `-` is standard input. Errors gain the file's name."""
    name = "standard input" if str(path) == "-" else str(path)
    try:
        with _seekable(path) as file:
            limits.check(file.seek(0, io.SEEK_END), limits.BYTES, "bytes")
            yield file, _format(file, path.suffix.lower()[1:])
    except OSError as error:
        raise type(error)(f"cannot read {name}: {error.strerror or error}") from None
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


@contextmanager
def damage_reported(kind: str) -> Iterator[None]:
    """Libraries meet a damaged file with exceptions of every type."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise ValueError(f"it is not a readable {kind} file ({error})") from None


@contextmanager
def _seekable(path: Path) -> Iterator[IO[bytes]]:
    if str(path) == "-":
        with _spooled(sys.stdin.buffer) as copy:
            yield copy
    elif path.is_file():
        with path.open("rb") as file:
            yield file
    else:
        with path.open("rb") as pipe, _spooled(pipe) as copy:
            yield copy


@contextmanager
def _spooled(stream: IO[bytes]) -> Iterator[IO[bytes]]:
    with tempfile.SpooledTemporaryFile(max_size=2**25) as copy:
        while block := stream.read(2**20):
            copy.write(block)
            limits.check(copy.tell(), limits.BYTES, "bytes")
        yield copy


def _format(file: IO[bytes], suffix: str) -> str:
    file.seek(0)
    start = file.read(8)
    file.seek(0)
    for magic, reason in _REFUSED.items():
        if start.startswith(magic):
            raise ValueError(f"it is {reason}")
    for magic, kind in _FORMATS.items():
        if start.startswith(magic):
            return kind
    return suffix if suffix in ("parquet", "npy") else "text"
