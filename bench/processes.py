"""Runs work in a fresh process, which also shows its peak memory and its use of the cores."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

_PROGRAM = """
import json, pathlib, resource, subprocess, sys, time
import numpy as np
import texsynx as tx
sys.path.append({tests!r})
read, corpus = tx.io.read_image, pathlib.Path({corpus!r})

def command(line, *paths):
    subprocess.run([sys.executable, "-m", "texsynx", *line.format(*paths).split(), "--quiet"],
    check=True)

def used():
    both = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    status = pathlib.Path("/proc/self/status")
    own = int(status.read_text().split("VmHWM:")[1].split()[0]) if status.exists() else 0
    return sum(each.ru_utime + each.ru_stime for each in both), max(own, both[1].ru_maxrss)

k = {amount}
x = {load}
print(flush=True)
for _ in sys.stdin:
    start, before = time.perf_counter(), used()[0]
    {work}
    seconds, (after, peak) = time.perf_counter() - start, used()
    print(json.dumps([seconds, after - before, peak * 1024 / 1e6]), flush=True)
"""


class Worker:
    """Each call does `work` once. It reads the value of `load` as `x`, and `amount` as `k`."""

    def __init__(self, corpus, load, work, amount=1):
        self._folder, self.runs = tempfile.TemporaryDirectory(), []
        tests = str(Path(__file__).parents[1] / "tests")
        program = _PROGRAM.format(
            tests=tests, corpus=str(corpus), load=load, work=work, amount=amount
        )
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self._process = subprocess.Popen(
            [sys.executable, "-c", program], cwd=self._folder.name, **pipes
        )
        assert self._process.stdout.readline(), "the work could not be loaded"

    def __call__(self):
        print(file=self._process.stdin, flush=True)
        self.runs.append(json.loads(self._process.stdout.readline()))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.communicate()
        self._folder.cleanup()

    @property
    def seconds(self):
        return min(self.runs)[0]

    @property
    def megabytes(self):
        """In the first run."""
        return self.runs[0][2]

    def serial_share(self, cores):
        """The share of the work that ran on one core, by Amdahl's law."""
        seconds, busy, _ = min(self.runs)
        return None if cores == 1 else min(max((cores * seconds - busy) / (cores - 1) / busy, 0), 1)


def measured(corpus, load, work, rounds, amount=1):
    with Worker(corpus, load, work, amount) as worker:
        for _ in range(rounds):
            worker()
    return worker
