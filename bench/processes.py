"""Runs work in a fresh process, which also shows its peak memory."""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

_PROGRAM = """
import json, os, pathlib, resource, subprocess, sys, time
if (core := {core}) is not None:
    os.sched_setaffinity(0, [core])
import numpy as np
import texsynx as tx
sys.path.append({tests!r})
read, corpus = tx.io.read_image, pathlib.Path({corpus!r})

def command(line, *paths):
    subprocess.run([sys.executable, "-m", "texsynx", *line.format(*paths).split(), "--quiet"],
    check=True)

def peak():
    status = pathlib.Path("/proc/self/status")
    own = int(status.read_text().split("VmHWM:")[1].split()[0]) if status.exists() else 0
    return max(own, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss) * 1024 / 1e6

k = {amount}
x = {load}
print(flush=True)
for _ in sys.stdin:
    start = time.perf_counter()
    {work}
    print(json.dumps([time.perf_counter() - start, peak()]), flush=True)
"""


class Worker:
    """Each call does `work` once. It reads the value of `load` as `x`, and `amount` as `k`.

    With a `core`, the process has only that one.
    """

    def __init__(self, corpus, load, work, amount=1, *, core=None):
        self._folder, self.runs = tempfile.TemporaryDirectory(), []
        tests = str(Path(__file__).parents[1] / "tests")
        program = _PROGRAM.format(
            tests=tests, corpus=str(corpus), load=load, work=work, amount=amount, core=core
        )
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self._process = subprocess.Popen(
            [sys.executable, "-c", program], cwd=self._folder.name, **pipes
        )
        assert self._process.stdout.readline(), "the work could not be loaded"

    def __call__(self):
        self.start()
        self.finish()

    def start(self):
        print(file=self._process.stdin, flush=True)

    def finish(self):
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
        return self.runs[0][1]


@contextlib.contextmanager
def one_core_runs(corpus, load, work):
    """A call that does the work on one core, and its worker.

    A second core does the same meanwhile, since cores that share a cache slow each other down.
    """
    first, *_, last = sorted(os.sched_getaffinity(0))
    with (
        Worker(corpus, load, work, core=first) as one,
        Worker(corpus, load, work, core=last) as two,
    ):

        def run():
            two.start()
            one()
            two.finish()

        yield run, one


def serial_share(one_core, all_cores, cores):
    """By Amdahl's law, from the two times. Waiting for other threads counts as serial."""
    return min(max((cores * all_cores / one_core - 1) / (cores - 1), 0), 1)


def measured(corpus, load, work, rounds, amount=1):
    with Worker(corpus, load, work, amount) as worker:
        for _ in range(rounds):
            worker()
    return worker
