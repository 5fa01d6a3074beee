"""Files that appear whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a binary file that takes the place of `path` only if the block ends well."""
    target = _target(path)
    draft, file = _open_draft(target)
    try:
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise now the `OSError` that `atomic_write` would raise later."""
    draft, file = _open_draft(_target(path))
    file.close()
    draft.unlink()


def _target(path: str | os.PathLike[str]) -> Path:
    """Follow links, so that a link stays one. Renaming over a device or a pipe would destroy it."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise OSError(f"cannot write {path}: it is not a regular file")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(f"cannot write {path}: it is read-only")
    return target


def _open_draft(target: Path) -> tuple[Path, BinaryIO]:
    # In the same folder, because a rename is atomic only within one file system.
    draft = target.with_name(f".optimeans-{secrets.token_hex(6)}.tmp")
    try:
        return draft, draft.open("xb")
    except OSError as error:
        raise type(error)(f"cannot write {target}: {error.strerror}") from None
