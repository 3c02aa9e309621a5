import itertools
import struct
from fractions import Fraction

import av
import cv2
import numpy as np
import pytest
from PIL import Image, ImageSequence

import texsynx as tx
from patterns import clouds, noise
from texsynx.cli import main


def flow_error(clip, fields):
    """The median distance from OpenCV's dense flow between frames to the fields."""
    greys = [np.atleast_3d(frame).mean(axis=2).astype(np.uint8) for frame in clip]
    pairs = itertools.pairwise(greys)
    found = [cv2.calcOpticalFlowFarneback(*pair, None, 0.5, 3, 15, 3, 5, 1.2, 0) for pair in pairs]
    return np.median(np.linalg.norm(np.subtract(found, fields), axis=-1))


def mean_gradient(image):
    return np.hypot(*np.gradient(np.atleast_3d(image).mean(axis=2))).mean()


@pytest.mark.parametrize("kind", ["translate", "rotate", "sink", "source", "saddle", "stream"])
def test_frames_follow_the_field_and_stay_sharp(gravel, kind):
    field = tx.flow.field(kind, (96, 112), speed=2)
    clip = tx.flow.animate(gravel, field, 6, rng=1).array
    assert (clip.shape, clip.dtype) == ((6, 96, 112), np.uint8)
    assert flow_error(clip, field) < 0.6 < 1 < flow_error(clip, 0 * field)
    assert mean_gradient(clip[-1]) > 0.8 * mean_gradient(gravel)


def test_a_field_may_change_with_time(gravel):
    fields = np.array([tx.flow.field("translate", (64, 64), speed=speed) for speed in (2, -2, 1)])
    assert flow_error(tx.flow.animate(gravel, fields, 4, rng=2).array, fields) < 0.2


def test_elements_keep_their_orientation_where_warping_would_turn_them():
    streaks = clouds((96, 96), (1, 6))
    last = tx.flow.animate(streaks, tx.flow.field("rotate", (80, 80), speed=2), 30, rng=3).array[-1]
    down, across = (np.abs(np.diff(last, axis=axis)).mean() for axis in (0, 1))
    assert down > 2 * across  # the field has turned by 83 degrees


def test_obstacle_cells_never_influence_the_texture(gravel):
    rock = np.zeros((64, 80), bool)
    rock[20:44, 30:50] = True
    field = tx.flow.field("translate", rock.shape, speed=2)
    dark, light = (
        tx.flow.animate(gravel + offset, field, 8, obstacles=rock, rng=4).array
        for offset in (0.0, 1024.0)
    )
    assert not dark[:, rock].any()
    # Obstacles hold zero either way, so any leak would show as a difference.
    np.testing.assert_allclose(light[:, ~rock] - 1024, dark[:, ~rock], atol=1e-3)
    wake = dark[-1, 20:44, 50:60]
    assert abs(wake.mean() - gravel.mean()) < 0.5 * gravel.std() < wake.std()


def test_a_region_fills_over_time(gravel):
    empty = np.arange(64) >= np.array([0, 10, 12, 60]).reshape(4, 1, 1) + np.zeros((48, 1))
    clip = tx.flow.animate(
        gravel | 1, tx.flow.field("translate", (48, 64), speed=2), 4, obstacles=empty, rng=5
    )
    assert np.array_equal(clip.array == 0, empty)
    assert mean_gradient(clip.array[-1, :, :60]) > 0.6 * mean_gradient(gravel)


def test_a_stream_bends_around_an_obstacle():
    y, x = np.indices((100, 160))
    disk = np.hypot(y - 49.5, x - 80) < 20
    field = tx.flow.field("translate", disk.shape, obstacles=disk)
    assert not field[disk].any()
    assert field[50, 58, 0] < 0.3 < 1.3 < field[28, 80, 0]
    assert field[35, 62, 1] < -0.3 < 0.3 < field[64, 62, 1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"field": np.zeros((20, 20))}, "shape"),
        ({"field": np.zeros((20, 20, 3))}, "shape"),
        ({"field": np.full((20, 20, 2), np.nan)}, "NaN"),
        ({"field": np.zeros((2, 20, 20, 2))}, "2 steps"),
        ({"obstacles": np.zeros((21, 20))}, r"\(21, 20\).*\(20, 20\)"),
        ({"obstacles": np.zeros((2, 20, 20))}, "2 masks"),
        ({"frames": 0}, "frames"),
        ({"frames": 10**12}, "memory"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(tx.InputError, match=message):
        tx.flow.animate(
            noise((32, 32)), **{"field": np.zeros((20, 20, 2)), "frames": 5, **arguments}
        )


def test_a_flo_files_unknown_vectors_are_filled(tmp_path):
    field = tx.flow.field("rotate", (30, 40))
    holed = field.copy()
    holed[10:14, 20:25] = 1e10
    content = b"PIEH" + struct.pack("<ii", 40, 30) + holed.astype("<f4").tobytes()
    (tmp_path / "a.flo").write_bytes(content)
    np.testing.assert_allclose(tx.io.read_flow(tmp_path / "a.flo"), field, atol=0.15)
    (tmp_path / "a.flo").write_bytes(content[:-8])
    with pytest.raises(tx.InputError, match=r"a\.flo.*40x30"):
        tx.io.read_flow(tmp_path / "a.flo")


@pytest.fixture
def clip():
    return (clouds((5, 33, 47), (1, 4, 4))[..., None] * (250, 120, 60)).astype(np.uint8)


@pytest.mark.parametrize("extension", [".mp4", ".mov", ".webm"])
def test_video_keeps_its_frames_colors_and_rate(tmp_path, clip, extension):
    tx.io.write_video(tmp_path / f"a{extension}", iter(clip), fps=30000 / 1001)
    with av.open(str(tmp_path / f"a{extension}")) as container:
        stream = container.streams.video[0]
        frames = np.array([frame.to_ndarray(format="rgb24") for frame in container.decode(stream)])
        assert stream.format.name == "yuv420p"
        assert abs(stream.guessed_rate - Fraction(30000, 1001)) < 0.01
    assert np.abs(frames[:, :33, :47].astype(int) - clip).mean() < 4


def test_a_gif_keeps_its_frames_and_rate(tmp_path, clip):
    tx.io.write_video(tmp_path / "a.gif", clip, fps=25)
    with Image.open(tmp_path / "a.gif") as gif:
        assert (gif.info["loop"], gif.info["duration"]) == (0, 40)
        frames = np.array([frame.convert("RGB") for frame in ImageSequence.Iterator(gif)])
    assert np.abs(frames.astype(int) - clip).mean() < 1


@pytest.mark.parametrize("name", ["a.mp4", "a.gif", "frames"])
def test_a_clip_that_fails_leaves_nothing(tmp_path, clip, name):
    with pytest.raises(tx.InputError, match="one shape"):
        tx.io.write_video(tmp_path / name, [clip[0], clip[1, :9]])
    assert not list(tmp_path.iterdir())


def test_elements_keep_their_size_where_a_plain_warp_stretches_them(gravel):
    field = tx.flow.field("source", (64, 64), speed=3)
    clip = tx.flow.animate(gravel, field, 12, rng=1).array
    y, x = np.indices((64, 64), np.float32)
    warped = clip[0]
    for _ in clip[1:]:
        warped = cv2.remap(warped, x - field[..., 0], y - field[..., 1], cv2.INTER_CUBIC)
    assert mean_gradient(warped) < 0.7 * mean_gradient(gravel) < mean_gradient(clip[-1])


def test_the_source_map_replays_the_motion(gravel, tmp_path):
    field, rock = tx.flow.field("rotate", (64, 64), speed=2), np.zeros((64, 64), bool)
    rock[:6, :9] = True
    result = tx.flow.animate(gravel, field, 4, obstacles=rock, rng=1)
    result.source.save(tmp_path / "map.npz")
    source = tx.SourceMap.load(tmp_path / "map.npz")
    again = source.apply(gravel)
    assert np.array_equal(again, result.apply(gravel))
    assert np.abs(again - result.array.astype(float)).mean() < 0.2 * gravel.std()
    assert flow_error(again, field) < 0.5 * flow_error(again[[0] * 4], field)
    assert np.array_equal(np.isnan(source.coordinates()[..., 0]), [rock] * 4)
    assert not again[:, rock].any()


def test_a_clips_source_map_replays(tmp_path):
    clip = (255 * clouds((7, 32, 44), (2, 2, 2))).astype(np.uint8)
    result = tx.flow.animate_video(clip, tx.flow.field("rotate", (24, 28)), 4, rng=1)
    result.source.save(tmp_path / "map.npz")
    source = tx.SourceMap.load(tmp_path / "map.npz")
    assert np.corrcoef(source.apply(clip).ravel(), result.array.ravel())[0, 1] > 0.9
    assert np.corrcoef(source.apply(clip, "label").ravel(), result.array.ravel())[0, 1] > 0.6
    assert source.seams().shape == result.array.shape


def test_a_clip_flows_around_an_obstacle(tmp_path):
    clip = (55 + 200 * clouds((8, 48, 48), (4, 2, 2))).astype(np.uint8)
    distance = np.hypot(*(np.indices((40, 56)) - 20))
    rock, rim = distance < 8, (distance >= 8) & (distance < 11)
    field = tx.flow.field("stream", rock.shape, speed=1.5, obstacles=rock)
    result = tx.flow.animate_video(clip, field, 6, obstacles=rock, rng=1)
    made = result.array
    assert np.array_equal(made == 0, [rock] * 6)
    assert abs(made[:, rim].mean() - clip.mean()) < 0.5 * clip.std() < made[:, rim].std()
    assert flow_error(made, field) < 0.4 * flow_error(made[[0] * 6], field)
    field[rock] = 9  # what the field holds in an obstacle does not matter
    assert np.array_equal(tx.flow.animate_video(clip, field, 6, obstacles=rock, rng=1), made)
    result.source.save(tmp_path / "map.npz")
    source = tx.SourceMap.load(tmp_path / "map.npz")
    for empty in (
        source.apply(clip) == 0,
        source.apply(clip, "label") == 0,
        np.isnan(source.coordinates()[..., 0]),
        source.exemplar_numbers() < 0,
    ):
        assert np.array_equal(empty, made == 0)


def test_a_clips_obstacles_may_move(tmp_path):
    clip = (55 + 200 * clouds((6, 24, 24))).astype(np.uint8)
    rising = np.arange(24)[:, None] < np.array([24, 16, 8, 0])[:, None, None] + np.zeros(28)
    tx.io.write_video(tmp_path / "clip", clip)
    np.save(tmp_path / "rising.npy", rising)
    words = ["flow", tmp_path / "clip", "--obstacles", tmp_path / "rising.npy", "--size", "28x24"]
    assert main([*map(str, words), "--frames", "4", "-o", str(tmp_path / "out"), "--quiet"]) == 0
    assert np.array_equal(tx.io.read_video(tmp_path / "out") == 0, rising)
    with pytest.raises(tx.InputError, match="obstacles has 4 masks for 5 frames"):
        tx.flow.animate_video(clip, np.ones((24, 28, 2)), 5, obstacles=rising)


def test_a_materials_maps_flow_together(gravel, tmp_path):
    image = gravel[:48, :48]
    maps = {"albedo": image, "height": 255 - image, "parts": image // 128 * 9}
    arguments = tx.Material(maps, kinds={"parts": "label"}), tx.flow.field("rotate", (32, 36)), 3
    result = tx.flow.animate(*arguments, rng=1)
    heights = result.material["height"]
    assert np.abs(255 - heights.astype(int) - result.array).max() <= 1
    assert set(np.unique(result.material["parts"])) == {0, 9}
    assert np.array_equal([f["height"] for f in tx.flow.generate(*arguments, rng=1)], heights)
    result.save(tmp_path / "a.npy")
    assert np.array_equal(np.load(tmp_path / "a_height.npy"), heights)
