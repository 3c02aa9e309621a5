"""Workers and memory follow the control groups that the process is in."""

import pytest

from texsynx.support import cgroups, memory, run


@pytest.fixture
def groups(tmp_path, monkeypatch):
    def describe(membership, files):
        for name, text in {"self": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    monkeypatch.setattr(cgroups, "_MEMBERSHIP", tmp_path / "self")
    monkeypatch.setattr(cgroups, "_MOUNT", tmp_path)
    monkeypatch.setattr(run.os, "sched_getaffinity", lambda _: range(64), raising=False)
    for name in ("cpu_quota", "memory_limit"):
        monkeypatch.setattr(cgroups, name, getattr(cgroups, name).__wrapped__)
    return describe


def test_the_tightest_limit_of_nested_groups_holds(groups):
    limits = {"a/b/c/memory.max": "max", "a/b/memory.max": "5000000", "a/memory.max": "7000000"}
    groups("0::/a/b/c\n", limits | {"a/cpu.max": "300000 100000", "a/b/cpu.max": "max 100000"})
    assert (run.count_workers(None), memory.memory_limit()) == (3, 5_000_000)


@pytest.mark.parametrize(("quota", "workers"), [("-1", 64), ("20000", 1), ("400000", 4)])
def test_groups_of_the_first_version(groups, quota, workers):
    cpu = {"cpu,cpuacct/cpu.cfs_quota_us": quota, "cpu,cpuacct/cpu.cfs_period_us": "100000"}
    memories = {"memory/job/memory.limit_in_bytes": "9000000"}
    groups("4:memory:/job\n2:cpu,cpuacct:/docker/1f\n", cpu | memories)
    assert (run.count_workers(None), memory.memory_limit()) == (workers, 9_000_000)


def test_no_groups_set_no_limit(groups):
    assert run.count_workers(None) == 64
