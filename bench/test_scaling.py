"""Ten times the output should take at most twelve times the time and the memory."""

import pytest

from processes import measured

OLIVES = 'read(corpus / "textures/olives.png")'
RIVER = 'tx.io.read_video(corpus / "video/river_shallows.mp4", crop=(200, 230, 64, 80), stop=32)'


def image(method, side):
    return OLIVES, f'tx.synthesize(x, (round({side} * k**0.5),) * 2, method="{method}", rng=1)'


# `k` stands for the amount of output: 1, then 10.
METHODS = {
    "graph cut, from 1024²": image("graphcut", 1024),
    "quilting, from 1024²": image("quilting", 1024),
    "neighborhood search, from 256²": image("neighborhood", 256),
    "growing, from 128²": image("growing", 128),
    "priority, from 128²": image("priority", 128),
    "optimization, from 256²": image("optimization", 256),
    "a hole, from 64²": (
        'read(corpus / "textures/large_moss.jpg")[:1024, :1024], np.zeros((1024, 1024), bool)',
        "x[1][(slice(400, 400 + round(64 * k**0.5)),) * 2] = True; tx.inpaint(*x, rng=1)",
    ),
    "a solid, from 32³": (OLIVES, "tx.solid(x, round(32 * k ** (1 / 3)), rng=1)"),
    "a clip, from 32 frames of 96²": (RIVER, "tx.video.synthesize(x, (32 * k, 96, 96), rng=1)"),
    "a painted clip, from 8 frames": (
        'corpus / "video/bmx_trees"',
        "clip = tx.io.Video(x, stop=8 * k); keys = {0: 255 - clip.first}; "
        "sum(1 for _ in tx.video.stylize(clip, keys, stream=True, rng=1).frames())",
    ),
    "a removal, from 12 frames": (
        '[tx.io.read_video(corpus / f"video/bmx_trees{n}", stop=12) for n in ("", "_mask")]',
        "clips = [[*each, *each[-2:0:-1]] * k for each in x]; "
        "clips = [each[: 12 * k] for each in clips]; "
        "sum(1 for _ in tx.video.inpaint(*clips, stream=True, rng=1).frames())",
    ),
    "a mesh, from 20,000 vertices": (
        f'{OLIVES}, __import__("trimesh").creation.icosphere(4)',
        "tx.mesh.synthesize(*x, vertices=20_000 * k, rng=1)",
    ),
    "an endless window, from 1024²": (
        f"tx.Endless({OLIVES}, rng=1), iter(range(0, 2**40, 2**20))",  # never a cached place
        "x[0].window((next(x[1]), 0), round(1024 * k**0.5))",
    ),
}


@pytest.mark.parametrize("name", METHODS)
def test_ten_times_the_output(compare_apart, benchmark, corpus, name):
    load, work = METHODS[name]
    small = measured(corpus, load, work, 2)
    large = compare_apart(
        f"Ten times: {name}", load, work, "a tenth", small.seconds, 12, rounds=1, amount=10
    )
    benchmark.extra_info["memory_ratio"] = large.megabytes / small.megabytes
