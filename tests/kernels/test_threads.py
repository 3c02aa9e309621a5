"""The threads that parallel loops keep for a moment."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import texsynx as tx
from texsynx.kernels import pictures

LINGERING = """
import os, time, numpy as np
from texsynx.kernels import pictures
def threads():
    return len(os.listdir("/proc/self/task"))
def blurred():
    return pictures.blur(np.eye(900)[..., None], 2, 5)
def left_within(seconds):
    end = time.monotonic() + seconds
    while threads() > before and time.monotonic() < end:
        time.sleep(0.01)
    return threads() == before
before, wanted = threads(), blurred()
for _ in range(20):
    blurred()
assert threads() <= before + 8, "loops share their threads"
if not (child := os.fork()):
    os._exit(not np.array_equal(blurred(), wanted))
assert os.waitpid(child, 0)[1] == 0 and np.array_equal(blurred(), wanted)
assert left_within(20), "idle threads end"
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it counts threads in /proc")
@pytest.mark.skipif("TSAN_OPTIONS" in os.environ, reason="ThreadSanitizer has its own thread")
def test_threads_are_shared_survive_a_fork_and_end():
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([sys.executable, "-c", LINGERING], check=True, timeout=100, env=environment)


def test_callers_on_many_threads_each_get_their_own_result():
    grids = list(np.random.default_rng(0).random((24, 300, 300, 1), np.float32))
    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(lambda grid: pictures.blur(grid, 1.5, 4), grids))
    assert np.array_equal(together, [pictures.blur(grid, 1.5, 1) for grid in grids])


@pytest.mark.parametrize(
    ("exemplar", "shape", "patch"),
    [((420, 410), (500, 601), 371), ((56, 56, 72), (53, 53, 85), 53)],
)
def test_a_patch_that_threads_share_is_the_same_and_continues_the_pattern(exemplar, shape, patch):
    """Its passes are split into slabs. Only one offset in each period leaves no seam."""
    period = np.random.default_rng(0).integers(0, 256, (7, 3, 5)[-len(shape) :], np.uint8)
    cells = np.pad(
        period, [(0, n - m) for n, m in zip(exemplar, period.shape, strict=True)], "wrap"
    )
    method = tx.methods.GraphCut(
        patch=patch, placement="subpatch", blend="none", edges=False, refine=0
    )
    one, four = (tx.synthesize(cells, shape, method=method, rng=1, workers=n) for n in (1, 4))
    assert one.stats["patches"] > 1
    assert np.array_equal(one.source.coordinates(), four.source.coordinates())
    assert np.array_equal(one.array[..., 5:], one.array[..., :-5])
