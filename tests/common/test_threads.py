"""Work learns of a stop, and closing waits for it."""

import threading
import time

import numba
import pytest

import optimeans.solver.clock  # noqa: F401  (listens to the compiler)
from optimeans.common.threads import (
    Stopped,
    Workers,
    checkpoint,
    stop_flag,
    stop_requested,
    stopping_when,
)


def test_closing_stops_the_running_job_and_drops_the_waiting_one():
    begun = threading.Event()

    def poll():
        begun.set()
        while not stop_requested():
            time.sleep(0.001)
        return stop_flag()[0]

    workers = Workers(1)
    running, waiting = workers.submit(poll), workers.submit(pytest.fail)
    begun.wait()
    workers.close()
    assert running.result(0) and isinstance(waiting.exception(0), Stopped)
    assert not (stop_requested() or stop_flag()[0])


def test_an_outer_condition_holds_within_an_inner_one():
    with pytest.raises(Stopped), stopping_when(lambda: True), stopping_when(lambda: False):
        checkpoint()
    checkpoint()


def test_a_hurried_worker_gives_up_compiling():
    double, workers = numba.njit(lambda x: 2 * x), Workers(1)
    workers.hurried = True
    assert isinstance(workers.submit(lambda: double(1)).exception(), Stopped)
    workers.close()
    assert double(1) == 2
