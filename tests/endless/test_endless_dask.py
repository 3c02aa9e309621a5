import os
import signal

import numpy as np
import pytest
import tifffile
import zarr
from distributed import Client, LocalCluster

import texsynx as tx
from texsynx.cli import main


@pytest.fixture
def texture():
    return tx.Endless(tx.samples.load("tissue"), rng=3)


def test_a_lazy_array_holds_the_model_once(texture):
    lazy = texture.to_dask((300, 500), (128, 200), corner=(-9, 5))
    assert np.array_equal(lazy.compute(), texture[-9:291, 5:505])
    held = [getattr(task, "value", task) for task in dict(lazy.__dask_graph__()).values()]
    assert sum(task is texture for task in held) == 1
    assert np.array_equal(texture.to_dask(10**6)[-5:, :5].compute(), texture[10**6 - 5 : 10**6, :5])


@pytest.mark.parametrize("channels", [0, slice(1), slice(2), slice(3)])
def test_a_bigtiff_is_tiled_and_whole(tissue, tmp_path, channels):
    texture = tx.Endless(tissue[..., channels] * np.uint16(257), rng=1)
    texture.write(tmp_path / "out.tif", (40, 1100))
    with tifffile.TiffFile(tmp_path / "out.tif") as file:
        assert file.is_bigtiff
        assert file.pages[0].is_tiled
    assert np.array_equal(tx.io.read_image(tmp_path / "out.tif"), texture[:40, :1100].squeeze())


def test_an_interrupted_zarr_run_resumes(texture, tmp_path):
    def stop(done):
        if done > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        texture.write(tmp_path / "out.zarr", (20, 4000), progress=stop)
    assert not (tmp_path / "out.zarr").exists()
    first = (tmp_path / "out.zarr.partial/c/0/0/0").stat()
    assert (
        main(["endless", "sample:tissue", "--size", "4000x20", "-o", f"{tmp_path}/out.zarr"]) == 0
    )
    assert (tmp_path / "out.zarr/c/0/0/0").stat().st_mtime_ns == first.st_mtime_ns
    assert np.array_equal(zarr.open_array(tmp_path / "out.zarr")[:], texture[:20, :4000])

    texture.write(tmp_path / "out.zarr", 30, corner=(5, 5))
    assert np.array_equal(zarr.open_array(tmp_path / "out.zarr")[:], texture[5:35, 5:35])
    assert [path.name for path in tmp_path.iterdir()] == ["out.zarr"]


def test_other_folders_and_impossible_sizes_are_refused(texture, tmp_path):
    (tmp_path / "mine.zarr").mkdir()
    (tmp_path / "mine.zarr/notes.txt").touch()
    for name, side in [("mine.zarr", 9), ("out.png", 9), ("out.tif", 10**9)]:
        with pytest.raises(tx.InputError):
            texture.write(tmp_path / name, side)


def test_a_cluster_gives_the_local_result_though_a_worker_dies(texture, tmp_path):
    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", **settings) as cluster, Client(cluster) as client:
        assert np.array_equal(texture.to_dask(400, 128).compute(), texture[:400, :400])
        victims = [next(iter(client.run(os.getpid).values()))]

        def kill(done):
            if victims:
                os.kill(victims.pop(), signal.SIGKILL)

        address = cluster.scheduler_address
        texture.write(tmp_path / "out.zarr", (64, 12_000), scheduler=address, progress=kill)
    assert not victims
    assert np.array_equal(zarr.open_array(tmp_path / "out.zarr")[:], texture[:64, :12_000])
