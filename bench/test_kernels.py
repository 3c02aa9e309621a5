"""The kernels beside their peers. Ours are timed through the public call, checks included."""

import time
import timeit

import cv2
import faiss
import maxflow
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import linalg

import texsynx as tx


def real_seam(path, side, closed=False):
    """The seam between two corners of a photograph, laid over each other."""
    image = tx.io.read_image(path).astype(np.float32)
    gap = np.linalg.norm(image[:side, :side] - image[-side:, -side:], axis=2)
    weights = [
        np.rint(np.delete(gap, 0, k) + np.delete(gap, -1, k)).astype(int) + 1 for k in (0, 1)
    ]
    source, sink = np.zeros((2, side, side), int)
    source[:, 0] = sink[:, -1] = 1 << 24
    if closed:  # around a patch in the middle
        source[:], sink[:] = np.pad(np.zeros((side - 2,) * 2, int), 1, constant_values=1 << 24), 0
        sink[(slice(3 * side // 8, 5 * side // 8),) * 2] = 1 << 24
    return weights, source, sink


def pymaxflow(weights, source, sink):
    """The seconds that the solve alone takes, and the flow."""
    graph = maxflow.Graph[int]()
    nodes = graph.add_grid_nodes(source.shape)
    for k, weight in enumerate(weights):
        tails, heads = np.delete(nodes, -1, k).ravel(), np.delete(nodes, 0, k).ravel()
        graph.add_edges(tails, heads, weight.ravel(), weight.ravel())
    graph.add_grid_tedges(nodes, source, sink)
    start = time.perf_counter()
    flow = graph.maxflow()
    return time.perf_counter() - start, flow


@pytest.mark.parametrize(
    ("image", "side", "exact", "closed"),
    [
        ("chickpeas.png", 128, True, False),
        ("large_moss.jpg", 512, True, False),
        ("large_moss.jpg", 512, True, True),
        ("large_moss.jpg", 512, False, False),
    ],
)
def test_grid_cut(compare, corpus, image, side, exact, closed):
    seam = real_seam(corpus / "textures" / image, side, closed)
    seconds, flow = min(pymaxflow(*seam) for _ in range(5))
    name = f"{'Exact' if exact else 'Banded'} `grid_cut`, {side}² {'closed ' * closed}seam"
    job = lambda: tx.kernels.grid_cut(*seam, exact=exact)  # noqa: E731
    cut = compare(name, job, "PyMaxflow", seconds, exact / 3, rounds=5)
    assert flow <= cut.flow <= flow * (1 if exact else 1.05)


def test_ssd(compare, corpus):
    image = tx.io.read_image(corpus / "textures/sand.png").astype(np.float32)
    template, mask = image[50:146, 60:156].copy(), np.ones((96, 96), np.float32)
    mask[32:, 32:] = 0

    def peer():
        return cv2.matchTemplate(image, template, cv2.TM_SQDIFF, mask=mask)

    seconds = min(timeit.repeat(peer, number=1, repeat=30))
    errors = compare(
        "`ssd`, masked 96² over 384² RGB",
        lambda: tx.kernels.ssd(image, template, mask),
        "OpenCV",
        seconds,
        0.5,
        rounds=30,
    )
    np.testing.assert_allclose(errors, peer(), atol=1e-4 * errors.max())


def test_tsvq(compare, corpus):
    image = tx.io.read_image(corpus / "textures/sand.png").astype(np.float32)
    vectors, queries = (
        np.lib.stride_tricks.sliding_window_view(part, (5, 5), (0, 1)).reshape(-1, 75)
        for part in (image[:204, :204], image[-154:, -154:])
    )
    exact = np.sqrt(faiss.knn(queries, vectors, 1)[0]).mean()

    def peer(lists, probes):
        """Its seconds to build and query, if it is accurate enough."""
        start = time.perf_counter()
        index = faiss.IndexIVFFlat(faiss.IndexFlatL2(75), 75, lists)
        index.train(vectors)
        index.add(vectors)
        index.nprobe = probes
        found = np.sqrt(index.search(queries, 1)[0]).mean()
        return time.perf_counter() - start if found <= 1.05 * exact else np.inf

    seconds = min(peer(*setting) for setting in [(64, 1), (128, 1), (200, 1), (256, 2)] * 3)
    found = compare(
        "`TSVQ`, 22,500 queries in 40,000, within 1.05 of exact",
        lambda: tx.kernels.TSVQ(vectors).query(queries, leaves=3),
        "faiss IVF",
        seconds,
        0.5,
        rounds=5,
    )
    assert found.distances.mean() <= 1.05 * exact


@pytest.mark.parametrize(("form", "target"), [("CSR", 1 / 2), ("matrix-free", 1 / 4)])
def test_cg(compare, form, target):
    steps = sparse.diags([-1.0, 1.0], [0, 1], shape=(1023, 1024))
    matrix = (sparse.eye(1024**2) + 10 * sparse.kronsum(steps.T @ steps, steps.T @ steps)).tocsr()
    rhs = np.random.default_rng(0).random(1024**2)
    system = matrix if form == "CSR" else tx.kernels.GridSystem((1024, 1024), 1, 10)
    seconds = min(timeit.repeat(lambda: linalg.cg(matrix, rhs, rtol=1e-5), number=1, repeat=3))
    found = compare(
        f"`cg`, {form}, 1024²", lambda: tx.kernels.cg(system, rhs), "SciPy", seconds, target
    )
    assert np.linalg.norm(matrix @ found.x - rhs) <= 1e-5 * np.linalg.norm(rhs)
