"""A real Dask cluster, on loopback."""

import os
import socket
import threading
import time
from contextlib import closing, suppress
from functools import partial
from unittest.mock import Mock

import psutil
import pytest
from distributed import Client, LocalCluster, SchedulerPlugin
from support.engines import blobs, model_of

import optimeans
from optimeans import Custom, Size, verify
from optimeans.common.threads import Workers
from optimeans.engines.columns import prospects
from optimeans.engines.protocol import Task
from optimeans.solver.remote import RemotePool, connect

solve = partial(optimeans.solve, time_limit=None)
"""The clock runs while workers compile."""
X, SIZES = blobs(0, 60, 2, spread=3), [Size(min=13, max=17)]


@pytest.fixture(scope="module")
def optimum():
    return solve(X, 4, SIZES).wcss


@pytest.fixture(scope="module")
def client(optimum):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def finished(client):
    """The names of the tasks that the workers finish."""
    names = []
    while any(client.processing().values()):  # what an earlier test's stop left behind
        time.sleep(0.05)

    class Recorder(SchedulerPlugin):
        def transition(self, key, start, finish, *_, **__):
            if (start, finish) == ("processing", "memory"):
                names.append(key.split("-")[0])

    client.cluster.scheduler.add_plugin(Recorder(), name="recorder")
    yield names
    client.cluster.scheduler.remove_plugin("recorder")


def test_nodes_run_on_the_workers_and_give_the_same_optimum(client, optimum, finished):
    result = solve(X, 4, SIZES, method="sdp", executor=client)
    assert (result.status, result.wcss) == ("optimal", pytest.approx(optimum, rel=1e-8))
    assert finished.count("loads") == 1, "the data is sent once"
    assert "_run" in finished


def test_the_parts_of_a_large_bound_run_on_the_workers(client, finished, monkeypatch):
    monkeypatch.setattr(prospects, "dimension", lambda _: 99)  # so columns take no part
    result = solve(blobs(0, 6000, 3, spread=5), 3, gap=0.1, executor=client)
    assert result.stop_reason == "gap reached"
    assert finished.count("_run") > 2


def test_a_killed_worker_loses_neither_the_answer_nor_its_proof(client, optimum, tmp_path):
    death = tmp_path / "death"

    def die_in_the_first_round():
        from optimeans.engines.semidefinite import node

        run_round = node._run_round

        def dying(*arguments):
            with suppress(FileExistsError):
                death.touch(exist_ok=False)
                os._exit(1)
            return run_round(*arguments)

        node._run_round = dying

    client.run(die_in_the_first_round)
    result = solve(X, 4, SIZES, method="sdp", certificate=True, executor=client)
    assert death.exists()
    assert result.wcss == pytest.approx(optimum, rel=1e-8)
    result.certificate.save(tmp_path / "proof")
    assert verify(tmp_path / "proof", X).status == "optimal"
    client.wait_for_workers(2)


def test_an_address_connects_to_a_running_scheduler(client, optimum):
    with connect(client.scheduler.address) as connected:
        assert solve(X, 4, SIZES, executor=connected).wcss == pytest.approx(optimum, rel=1e-8)
    with pytest.raises(ValueError, match="executor has no scheduler"):
        solve(X, 4, executor=connected)


def test_an_unreachable_scheduler_is_a_clear_error(monkeypatch):
    monkeypatch.setattr("optimeans.solver.remote._CONNECT_SECONDS", 0.5)
    with socket.socket() as taken:  # bound but not listening, so the port is ours and refuses
        taken.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{taken.getsockname()[1]}"
        with pytest.raises(ValueError, match="cannot reach a Dask scheduler"), connect(address):
            pass


def test_a_result_that_never_arrives_is_not_awaited_for_ever():
    def never(timeout=None):
        waits.append(timeout)
        raise TimeoutError

    waits, remote = [], Mock(result=never)
    remote.add_done_callback = lambda deliver: deliver(remote)
    with closing(Workers(1)) as local:
        pool = RemotePool(Mock(submit=lambda *_, **__: remote), model_of(X, 4), local)
        assert pool.submit(Task(lambda model: model.n_blocks)).result() == len(X)
    assert len(waits) == 1 and waits[0] is not None


def test_threads_listen_on_no_port():
    def listening():
        return {c.laddr for c in psutil.Process().net_connections() if c.status == "LISTEN"}

    before, during = listening(), []
    solve(X, 4, SIZES, progress=lambda _: during.append(listening()))
    assert during
    assert all(ports <= before for ports in during)


def test_a_custom_check_that_cannot_be_pickled_is_named(client):
    lock = threading.Lock()

    def guarded(labels):
        with lock:
            return True

    with pytest.raises(TypeError, match=r"Custom\(guarded\) cannot be sent to the executor"):
        solve(X, 4, [Custom(guarded)], executor=client)


def test_column_nodes_run_on_the_workers_too(client, optimum, finished):
    result = solve(X, 4, SIZES, method="columns", executor=client)
    assert (result.status, result.wcss) == ("optimal", pytest.approx(optimum, rel=1e-8))
    assert finished


def test_the_tiles_of_a_map_run_on_the_workers(client, finished):
    result = solve(blobs(0, 13_000, 1), 60, gap=0.2, executor=client)
    assert result.stop_reason == "gap reached"
    assert finished.count("_run") > 4
