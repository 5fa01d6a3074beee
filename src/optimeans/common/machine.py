"""The cores and the memory that this process may use, which in a container are not the host's."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_ROOT = Path("/")
_UNKNOWN_MEMORY = 8e9


def available_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return math.ceil(min(cores, _cpu_quota(_ROOT)))


def available_memory() -> float:
    """In bytes, whether in use or not."""
    physical = _UNKNOWN_MEMORY
    with suppress(AttributeError, ValueError, OSError):
        physical = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return min(physical, _memory_limit(_ROOT))


@cache
def _cpu_quota(root: Path) -> float:
    quotas = [math.inf]
    for group in _control_groups(root, "cpu"):
        match _numbers(group, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"):
            case [quota, period] if quota > 0 and period > 0:
                quotas.append(quota / period)
    return min(quotas)


@cache
def _memory_limit(root: Path) -> float:
    groups = _control_groups(root, "memory")
    limits = (_numbers(group, "memory.max", "memory.limit_in_bytes") for group in groups)
    return min((limit for found in limits for limit in found), default=math.inf)


def _control_groups(root: Path, controller: str) -> Iterator[Path]:
    """This process's folder and those above it, whose limits bind too. In Linux's two layouts."""
    for line in _text(root / "proc/self/cgroup").splitlines():
        controllers, _, place = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            own = Path(place.lstrip("/"))
            top = root / "sys/fs/cgroup" / (controller if controllers else "")
            yield from (top / folder for folder in (own, *own.parents))


def _numbers(folder: Path, *names: str) -> list[int]:
    """No limit is written as "max" or -1, and gives no number."""
    return [int(word) for name in names for word in _text(folder / name).split() if word.isdigit()]


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
