"""Numba's cache on disk, except that a fault in it only ever costs a compilation."""

import pickle
import zlib
from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache


class KernelCache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file: Any = _Checksummed(self._cache_file)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling damaged bytes can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # a full disk, or a damaged index that cannot be replaced
            super().save_overload(signature, compiled)


class _Checksummed:
    """Damaged machine code would crash the process, or worse, run."""

    def __init__(self, files: Any) -> None:
        self._files = files
        self.flush = files.flush

    def save(self, key: Any, entry: Any) -> None:
        payload = self._files._dump((key, entry))
        self._files.save(key, (zlib.crc32(payload), payload))

    def load(self, key: Any) -> Any:
        if (stored := self._files.load(key)) is None or zlib.crc32(stored[1]) != stored[0]:
            return None
        # Two processes that compile at once can file one signature's code under another.
        stored_key, entry = pickle.loads(stored[1])
        return entry if stored_key == key else None
