"""Each kernel beside the least time that this machine needs for its arithmetic or its bytes."""

import timeit
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import texsynx as tx
from test_kernels import real_seam

# The kernels' default.
WORKERS = tx.build_info()["workers"]


def best(work):
    return min(timeit.repeat(work, number=1, repeat=9))


@pytest.fixture(scope="module")
def flops():
    """float32 operations a second, in BLAS's matrix product on all cores."""
    square = np.ones((2048, 2048), np.float32)
    return 2 * len(square) ** 3 / best(lambda: square @ square)


@pytest.fixture(scope="module")
def bandwidth():
    """Bytes a second that all cores read and write, over as much memory as the solver uses."""
    parts = np.ones((WORKERS, 3, 2**21 // WORKERS), np.float32)

    def stream(part):
        for _ in range(20):
            np.add(part[0], part[1], out=part[2])

    with ThreadPoolExecutor(WORKERS) as pool:
        return 20 * parts.nbytes / best(lambda: list(pool.map(stream, parts)))


def test_exhaustive_search(record, flops):
    vectors, queries = np.random.default_rng(0).random((2, 8000, 75), np.float32)
    tree = tx.kernels.TSVQ(vectors)
    seconds = best(lambda: tree.query(queries, leaves=None))
    least = 2 * vectors.size * len(queries) / flops
    record("Limit: exhaustive search, 8,000² pairs of 75", seconds, "arithmetic", least, None)


def test_ssd(record, flops):
    image = np.random.default_rng(0).random((384, 384, 3), np.float32)
    template, mask = image[:96, :96].copy(), np.tri(96, dtype=np.float32)
    seconds = best(lambda: tx.kernels.ssd(image, template, mask))
    # Four real transforms of each input and one back, at 2.5 n log2(n) operations each.
    least = 9 * 2.5 * 384**2 * np.log2(384**2) / flops
    record("Limit: `ssd`, masked 96² over 384² RGB", seconds, "arithmetic", least, None)


def test_cg(record, bandwidth):
    system = tx.kernels.GridSystem((1024, 1024), 1, 10)
    rhs = np.random.default_rng(0).random(1024**2)
    # An iteration reads or writes twelve vectors of float32.
    least = tx.kernels.cg(system, rhs).iterations * 12 * 4 * len(rhs) / bandwidth
    seconds = best(lambda: tx.kernels.cg(system, rhs))
    record("Limit: `cg`, matrix-free, 1024²", seconds, "memory", least, None)


def test_grid_cut(record, corpus, bandwidth):
    weights, *ends = real_seam(corpus / "textures/large_moss.jpg", 512)
    least = sum(array.nbytes for array in weights + ends) / bandwidth
    seconds = best(lambda: tx.kernels.grid_cut(weights, *ends))
    record("Limit: exact `grid_cut`, 512² seam", seconds, "one read of its input", least, None)
