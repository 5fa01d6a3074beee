"""Cores are dealt out by the race, so while one runs, BLAS gets none of its own."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import scipy.linalg  # noqa: F401  (loads the BLAS that the controller must find)
from threadpoolctl import ThreadpoolController


class _SharedLimit:
    """The setting belongs to the process, so the first race in sets it and the last one out
    puts it back."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders: set[object] = set()
        self._blas: Any = None
        self._limit: Any = None

    @contextmanager
    def held(self) -> Iterator[None]:
        holder = object()
        try:
            with self._lock:
                self._holders.add(holder)
                if self._limit is None:
                    self._blas = self._blas or ThreadpoolController().select(user_api="blas")
                    self._limit = self._blas.limit(limits=1)
                    self._disown()
            yield
        finally:
            with self._lock:
                self._holders.discard(holder)
                self._restore_if_free()

    def after_fork(self) -> None:
        """The races of other threads do not go on in the child."""
        self._lock, self._holders = threading.Lock(), set()
        self._restore_if_free()

    def _restore_if_free(self) -> None:
        if self._limit is not None and not self._holders:
            if all(library["num_threads"] == 1 for library in self._blas.info()):
                self._limit.restore_original_limits()  # unless the user has set another meanwhile
                self._disown()
            self._limit = None

    def _disown(self) -> None:
        """In threadpoolctl 3.8, a thread that sets a limit bars others until a block ends."""
        with self._blas.limit(limits=None):
            pass


_shared = _SharedLimit()
single_threaded_blas = _shared.held
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_shared.after_fork)
