"""Starting should cost little more than NumPy's import does."""

import subprocess
import sys
import timeit

import pytest

ALLOWED_SECONDS = 0.15
STARTS = {"import texsynx": ["-c", "import texsynx"], "texsynx --help": ["-m", "texsynx", "--help"]}


def seconds_of(arguments):
    def start():
        subprocess.run([sys.executable, *arguments], capture_output=True, check=True)

    return min(timeit.repeat(start, number=1, repeat=10))


@pytest.mark.parametrize("name", STARTS)
def test_start(compare_apart, name):
    numpy = seconds_of(["-c", "import numpy"])
    work = "subprocess.run([sys.executable, *x], capture_output=True, check=True)"
    target = 1 + ALLOWED_SECONDS / numpy
    compare_apart(f"`{name}`", STARTS[name], work, "`import numpy`", numpy, target, rounds=10)
