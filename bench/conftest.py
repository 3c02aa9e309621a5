"""Times each job beside its peer or G. Each row is one case, with its ratio in extra_info."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

import texsynx as tx
from processes import Worker, one_core_runs, serial_share
from stand_ins import write_stand_ins

_ROUNDS = 3
_STATUS = Path("/proc/self/status")
_rows = []


@pytest.fixture(scope="session")
def corpus(tmp_path_factory):
    """The real files or, in a plain clone, stand-ins of the same names and sizes."""
    folder = os.environ.get("TEXSYNX_CORPUS")
    if folder and Path(folder).is_dir():
        return Path(folder).resolve()
    _rows.append(["On stand-ins made from the bundled samples:"] + [""] * 6)
    return write_stand_ins(tmp_path_factory.mktemp("stand_ins"))


@pytest.fixture(scope="session")
def unit(corpus):
    """G: the seconds that G'MIC takes to enlarge chickpeas to 1024x1024, or None without it."""
    if shutil.which("gmic") is None:
        return None
    script = "t0=$| syntexturize_matchpatch 1024,1024 dt={$|-$t0} v 0 echo_stdout $dt rm"
    command = ["gmic", "v", "-1", "chickpeas.png", *script.split()]
    runs = (
        subprocess.run(command, cwd=corpus / "textures", capture_output=True, check=True)
        for _ in range(_ROUNDS)
    )
    return min(float(run.stdout) for run in runs)


def _record(benchmark, name, peer, peer_seconds, target, megabytes, serial=None):
    """`target` is the largest ratio wanted."""
    seconds = benchmark.stats.stats.min
    peer_seconds = peer_seconds and float(peer_seconds)
    ratio = peer_seconds and seconds / peer_seconds
    benchmark.extra_info.update(
        work=name,
        peer=peer,
        peer_seconds=peer_seconds,
        ratio=ratio,
        target=target,
        peak_megabytes=megabytes,
        serial_share=serial,
    )
    beside = [f"{peer}, {peer_seconds:.3g}", f"{ratio:.3g}"] if ratio else ["", ""]
    wanted = f"{target:.3g}" + " (missed)" * (ratio > target) if target and ratio else ""
    _rows.append(
        [
            name,
            f"{seconds:.3g}",
            *beside,
            wanted,
            f"{megabytes:.0f} MB",
            "" if serial is None else f"{serial:.0%}",
        ]
    )


@pytest.fixture
def compare_apart(benchmark, corpus):
    """Time source code in a fresh process (see `Worker`), and record it beside a peer's time."""

    def run(name, load, work, peer, peer_seconds, target, *, rounds=_ROUNDS, amount=1):
        cores, serial = tx.build_info()["workers"], None
        with Worker(corpus, load, work, amount) as worker:
            if amount == 1 and cores > 1 and hasattr(os, "sched_setaffinity"):
                with one_core_runs(corpus, load, work) as (run_once, alone):
                    # The two take turns, so that a slow spell of the machine falls on both.
                    benchmark.pedantic(worker, setup=run_once, rounds=rounds)
                serial = serial_share(alone.seconds, worker.seconds, cores)
            else:
                benchmark.pedantic(worker, rounds=rounds)
        _record(benchmark, name, peer, peer_seconds, target, worker.megabytes, serial)
        return worker

    return run


@pytest.fixture
def compare(benchmark):
    """Time `job` in this process. Its memory is what it adds to the process's, on Linux."""

    def megabytes(field):
        return (
            int(_STATUS.read_text().split(field)[1].split()[0]) * 1024 / 1e6
            if _STATUS.exists()
            else 0
        )

    def run(name, job, peer, peer_seconds, target, *, rounds=_ROUNDS):
        if os.access("/proc/self/clear_refs", os.W_OK):
            Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
        before, result = megabytes("VmRSS:"), benchmark.pedantic(job, rounds=rounds)
        _record(benchmark, name, peer, peer_seconds, target, megabytes("VmHWM:") - before)
        return result

    return run


def pytest_terminal_summary(terminalreporter):
    header = ["Work", "Seconds", "Peer, seconds", "Ratio", "Target", "Peak memory", "Serial share"]
    for row in [header, ["---"] * len(header), *_rows] if _rows else []:
        terminalreporter.write_line(f"| {' | '.join(row)} |")
