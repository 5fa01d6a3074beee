"""The file: two lines of text, a JSON document, its arrays, and a checksum.

Nothing is compressed and no bytes are used twice, so a small file cannot unfold into a large one.
"""

import hashlib
import json
import math
import os
import re
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from optimeans.certificate.fields import Fields, require
from optimeans.common.arrays import Floats
from optimeans.common.atomic import atomic_write

VERSION = 2
MOST_BYTES = 2**32
MOST_JSON_BYTES = 2**27
_TYPES = ("|u1", "<i2", "<i4", "<i8", "<f4", "<f8")
_CHECKSUM_BYTES = 32
_FREE_CONTAINERS = 2**19

Location = str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Certificate:
    """A proof of a result, which `verify` can check once it is saved."""

    _content: dict[str, Any] = field(repr=False)

    def save(self, path: Location, notes: dict[str, Any] | None = None) -> None:
        """Write one file, whole or not at all. Notes are JSON data, and no part of the proof."""
        if not isinstance(notes, dict | None):
            raise TypeError(f"notes must be a dict or None, not {notes!r}")
        write(path, self._content | {"notes": json.dumps(notes or {})})


def read_notes(path: Location) -> dict[str, Any]:
    """The notes given to `save`. They are unchecked text from whoever wrote the file."""
    notes = _parsed(Fields(read(path)).get("notes", str).encode(errors="replace"))
    require(isinstance(notes, dict), "the certificate is malformed: its notes have no names")
    return dict(notes)


def fingerprint(X: Floats) -> str:
    """Adding 0 turns -0.0 into 0.0."""
    return hashlib.sha256(np.ascontiguousarray(X + 0.0, dtype="<f8").data).hexdigest()


def write(path: Location, content: dict[str, Any]) -> None:
    arrays = []

    def set_aside(array: np.ndarray[Any, Any]) -> dict[str, Any]:
        arrays.append(array := np.ascontiguousarray(array, array.dtype.newbyteorder("<")))
        return {"array": array.dtype.str, "shape": array.shape}

    text = json.dumps(content, default=set_aside, separators=(",", ":"), allow_nan=False).encode()
    array_bytes = sum(array.nbytes for array in arrays)
    # A file is of the lowest version that can hold it, so that older checkers read what they can.
    leaves = content["leaves"] if isinstance(content.get("leaves"), list) else []
    fields = {name for leaf in leaves if isinstance(leaf, dict) for name in leaf}
    version = 2 if fields & {"prices", "classes"} else 1
    head = f"optimeans certificate {version}\n{len(text)} {array_bytes}\n".encode()
    _refuse_oversized(len(head) + len(text) + array_bytes + _CHECKSUM_BYTES, len(text))
    checksum = hashlib.sha256()
    with atomic_write(path) as file:
        for part in chain([head, text], (array.tobytes() for array in arrays)):
            file.write(part)
            checksum.update(part)
        file.write(checksum.digest())


def read(path: Location) -> Any:
    text, payload = _sections(Path(path))
    used = 0

    def take_array(entry: dict[str, Any]) -> Any:
        nonlocal used
        if "array" not in entry:
            return entry
        kind, shape = Fields(entry).get("array", str), Fields(entry).get("shape", list)
        require(kind in _TYPES and len(shape) in (1, 2), "an array is of no known type")
        lengths_fit = all(type(length) is int and 0 <= length < 2**31 for length in shape)
        require(lengths_fit, "an array has an impossible shape")
        start, used = used, used + math.prod(shape) * np.dtype(kind).itemsize
        require(used <= len(payload), "an array is larger than the file")
        return np.frombuffer(payload[start:used], kind).reshape(shape)

    content = _parsed(text, object_hook=take_array)
    require(used == len(payload), "the certificate is malformed: some bytes belong to no array")
    return content


def _sections(path: Path) -> tuple[bytes, memoryview]:
    """Whatever the first two lines can rule out is refused before the rest is read."""
    size = path.stat().st_size
    require(path.is_file(), f"{path} is not a regular file")
    with path.open("rb") as file:
        first, second = file.readline(64), file.readline(64)
        if not (version := re.fullmatch(rb"optimeans certificate (\d+)\n", first)):
            raise ValueError(f"{path} is not an optimeans certificate, or is truncated")
        require(
            1 <= int(version[1]) <= VERSION,
            f"the certificate is of version {int(version[1])}, and this optimeans reads "
            f"versions up to {VERSION}: upgrade it",
        )
        if not (lengths := re.fullmatch(rb"(\d+) (\d+)\n", second)):
            raise ValueError("the certificate is truncated or damaged in its second line")
        text_bytes, array_bytes = map(int, lengths.groups())
        stated = file.tell() + text_bytes + array_bytes + _CHECKSUM_BYTES
        _refuse_oversized(max(size, stated), text_bytes)
        fault = "truncated" if size < stated else "too long"
        require(size == stated, f"the certificate is {fault}: {size:,} bytes, not {stated:,}")
        text, payload = file.read(text_bytes), file.read(array_bytes)
        checksum = hashlib.sha256(first + second + text)
        checksum.update(payload)
        require(checksum.digest() == file.read(), "the certificate is damaged: its checksum fails")
    return text, memoryview(payload)


def _refuse_oversized(size: int, text_bytes: int) -> None:
    require(
        size <= MOST_BYTES and text_bytes <= MOST_JSON_BYTES,
        f"the certificate is too large: the limit is {MOST_BYTES >> 30} GiB, "
        f"of which {MOST_JSON_BYTES >> 20} MiB may be JSON",
    )


def _n_containers(text: bytes) -> int:
    """The lists and objects in a JSON text, without building them."""
    unescaped = np.frombuffer(text.replace(b"\\\\", b"").replace(b'\\"', b""), np.uint8)
    outside_strings = unescaped[~np.logical_xor.accumulate(unescaped == ord('"'))]
    return sum(int(np.count_nonzero(outside_strings == bracket)) for bracket in b"[{")


def _parsed(text: bytes, **hooks: Any) -> Any:
    # An empty list takes 20 times its text in memory. A proof has 13 bytes or more for each.
    crowded = _n_containers(text) > _FREE_CONTAINERS + len(text) // 12
    require(not crowded, "the certificate is malformed: it is little but brackets")
    try:
        return json.loads(text.decode(), **hooks)
    except RecursionError:
        raise ValueError("the certificate is malformed: it is nested too deeply") from None
    except ValueError as error:
        raise ValueError(f"the certificate is malformed: {error}") from None
