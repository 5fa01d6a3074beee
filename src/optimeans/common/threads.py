"""The threads of one solve, and how work on any thread learns that it is to stop.

A running task may lend half of a job to a thread that is idle.
"""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from queue import SimpleQueue
from typing import Any, TypeVar

import numpy as np

from optimeans.common.arrays import Bools

Value = TypeVar("Value")

_POLL_SECONDS = 0.002


class Stopped(BaseException):
    """Unwinds work whose outcome is no longer wanted. Like Ctrl-C, it is not an `Exception`."""


class _ThisThread(threading.local):
    workers: "Workers | None" = None
    conditions: tuple[Callable[[], bool], ...] = ()


_this_thread = _ThisThread()


class Workers:
    """Daemon threads, so that a user who will not wait for a stuck `Custom` can still exit."""

    def __init__(self, size: int) -> None:
        self.cores = size
        self.idle: set[int] = set()
        self.stopping = np.zeros(1, dtype=bool)
        self.hurried = False
        """Even compiling is to be given up, although it would serve later solves."""
        self.lags: dict[object, float] = {}
        """For each piece of foreign code that is running, the seconds that it may need to stop."""
        self._jobs: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._threads: list[_Thread] = []
        try:
            for worker in range(size):
                self._threads.append(_Thread(self._work, worker))
        except BaseException:
            self.close()
            raise

    def post(self, job: Callable[[], Any], future: Future[Any]) -> Callable[[], None]:
        """Queue a job. Calling what this returns does it at once, unless a worker has begun it."""
        claim = threading.Lock()

        def run() -> None:
            if claim.acquire(blocking=False):
                _settle(future, job)

        self._jobs.put(run)
        return run

    def submit(self, job: Callable[[], Any], future: Future[Any] | None = None) -> Future[Any]:
        self.post(job, future := future or Future())
        return future

    def close(self) -> None:
        """Stop the jobs, and wait for the threads. If Ctrl-C cuts that short, call it again."""
        self.stopping[0] = True
        for _ in range(self.cores):
            self._jobs.put(None)
        for thread in self._threads:
            thread.has_ended()

    def _work(self, worker: int) -> None:
        _this_thread.workers = self
        # OpenBLAS can raise this flag on finite numbers. Engines look for NaN where it matters.
        # The setting is the thread's own, so of the user's code it reaches only a `Custom`.
        np.seterr(invalid="ignore")
        self.idle.add(worker)
        while (run := self._jobs.get()) is not None:
            self.idle.remove(worker)
            run()
            del run  # or an idle thread would keep its last job's arrays
            self.idle.add(worker)


class _Thread(threading.Thread):
    """Starts at once. It is awaited through an event, since Ctrl-C in `join` marks it as ended."""

    def __init__(self, target: Callable[..., None], *arguments: object) -> None:
        super().__init__(target=target, args=arguments, name="optimeans", daemon=True)
        self._ending = threading.Event()
        self.start()

    def run(self) -> None:
        try:
            super().run()
        finally:
            self._ending.set()

    def has_ended(self, within_seconds: float | None = None) -> bool:
        if ended := self._ending.wait(within_seconds):
            self.join()
        return ended


def _settle(future: Future[Value], job: Callable[[], Value]) -> None:
    try:
        checkpoint()
        future.set_result(job())
    except BaseException as error:  # raised again where the result is read
        future.set_exception(error)


def stop_requested() -> bool:
    """Whether the running task should return now. What it then returns is never read."""
    return _this_thread.workers is not None and bool(_this_thread.workers.stopping[0])


def stop_flag() -> Bools:
    """For a kernel to poll: an array whose one entry is `stop_requested()`. Get it in the task."""
    workers = _this_thread.workers
    return np.zeros(1, dtype=bool) if workers is None else workers.stopping


def is_hurried() -> bool:
    return _this_thread.workers is not None and _this_thread.workers.hurried


def checkpoint() -> None:
    """Raise `Stopped` if a stop is requested, or a condition of `stopping_when` holds."""
    if stop_requested() or any(holds() for holds in _this_thread.conditions):
        raise Stopped


@contextmanager
def stopping_when(condition: Callable[[], bool]) -> Iterator[None]:
    """For long work on the caller's own thread, which no one else can tell to stop."""
    outer = _this_thread.conditions
    _this_thread.conditions = (*outer, condition)
    try:
        yield
    finally:
        _this_thread.conditions = outer


def watched(job: Callable[[], Value], cancel: Callable[[], object], lag: float) -> Value:
    """Run foreign code on a thread of its own, while this one passes checkpoints and hears Ctrl-C.

    `cancel` is called until the job ends, since one that has not quite begun may miss it. The job
    may take `lag` seconds to obey.
    """
    future: Future[Value] = Future()
    lags = _this_thread.workers.lags if _this_thread.workers else {}
    thread = _Thread(_settle, future, job)
    try:
        lags[thread] = lag
        while not thread.has_ended(_POLL_SECONDS):
            checkpoint()
    finally:
        while not thread.has_ended(0):
            cancel()
            thread.has_ended(_POLL_SECONDS)
        lags.pop(thread, None)
    return future.result()


def has_idle_thread() -> bool:
    return _this_thread.workers is not None and bool(_this_thread.workers.idle)


def in_halves(job: Callable[[int, int], Value], middle: int, stop: int) -> tuple[Value, Value]:
    """Run `job(0, middle)` here, and `job(middle, stop)` on an idle thread or else here too."""
    assert _this_thread.workers is not None
    second: Future[Value] = Future()
    run_second = _this_thread.workers.post(lambda: job(middle, stop), second)
    first = job(0, middle)
    run_second()
    return first, second.result()
