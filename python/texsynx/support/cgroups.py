"""The limits that Linux control groups, such as a container's, put on this process."""

import contextlib
import functools
from collections.abc import Iterator
from pathlib import Path

_MEMBERSHIP = Path("/proc/self/cgroup")
_MOUNT = Path("/sys/fs/cgroup")


@functools.cache
def memory_limit() -> float:
    """Bytes, or infinity."""
    return _least("memory", ["memory.max"], ["memory.limit_in_bytes"])


@functools.cache
def cpu_quota() -> float:
    """Cores, or infinity."""
    return _least("cpu", ["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"])


def _least(controller: str, *versions: list[str]) -> float:
    """Each version's files hold an amount, and perhaps the period that divides it."""
    limits = [float("inf")]
    for folder in _folders(controller):
        for files in versions:
            with contextlib.suppress(OSError, ValueError, ZeroDivisionError):  # or "max"
                amount, *period = (int(n) for f in files for n in (folder / f).read_text().split())
                limits.append(amount / (period[0] if period else 1))
    return min(limit for limit in limits if limit > 0)


def _folders(controller: str) -> Iterator[Path]:
    """This process's group and all above it, since a limit on any of them holds."""
    with contextlib.suppress(OSError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                own = Path(group.lstrip("/"))
                yield from (_MOUNT / controllers / each for each in (own, *own.parents))
