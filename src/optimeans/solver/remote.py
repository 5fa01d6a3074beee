"""Tasks on a Dask cluster. Dask is imported only when the user asks for one."""

import pickle
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from optimeans.common.threads import Workers
from optimeans.engines.protocol import Task
from optimeans.model import Model

_CONNECT_SECONDS = 5
_CENSUS_SECONDS = 2
_GATHER_SECONDS = 30


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of a scheduler that is already running."""
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("a scheduler needs Dask: install the 'distributed' extra") from None
    if not address.strip():  # Dask would start a cluster of its own
        raise ValueError("the scheduler's address is empty")
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client


class RemotePool:
    """Dask reruns the tasks of a lost worker. Whatever it gives up on is run on local threads."""

    def __init__(self, client: Any, model: Model, fallback: Workers) -> None:
        _refuse_unpicklable(model)
        self._client, self._fallback, self._local_model = client, fallback, model
        self._pending: set[Any] = set()
        self._closed = False
        self._threads, self._counted_at = 1, -float("inf")
        # Unlike scattered data, a task's result can be made again if every copy of it is lost.
        self._model = self._send(pickle.loads, model)

    @property
    def cores(self) -> int:
        if time.monotonic() > self._counted_at + _CENSUS_SECONDS:
            self._counted_at, self._threads = time.monotonic(), 0
            with suppress(Exception):  # the scheduler is gone
                if self._client.status == "running":
                    self._threads = sum(self._client.nthreads().values())
        return self._threads or self._fallback.cores

    def submit(self, task: Task) -> Future[Any]:
        outcome: Future[Any] = Future()
        locally = partial(task, self._local_model)

        def deliver(remote: Any) -> None:
            self._pending.discard(remote)
            if self._closed:
                return
            # Dask has one thread for all callbacks, and a client that closes never answers it.
            try:
                outcome.set_result(pickle.loads(remote.result(timeout=_GATHER_SECONDS)))
            except BaseException:  # a fault in the task itself is raised again by the local run
                if not self._closed:
                    self._fallback.submit(locally, outcome)

        if not self._threads:
            return self._fallback.submit(locally)
        try:
            remote = self._send(_run, task, self._model)
        except (OSError, RuntimeError):
            return self._fallback.submit(locally)
        self._pending.add(remote)
        remote.add_done_callback(deliver)
        return outcome

    def close(self) -> None:
        self._closed = True
        for remote in [*self._pending, self._model]:
            remote.release()

    def _send(self, function: Any, payload: object, *more: Any) -> Any:
        """Sent as bytes, so that Dask looks no deeper and a rerun starts from the same state."""
        import cloudpickle

        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(function, cloudpickle.dumps(payload), *more, pure=False)


def _refuse_unpicklable(model: Model) -> None:
    import cloudpickle

    for check in model.checks:
        try:
            cloudpickle.dumps(check)
        except Exception as error:  # pickling runs the user's own code
            raise TypeError(
                f"Custom({getattr(check, '__name__', check)}) cannot be sent to the executor, "
                f"since it cannot be pickled: {error}"
            ) from error


def _run(pickled_task: bytes, model: Model) -> bytes:
    return pickle.dumps(pickle.loads(pickled_task)(model))
