"""Stopping early leaves a partition, a true bound and the true status."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import numpy as np
import pytest
from support.engines import blobs
from threadpoolctl import threadpool_info

from optimeans import (
    Custom,
    Density,
    Diameter,
    ExactKMeans,
    Size,
    Split,
    optimal_partitions,
    pareto_front,
    solve,
)
from optimeans.solver.clock import Clock
from optimeans.solver.race import Race

HARD = np.random.default_rng(0).normal(size=(300, 8))
METHODS = ["auto", "rbba", "sdp", "columns"]


def our_threads():
    return [thread for thread in threading.enumerate() if thread.name == "optimeans"]


def assert_open(result, reason):
    assert (result.status, result.stop_reason) == ("feasible", reason)
    assert 0 <= result.lower_bound < result.wcss
    assert result.sizes.min() >= 20


@pytest.fixture
def partition_in_time(monkeypatch):
    """However busy the machine, the clock stands still until there is a partition."""
    elapsed, offer = Clock.elapsed, Race.offer

    def offer_and_start_the_clock(race, labels):
        offer(race, labels)
        if race.best.labels is not None:
            monkeypatch.setattr(Clock, "elapsed", elapsed)

    monkeypatch.setattr(Clock, "elapsed", 0.0)
    monkeypatch.setattr(Race, "offer", offer_and_start_the_clock)


@pytest.mark.usefixtures("partition_in_time")
@pytest.mark.parametrize("method", METHODS)
def test_the_time_limit(method):
    assert_open(solve(HARD, 9, [Size(min=20)], method=method, time_limit=0.5), "time limit")


@pytest.mark.parametrize("method", METHODS)
def test_an_interrupt(method):
    options = {"method": method, "time_limit": None, "progress": interrupt_once_feasible}
    result = solve(HARD, 9, [Size(min=20)], **options)
    assert_open(result, "interrupt")


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_an_interrupt_that_python_drops_in_a_finaliser():
    class Interrupted:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    def progress(now):
        if now.wcss < np.inf:
            Interrupted()

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert_open(solve(HARD, 9, [Size(min=20)], progress=progress), "interrupt")
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


def test_a_custom_check_is_called_by_one_thread_at_a_time():
    inside, overlaps = threading.Lock(), []

    def allows(labels):
        overlaps.append(not inside.acquire(blocking=False))
        time.sleep(1e-4)
        if not overlaps[-1]:
            inside.release()
        return True

    solve(HARD[:40], 5, [Custom(allows)], n_jobs=2, time_limit=None)
    assert overlaps
    assert not any(overlaps)


def test_a_gap():
    result = solve(HARD, 9, [Size(min=20)], gap=0.2, time_limit=None)
    assert_open(result, "gap reached")
    assert result.gap <= 0.2


def test_no_time_at_all_claims_nothing():
    result = solve(HARD, 9, time_limit=0)
    assert (result.status, result.labels, result.gap) == ("unknown", None, np.inf)


@pytest.mark.usefixtures("partition_in_time")
def test_a_front_cut_short_is_not_complete():
    front = pareto_front(HARD, 9, time_limit=1)
    assert not front.complete
    assert [point.status for point in front] == ["feasible"]


def test_the_bounds_only_close():
    _, wcss, bound = np.array(solve(blobs(0, 150, 5, spread=1), 5).history).T
    assert (wcss[1:] <= wcss[:-1] * (1 + 1e-12)).all()
    assert (bound[1:] >= bound[:-1] * (1 - 1e-12)).all()


def test_an_error_in_a_custom_check_reaches_the_user_and_no_thread_is_left():
    def broken(labels):
        raise LookupError("no such site")

    with pytest.raises(LookupError, match="no such site"):
        solve(blobs(0, 20, 2), 2, [Custom(broken)])
    assert not our_threads()


def interrupt_once_feasible(now):
    if now.wcss < np.inf:
        raise KeyboardInterrupt


@pytest.mark.filterwarnings("ignore:ExactKMeans stopped")
@pytest.mark.parametrize(
    "run",
    [
        lambda rules: solve(HARD, 9, rules, time_limit=0.3),
        lambda rules: solve(HARD, 9, rules, progress=interrupt_once_feasible),
        lambda rules: pareto_front(HARD, 9, rules, time_limit=0.3),
        lambda rules: optimal_partitions(HARD[:12], 3, rules),
        lambda rules: ExactKMeans(9, gap=0.9, n_jobs=2).fit(HARD, constraints=rules),
    ],
    ids=["time limit", "interrupt", "front", "ties", "fit"],
)
def test_nothing_runs_on(run):
    callers = set()

    def allows(labels):
        callers.add(threading.current_thread())
        return True

    run([Custom(allows)])
    assert not our_threads()
    assert {caller for caller in callers if caller.is_alive()} <= {threading.current_thread()}


def test_blas_is_restored_by_the_last_of_overlapping_solves():
    def blas_threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    def start():
        racing, may_end = threading.Event(), threading.Event()

        def hold(_):
            racing.set()
            may_end.wait(60)
            raise KeyboardInterrupt

        solving = threads.submit(solve, HARD, 9, n_jobs=1, progress=hold)
        assert racing.wait(300)
        return lambda: (may_end.set(), solving.result())

    with ThreadPoolExecutor(2) as threads:
        before, end_first, end_second = blas_threads(), start(), start()
        end_first()
        between = blas_threads()
        end_second()
        assert (between, blas_threads()) == ({1}, before)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork")
def test_fork_and_exit_after_a_time_limit():
    solve(HARD[:20], 2)  # so that the other process finds the kernels compiled
    program = (
        "import os, numpy, optimeans\n"
        "optimeans.solve(numpy.random.default_rng(0).random((1000, 10)), 8, time_limit=1.5)\n"
        "os.wait() if os.fork() else os._exit(0)"
    )
    assert subprocess.run([sys.executable, "-c", program], timeout=300).returncode == 0


@pytest.mark.parametrize("rule", [Split(0.25), Diameter(1.9), Density(0.3, min_fraction=0.5)])
def test_the_search_for_pairs_ends_at_the_time_limit(rule, monkeypatch):
    ticks = count()
    monkeypatch.setattr(Clock, "elapsed", property(lambda _: 0.1 * next(ticks)))
    X = np.random.default_rng(0).random((50_000, 10))
    result = solve(X, 8, [rule], time_limit=2)
    assert (result.status, result.stop_reason, result.lower_bound) == ("unknown", "time limit", 0)
    assert result.seconds < 2.5


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("method", "best"),
        ("time_limit", -1),
        ("time_limit", float("nan")),
        ("gap", 1),
        ("gap", "small"),
        ("n_jobs", 0),
        ("n_jobs", 1.5),
        ("random_state", -1),
        ("progress", True),
        ("certificate", "iris.proof"),
        ("executor", object()),
    ],
)
def test_a_bad_option_is_named(option, value):
    with pytest.raises((ValueError, TypeError), match=option):
        solve(blobs(0, 10, 2), 2, **{option: value})
