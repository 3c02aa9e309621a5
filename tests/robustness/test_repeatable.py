"""One seed gives the same bytes, and the process stays under the user's control."""

import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import texsynx as tx
from oddities import interrupted_after

DIGEST = """
import hashlib, numpy as np, texsynx as tx
tissue = tx.samples.load("tissue")[:101, :107]
material = tx.Material({"albedo": tissue, "normal": tissue[::-1], "height": tissue[..., 0]})
results = [
    tx.synthesize(tissue, (230, 210), tileable=True, transforms="rotate:30", rng=1),
    tx.synthesize(material, (150, 150), method="quilting", rng=1),
    tx.make_tileable(tissue / 255, even_lighting=True, rng=1),
    tx.synthesize(tissue, (60, 70), method="neighborhood", rng=1),
    tx.synthesize(tissue, (40, 40), method=tx.methods.Growing(exact=False), rng=1),
    tx.kernels.TSVQ(tissue.reshape(-1, 107) / 7, leaf_size=4).query(tissue[:, :, 0] / 9).distances,
    tx.synthesize(tissue / 255, (50, 41), method=tx.methods.Optimization(windows=(9,)), rng=1),
    tx.Endless(tissue, rng=1)[-99:99, 2**40 : 2**40 + 99],
    tx.solid(tissue, 12, rng=1),
    tx.kernels.ssd(tissue, tissue[:30, :31], tissue[:30, :31, 0]),
    tx.kernels.ssd(tissue / 3, tissue[:30, :31] / 7, partial=True),
]
digest = hashlib.sha256(b"".join(np.asarray(result).tobytes() for result in results))
print(tx.build_info()["simd"], digest.hexdigest())
"""


def run_python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


def make(seed=1, **options):
    return tx.synthesize(tx.samples.load("tissue")[:60, :60], (300, 320), rng=seed, **options).array


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"tileable": True},
        {"method": "quilting"},
        {"scale": (0.6, 1)},
        {"method": tx.methods.Optimization(iterations=1), "tileable": True},
        {"method": "neighborhood", "tileable": True},
        {"method": tx.methods.Neighborhood(order="independent", size=3)},
        {"method": tx.methods.Growing(window=5, exact=False)},
    ],
)
def test_any_number_of_workers_gives_the_same_bytes(options):
    one, two, five = (make(workers=count, **options) for count in (1, 2, 5))
    assert np.array_equal(one, two)
    assert np.array_equal(one, five)


def test_every_simd_path_gives_the_same_bytes():
    paths = tx.build_info()["simd_available"]
    lines = [run_python(DIGEST, TEXSYNX_SIMD=path).stdout.split() for path in paths]
    assert [line[0] for line in lines] == paths
    assert len({line[1] for line in lines}) == 1


def test_an_unknown_simd_path_is_refused():
    assert "InputError: TEXSYNX_SIMD=mmx" in run_python(DIGEST, TEXSYNX_SIMD="mmx").stderr


def test_seeds_and_generators_choose_the_result():
    assert not np.array_equal(make(1), make(2))
    generator = np.random.default_rng(5)
    first, second = make(generator), make(generator)
    assert not np.array_equal(first, second)
    assert np.array_equal(first, make(np.random.default_rng(5)))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely")
def test_jobs_run_in_threads_and_after_a_fork():
    want = make()
    with ThreadPoolExecutor(2) as threads:
        assert all(np.array_equal(got, want) for got in threads.map(make, [1, 1]))
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(pool.apply_async(make).get(60), want)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX timers")
def test_a_signal_stops_a_cut_that_would_run_for_minutes():
    shape = (100, 150, 150)
    rng = np.random.default_rng(0)
    weights = [rng.integers(500, 999, np.subtract(shape, step)) for step in np.eye(3, dtype=int)]
    source, sink = np.zeros((2, *shape), int)
    source[0] = sink[-1] = 10**6
    assert interrupted_after(1.0, tx.kernels.grid_cut, weights, source, sink)


@pytest.mark.parametrize(
    "start", ["import texsynx", "from texsynx.cli import main; main(['--help'])"]
)
def test_starting_loads_no_heavy_library(start):
    code = f"import sys; {start}; print({{'numpy', 'PIL', 'rich', 'cyclopts'}} & set(sys.modules))"
    assert run_python(code).stdout.endswith("set()\n")


def test_importing_every_job_loads_no_heavy_library():
    heavy = "{'PIL', 'OpenImageIO', 'rich', 'imageio'}"
    code = f"import sys; from texsynx import *; print({heavy} & set(sys.modules))"
    assert run_python(code).stdout.strip() == "set()"
