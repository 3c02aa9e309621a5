"""Each kernel beside the least time that this machine needs for its arithmetic or its bytes."""

import time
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
    seconds = best(lambda: square @ square)
    time.sleep(0.5)  # BLAS's threads spin for a while, and would take cores from the kernel
    return 2 * len(square) ** 3 / seconds


@pytest.fixture(scope="module")
def bandwidth():
    """Bytes a second that all cores read and write, over as much memory as the solver uses."""
    parts = np.ones((WORKERS, 3, 2**21 // WORKERS), np.float32)

    def stream(part):
        for _ in range(20):
            np.add(part[0], part[1], out=part[2])

    with ThreadPoolExecutor(WORKERS) as pool:
        return 20 * parts.nbytes / best(lambda: list(pool.map(stream, parts)))


def test_exhaustive_search(compare, flops):
    vectors, queries = np.random.default_rng(0).random((2, 8000, 75), np.float32)
    tree = tx.kernels.TSVQ(vectors)
    least = 2 * vectors.size * len(queries) / flops
    compare(
        "Limit: exhaustive search, 8,000² pairs of 75",
        lambda: tree.query(queries, leaves=None),
        "arithmetic",
        least,
        2,
        rounds=9,
    )


def test_ssd(compare, flops):
    image = np.random.default_rng(0).random((384, 384, 3), np.float32)
    template, mask = image[:96, :96].copy(), np.tri(96, dtype=np.float32)
    # Four real transforms of each input and one back, at 2.5 n log2(n) operations each.
    least = 9 * 2.5 * 384**2 * np.log2(384**2) / flops
    compare(
        "Limit: `ssd`, masked 96² over 384² RGB",
        lambda: tx.kernels.ssd(image, template, mask),
        "arithmetic",
        least,
        4,
        rounds=99,
    )


def test_cg(compare, bandwidth):
    system = tx.kernels.GridSystem((1024, 1024), 1, 10)
    rhs = np.random.default_rng(0).random(1024**2)
    # An iteration reads or writes twelve vectors of float32.
    least = tx.kernels.cg(system, rhs).iterations * 12 * 4 * len(rhs) / bandwidth
    compare(
        "Limit: `cg`, matrix-free, 1024²",
        lambda: tx.kernels.cg(system, rhs),
        "memory",
        least,
        2,
        rounds=9,
    )


def test_grid_cut(compare, corpus, bandwidth):
    weights, *ends = real_seam(corpus / "textures/large_moss.jpg", 512)
    least = sum(array.nbytes for array in weights + ends) / bandwidth
    compare(
        "Limit: exact `grid_cut`, 512² seam",
        lambda: tx.kernels.grid_cut(weights, *ends),
        "one read of its input",
        least,
        None,
        rounds=9,
    )
