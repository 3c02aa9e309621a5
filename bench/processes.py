"""Times work in a fresh process, which also shows its peak memory."""

import subprocess
import sys

_PRELUDE = """
import pathlib, time, numpy as np, texsynx as tx
read, corpus, status = tx.io.read_image, pathlib.Path({!r}), pathlib.Path("/proc/self/status")
"""
# Short work is timed several times, and long work once. Memory is read after the first.
_TIMING = """
x = {}
times, peak = [], 0
while len(times) < 12 and sum(times) < 3:
    start = time.perf_counter()
    {}
    times.append(time.perf_counter() - start)
    if not peak and status.exists():
        peak = int(status.read_text().split("VmHWM:")[1].split()[0])
print(min(times), peak * 1024 / 1e6)
"""


def measure(corpus, load, work):
    """The seconds and the peak megabytes of `work`, which reads the value of `load` as `x`."""
    program = _PRELUDE.format(str(corpus)) + _TIMING.format(load, work)
    done = subprocess.run([sys.executable, "-c", program], stdout=subprocess.PIPE, check=True)
    seconds, megabytes = map(float, done.stdout.split())
    return seconds, megabytes
