"""Times each job beside its peer, or beside G, and prints the table in docs/performance.md."""

import shutil
import subprocess

import pytest

_ROUNDS = 3
_rows = []


@pytest.fixture(scope="session")
def unit(corpus):
    """G: the seconds that G'MIC takes to enlarge chickpeas to 1024x1024, at best."""
    if shutil.which("gmic") is None:
        pytest.skip("G'MIC is not installed")
    script = "t0=$| syntexturize_matchpatch 1024,1024 dt={$|-$t0} v 0 echo_stdout $dt rm"
    command = ["gmic", "v", "-1", "chickpeas.png", *script.split()]
    runs = (
        subprocess.run(command, cwd=corpus / "textures", capture_output=True, check=True)
        for _ in range(_ROUNDS)
    )
    return min(float(run.stdout) for run in runs)


@pytest.fixture
def record():
    """Add a row to the table. `target` is the largest ratio wanted."""

    def add(name, seconds, peer, peer_seconds, target, note=""):
        ratio = seconds / peer_seconds
        wanted = f"{target:.3g}" + (" (missed)" if ratio > target else "") if target else ""
        _rows.append(
            [name, f"{seconds:.3g}", f"{peer}, {peer_seconds:.3g}", f"{ratio:.3g}", wanted, note]
        )

    return add


@pytest.fixture
def compare(benchmark, record):
    """Time `job` in this process, and record it beside a peer's time."""

    def run(name, job, peer, peer_seconds, target, *, rounds=_ROUNDS):
        result = benchmark.pedantic(job, rounds=rounds)
        record(name, benchmark.stats.stats.min, peer, peer_seconds, target)
        return result

    return run


def pytest_terminal_summary(terminalreporter):
    header = ["Work", "Seconds", "Peer, seconds", "Ratio", "Target", "Peak memory"]
    for row in [header, ["---"] * len(header), *_rows] if _rows else []:
        terminalreporter.write_line(f"| {' | '.join(row)} |")
