"""Stopping early leaves a partition, a true bound and the true status."""

import threading

import numpy as np
import pytest
from support.engines import blobs

from optimeans import Custom, Size, pareto_front, solve

HARD = np.random.default_rng(0).normal(size=(300, 8))
METHODS = ["auto", "rbba", "sdp"]


def assert_open(result, reason):
    assert (result.status, result.stop_reason) == ("feasible", reason)
    assert 0 <= result.lower_bound < result.wcss
    assert result.sizes.min() >= 20


@pytest.mark.parametrize("method", METHODS)
def test_the_time_limit(method):
    assert_open(solve(HARD, 9, [Size(min=20)], method=method, time_limit=1), "time limit")


@pytest.mark.parametrize("method", METHODS)
def test_an_interrupt(method):
    def interrupt(now):
        if now.wcss < np.inf:
            raise KeyboardInterrupt

    result = solve(HARD, 9, [Size(min=20)], method=method, time_limit=None, progress=interrupt)
    assert_open(result, "interrupt")


def test_a_gap():
    result = solve(HARD, 9, [Size(min=20)], gap=0.2)
    assert_open(result, "gap reached")
    assert result.gap <= 0.2


def test_no_time_at_all_claims_nothing():
    result = solve(HARD, 9, time_limit=0)
    assert (result.status, result.labels, result.gap) == ("unknown", None, np.inf)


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

    before = set(threading.enumerate())
    with pytest.raises(LookupError, match="no such site"):
        solve(blobs(0, 20, 2), 2, [Custom(broken)])
    for thread in set(threading.enumerate()) - before:
        if thread.name == "optimeans":
            thread.join(30)
            assert not thread.is_alive()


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
