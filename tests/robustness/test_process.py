"""Failures from outside, limits, and long lives."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import public_calls

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's limits and /proc")

PRELUDE = """
import os, resource, signal, numpy as np, texsynx as tx
image = np.random.default_rng(0).integers(0, 256, (96, 96, 3), np.uint8)
clip, sheet = np.array([np.roll(image, n, 0) for n in range(12)]), (np.eye(3), [[0, 1, 2]])
"""
WRITERS = {
    **{f"out.{end}": "tx.io.write_image(path, image)" for end in ("png", "jpg", "tif", "npy")},
    # These fit in one buffer, so that only closing the file fails.
    "deep.png": "tx.io.write_image(path, np.uint16(image[:22, :26]) * image[-22:, -26:])",
    "out.hdr": "tx.io.write_image(path, np.float32(image[:30, :30]))",
    "out.exr": "tx.io.write_image(path, np.float32(image))",
    "deep.tif": "tx.io.write_image(path, np.float32(np.tile(image, (9, 9, 1))))",
    **{f"clip.{end}": "tx.io.write_video(path, clip)" for end in ("mp4", "gif")},
    "map.npz": "tx.synthesize(image, (600, 600)).source.save(path)",
    "model.npz": "tx.Endless(image).save(path)",
    "large.tif": "tx.Endless(image).write(path, 200)",
    "large.zarr": "tx.Endless(image).write(path, 200)",
    "solid.tif": "tx.solid(image, 16).save(path)",
    **{
        f"mesh.{end}": "tx.mesh.synthesize(image, sheet, vertices=900).save(path)"
        for end in ("glb", "obj", "ply")
    },
    "maps": "tx.Material({'albedo': 0 * image + os.getpid() % 200, 'normal': image}).save(path)",
}
# Writes once, then in a child whose files cannot grow. Past that limit a write fails as on a full
# disk, or a signal kills the child or stands for Ctrl-C.
FAILING = """
def write(path):
    {}
def contents(path):
    files = [p for p in pathlib.Path().rglob("*") if p.is_file()]
    return {{p: p.read_bytes() for p in files if not re.search("texsynx-|partial", str(p))}}
def interrupt(*_):
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    raise KeyboardInterrupt
write(name)
before = contents(name)
for way, handler in enumerate([signal.SIG_IGN, interrupt, signal.SIG_DFL]):
    for path in (name, "new_" + name):
        if not (child := os.fork()):
            signal.signal(signal.SIGXFSZ, handler)
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))
            signal.alarm(100)
            with contextlib.suppress(tx.InputError, KeyboardInterrupt):
                write(path)
                os._exit(0)
            os._exit(2)
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert code == (2 if way < 2 else -signal.SIGXFSZ), (way, path, code)
        assert contents(name) == before and not os.path.exists("new_" + name), (way, path)
        assert way == 2 or not list(pathlib.Path().rglob(".texsynx-*")), (way, path)
"""
TOO_LARGE = [
    "tx.synthesize(image, (60_000, 60_000))",
    "tx.synthesize(image, (9_000, 9_000), method='neighborhood')",
    "tx.synthesize(image, (9_000, 9_000), method='optimization')",
    "tx.synthesize(huge[:2000, :2000], (99, 99), scale=16)",
    "tx.extend(image, 30_000)",
    "tx.merge([image, image], offsets=[(0, 0), (60_000, 60_000)])",
    "tx.mix([image, image], (20_000, 20_000))",
    "tx.make_tileable(huge)",
    "tx.transfer(image, huge)",
    "tx.analogy(image, image, huge)",
    "tx.upscale(huge, 4, exemplar=image)",
    "tx.solid(image, 600)",
    "tx.flow.field('sink', (60_000, 60_000))",
    "tx.flow.animate(image, np.ones((99, 99, 2)), 10**7)",
    "tx.flow.animate_video(clip, np.ones((99, 99, 2)), 10**6)",
    "tx.video.synthesize(clip, (999, 2_000, 2_000))",
    "tx.mesh.synthesize(image, sheet, vertices=10**7)",
    "tx.mesh.synthesize(image, sheet, vertices=99).bake(16_000)",
    "tx.Endless(image)[:60_000, :60_000]",
    "tx.Endless(huge)",
    "tx.motion.synthesize(image, 10**8)",
    "tx.markov.text('a b a c', 10**9)",
]


def run(code, folder=None):
    done = subprocess.run(
        [sys.executable, "-c", PRELUDE + code],
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == 0, done.stderr[-1500:]
    return done.stdout


@pytest.mark.parametrize("name", WRITERS)
def test_a_failed_write_leaves_no_part_and_harms_no_older_file(tmp_path, name):
    run(
        f"import contextlib, pathlib, re; name = {name!r}" + FAILING.format(WRITERS[name]), tmp_path
    )


def test_what_cannot_fit_is_refused_before_it_is_tried():
    code = f"""
import av, cv2, scipy.spatial, scipy.ndimage, scipy.sparse.csgraph, trimesh
huge = np.broadcast_to(image[:1, :1], (20_000, 20_000, 3))
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**31,) * 2)
for call in {TOO_LARGE}:
    try:
        eval(call)
        print("ran:", call)
    except tx.LimitError as error:
        assert "ran out" not in str(error), call
peak = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
assert peak < 500_000, peak
"""
    assert run(code) == ""


def test_a_thousand_calls_do_not_grow_memory():
    code = """
small, hole = image[:24, :24], np.pad(np.ones((4, 4), bool), 10)
jobs = [
    lambda: tx.synthesize(small, (40, 40)),
    lambda: tx.synthesize(small, (16, 16), method="neighborhood"),
    lambda: tx.inpaint(small, hole, method="priority"),
    lambda: tx.kernels.TSVQ(image[..., 0]).query(image[..., 1]),
    lambda: tx.kernels.ssd(image, small),
]
def resident(calls):
    for number in range(calls):
        jobs[number % len(jobs)]()
    return int(open("/proc/self/statm").read().split()[1]) * resource.getpagesize()
print(-resident(200) + resident(1000), len(os.listdir("/proc/self/fd")))
"""
    growth, files = map(int, run(code).split())
    assert growth < 2e6
    assert files < 10


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore:.*fork:DeprecationWarning")
def test_every_job_gives_the_same_from_threads_and_after_a_fork():
    jobs = ["synthesize", "make_tileable", "inpaint", "transfer", "analogy", "mix", "solid"]
    jobs += ["flow.animate", "video.synthesize", "motion.synthesize", "mesh.synthesize"]
    jobs += ["video.loop", "video.inpaint", "video.camera_motion", "flow.animate_video"]

    def make(name):
        return np.asarray(public_calls.CALLS[name][0](**public_calls.all_arguments(name))).tobytes()

    alone = list(map(make, jobs))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(make, jobs * 2)) == alone * 2
    if not (child := os.fork()):
        try:
            signal.alarm(120)
            os._exit(list(map(make, jobs)) != alone)
        finally:
            os._exit(2)
    assert os.waitpid(child, 0)[1] == 0
