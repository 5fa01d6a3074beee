"""A container's limits, read from mock files in both of Linux's layouts."""

import os

import pytest

from optimeans.common import machine
from optimeans.solver.options import Options

VERSION_1 = "4:memory:/docker/1f\n2:cpu,cpuacct:/docker/1f\n1:cpuset:/"


@pytest.fixture
def container(tmp_path, monkeypatch):
    def make(groups, files):
        for name, text in {"../../../proc/self/cgroup": groups, **files}.items():
            path = (tmp_path / "sys/fs/cgroup" / name).resolve()
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{text}\n")

    monkeypatch.setattr(machine, "_ROOT", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    return make


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/pod/one", {"pod/cpu.max": "200000 100000", "pod/one/cpu.max": "max 100000"}, 2),
        (VERSION_1, {"cpu/cpu.cfs_quota_us": 400000, "cpu/cpu.cfs_period_us": 100000}, 4),
        (VERSION_1, {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}, 64),
        ("nonsense", {"cpu.max": "0 0"}, 64),
    ],
)
def test_all_cores_means_the_quota(container, groups, files, cores):
    container(groups, files)
    assert Options(n_jobs=-1).cores == cores


@pytest.mark.parametrize(
    ("groups", "file"), [("0::/", "memory.max"), (VERSION_1, "memory/memory.limit_in_bytes")]
)
def test_the_memory_limit(container, groups, file):
    container(groups, {file: 2**27})
    assert machine.available_memory() == 2**27
