"""The threads of one solve. A running task may lend half of a job to one that is idle."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any, TypeVar

import numpy as np

from optimeans.common.arrays import Bools

Value = TypeVar("Value")

_this_thread = threading.local()


class Workers:
    """Daemon threads, so that one still compiling never delays an exit."""

    def __init__(self, size: int) -> None:
        self.cores = size
        self.idle: set[int] = set()
        self.stopping = np.zeros(1, dtype=bool)
        self._jobs: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        for worker in range(size):
            threading.Thread(
                target=self._work, args=[worker], name="optimeans", daemon=True
            ).start()

    def post(self, job: Callable[[], Any], future: Future[Any]) -> Callable[[], None]:
        """Queue a job. Calling what this returns does it at once, unless a worker has begun it."""
        claim = threading.Lock()

        def run() -> None:
            if claim.acquire(blocking=False):
                try:
                    future.set_result(job())
                except BaseException as error:  # raised again where the result is read
                    future.set_exception(error)

        self._jobs.put(run)
        return run

    def submit(self, job: Callable[[], Any], future: Future[Any] | None = None) -> Future[Any]:
        self.post(job, future := future or Future())
        return future

    def close(self) -> None:
        self.stopping[0] = True
        for _ in range(self.cores):
            self._jobs.put(None)

    def _work(self, worker: int) -> None:
        _this_thread.workers = self
        self.idle.add(worker)
        while (run := self._jobs.get()) is not None:
            self.idle.remove(worker)
            run()
            del run  # or an idle thread would keep its last job's arrays
            self.idle.add(worker)


def stop_requested() -> bool:
    """Whether the running task should return now. What it then returns is never read."""
    return hasattr(_this_thread, "workers") and bool(_this_thread.workers.stopping[0])


def stop_flag() -> Bools:
    """For a kernel to poll: an array whose one entry is `stop_requested()`. Get it in the task."""
    ours = hasattr(_this_thread, "workers")
    return _this_thread.workers.stopping if ours else np.zeros(1, dtype=bool)


def has_idle_thread() -> bool:
    return hasattr(_this_thread, "workers") and bool(_this_thread.workers.idle)


def in_halves(job: Callable[[int, int], Value], middle: int, stop: int) -> tuple[Value, Value]:
    """Run `job(0, middle)` here, and `job(middle, stop)` on an idle thread or else here too."""
    second: Future[Value] = Future()
    run_second = _this_thread.workers.post(lambda: job(middle, stop), second)
    first = job(0, middle)
    run_second()
    return first, second.result()
