"""Which encoding a text file has."""

import codecs
import warnings
from typing import IO

from optimeans.files import limits

_BLOCK_BYTES = 2**20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def encoding_of(file: IO[bytes], stated: str | None) -> str:
    """An encoding in which the whole file can be decoded."""
    file.seek(0)
    start = file.read(4096)
    known = stated or next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
    if known is None and start.count(0) > len(start) // 4:
        known = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    fault = _first_fault(file, known or "utf-8")
    if fault is None:
        return known or "utf-8"
    line, block = fault
    guess = None if known else _guess(block)
    if guess is None or _first_fault(file, guess):
        raise ValueError(
            f"line {line} is not {known or 'UTF-8'} text: if this is a table, give its --encoding"
        )
    # Digits and separators are the same in all candidates, so only text can come out wrong.
    warnings.warn(
        f"line {line} is not UTF-8, so the file was read as {guess}; "
        "if names look wrong, give its --encoding",
        stacklevel=2,
    )
    return guess


def _first_fault(file: IO[bytes], encoding: str) -> tuple[int, bytes] | None:
    """The first line that cannot be decoded, and the bytes around it."""
    try:
        "".encode(encoding)
    except LookupError:
        raise ValueError(f"--encoding {encoding!r} is not a known text encoding") from None
    decoder = codecs.getincrementaldecoder(encoding)()
    file.seek(0)
    lines = 0
    while True:
        block = file.read(_BLOCK_BYTES)
        try:
            lines += decoder.decode(block, final=not block).count("\n")
        except UnicodeError as error:
            return lines + block[: getattr(error, "start", 0)].count(b"\n") + 1, block
        limits.check(lines - 1, limits.ROWS, "rows")
        if not block:
            return None


def _guess(block: bytes) -> str | None:
    from charset_normalizer import from_bytes

    # Lines of digits say nothing, and would drown the few that do.
    telling = [line for line in block.splitlines() if not line.isascii()]
    matches = from_bytes(b"\n".join(telling[:1000]), cp_exclusion=_NOT_ASCII_BASED)
    if any("cp1252" in match.could_be_from_charset for match in matches):
        return "cp1252"
    best = matches.best()
    return best.encoding if best else None


_NOT_ASCII_BASED = [
    *("utf_16", "utf_16_be", "utf_16_le", "utf_32", "utf_32_be", "utf_32_le"),
    *("cp037", "cp273", "cp424", "cp500", "cp875", "cp1026", "cp1140"),
]
