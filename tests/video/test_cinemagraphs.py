"""Loops in which one area moves, and the rest is frozen."""

import cv2
import numpy as np
import pytest

import texsynx as tx
from patterns import clouds, filmed, frame_steps, ripples
from texsynx.cli import main
from texsynx.support.run import start_run
from texsynx.video.camera.stabilization import Stabilization
from texsynx.video.textures.cinemagraph import steadies

COUNT, SIZE = 40, (64, 96)
WALL = 60 + 120 * clouds(SIZE, 1.0)[..., None] * (1, 0.9, 0.8)
POND = np.zeros(SIZE, bool)
POND[36:58, 10:50] = True
FAR = cv2.distanceTransform((~POND).astype(np.uint8), cv2.DIST_L2, 5) > 5


def scene(passer_by=False, noise=1.0):
    """A pond in a wall. A dark block may cross above it."""
    clip = np.where(POND[..., None], ripples((COUNT, *SIZE)), WALL)
    for number, frame in enumerate(clip if passer_by else ()):
        frame[8:22, 2 * number : 2 * number + 8] = 10
    clip += np.random.default_rng(0).normal(0, noise, clip.shape)
    return clip.round().clip(0, 255).astype(np.uint8)


def moves(loop):
    return np.ptp(np.asarray(loop), axis=0).max(axis=-1) > 0


@pytest.mark.parametrize("region", [POND, "auto"])
def test_the_pond_moves_and_a_passer_by_is_frozen(region):
    clip = scene(passer_by=True)
    loop = tx.video.loop(clip, region=region, stabilize=False)
    made = loop.array
    far = FAR if region is POND else np.indices(SIZE)[0] < 28
    assert (made[:, far] == clip[loop.stats["still"], far]).all()
    assert moves(tx.video.loop(clip, stabilize=False))[far].all()
    steps, usual = (
        frame_steps(made[:, 37:57, 11:49], wraps=True),
        frame_steps(clip[:, 37:57, 11:49]),
    )
    assert 0.7 * usual.min() < steps.min() < steps.max() < 1.2 * usual.max()


def test_auto_freezes_what_changes_for_good():
    clip = scene()
    clip[:, 5:20, 60:85] = np.linspace(40, 220, COUNT)[:, None, None, None]
    moving = moves(tx.video.loop(clip, region="auto", stabilize=False))
    assert moving[POND].mean() > 0.97
    assert not moving[5:20, 60:85].any()


def test_auto_keeps_a_leap_of_what_moves():
    clip = scene()
    clip[20:23, 26:36, 20:40] = 255 * (np.arange(3) % 2)[:, None, None, None]
    loop = tx.video.loop(clip, region="auto", min_frames=30, stabilize=False)
    assert moves(loop)[POND].mean() > 0.97


@pytest.mark.parametrize(
    ("name", "start", "kept", "frozen"),
    [
        ("boat_river.mp4", 30, np.s_[190:], np.s_[140:160, 190:]),
        ("candle.mp4", 0, np.s_[60:110, 68:92], np.s_[:, :30]),
    ],
)
def test_auto_on_real_clips(corpus, name, start, kept, frozen):
    moving = moves(
        tx.video.loop(
            tx.io.Video(corpus / "video" / name, start=start, stop=100),
            region="auto",
            stabilize=False,
        )
    )
    assert moving[kept].mean() > 0.9
    assert not moving[frozen].any()


def test_auto_freezes_a_slow_passer_by_and_keeps_what_swings():
    clip = scene()
    for number, frame in enumerate(clip):
        frame[4:20, number : number + 36] = 0
        frame[36:56, 74 + round(10 * np.sin(number * np.pi / 5)) :][:, :8] = 255
    moving = moves(tx.video.loop(clip, region="auto", stabilize=False))
    assert not moving[:22].any()
    assert moving[38:54, 66:90].mean() > 0.9


def test_auto_warns_if_nothing_loops():
    clip = scene(passer_by=True)[:, :30]
    with pytest.warns(UserWarning, match="all of it is frozen"):
        assert not moves(tx.video.loop(clip, region="auto", stabilize=False)).any()


def test_the_still_is_the_sharp_frame():
    clip = scene()
    for number in set(range(COUNT)) - {19}:
        clip[number] = cv2.GaussianBlur(clip[number], (0, 0), 0.8)
    assert tx.video.loop(clip, region=POND, stabilize=False).stats["still"] == 19


def test_the_loop_is_chosen_for_the_region():
    clip = ripples((12, *SIZE), 1)[np.arange(COUNT) % 12]
    clip[:, POND] = ripples((17, *SIZE))[np.arange(COUNT) % 17][:, POND]
    assert len(tx.video.loop(clip, stabilize=False)) % 12 == 0
    assert len(tx.video.loop(clip, region=POND, stabilize=False)) % 17 == 0


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_a_change_of_exposure_shows_no_border(dtype, tmp_path):
    unit = {np.uint8: 1, np.uint16: 257, np.float32: 1 / 255}[dtype]
    exposure = 1 + 0.12 * np.sin(np.arange(COUNT) / 3)[:, None, None, None]
    clip = (scene(noise=0).clip(0, 220) * exposure * unit).astype(dtype)
    loop = tx.video.loop(clip, region=~FAR, stabilize=False)
    wall = ~FAR & ~POND
    assert np.ptp(loop.array[:, wall].mean(axis=(1, 2))) < 1 * unit
    assert np.ptp(loop.apply(clip, "data")[:, wall].mean(axis=(1, 2))) > 10 * unit
    assert (loop.array[:, :20] == clip[loop.stats["still"], :20]).all()
    loop.source.save(tmp_path / "map.npz")
    assert np.array_equal(tx.SourceMap.load(tmp_path / "map.npz").apply(clip), loop)


def test_a_border_through_motion_is_soft_and_a_thin_stroke_still_moves():
    clip, region = ripples((24, 160, 160)), np.zeros((160, 160), bool)
    region[:, :60] = region[:, 120:122] = True
    made = tx.video.loop(clip, region=region, stabilize=False).array
    spread = made.std(axis=0).mean(axis=(0, 2))
    assert np.abs(np.diff(spread[:90])).max() < 0.4 * spread[:50].mean()
    assert spread[120:122].min() > 0.75 * spread[:50].mean()
    assert not spread[70:110].any()


def test_the_paint_follows_the_scene_when_the_camera_is_held_still():
    world = np.repeat(255 * clouds((1, 130, 190), (0, 1.5, 1.5)), 20, axis=0).astype(np.uint8)
    world[:, 55:75, 80:110] = 255 * clouds((20, 20, 30), (1, 2, 2), 3)
    clip, _ = filmed(world, (96, 140), pan=1.5)
    marked = np.zeros_like(world)
    marked[:, 53:77, 78:112] = 255
    marks = filmed(marked, (96, 140), pan=1.5)[0] > 127
    loop = tx.video.loop(clip, region=marks[0])
    assert loop.stats["stabilized"]
    moving, pond = moves(loop.array[..., None]), loop.apply(marks)[0]
    assert moving[pond].mean() > 0.95
    assert moving.sum() < 1.8 * pond.sum()


def test_a_false_drift_is_not_followed():
    matrices = np.array([[[1, 0, number / 10], [0, 1, 0], [0, 0, 1]] for number in range(COUNT)])
    with start_run(0, 1, False, "") as run:
        assert not steadies(Stabilization(matrices, (64, 90)), tx.io.Video(scene()), run)


@pytest.mark.parametrize("dtype", [bool, np.uint16, np.float16, ">f4", np.int32])
@pytest.mark.parametrize("channels", [0, [0], [0, 1], [0, 1, 2, 0], [0] * 9])
@pytest.mark.parametrize("region", ["auto", np.eye(9, 11, dtype=bool)])
@pytest.mark.filterwarnings("ignore:nothing in the clip")
def test_type_and_channels_are_kept(dtype, channels, region):
    clip = (ripples((5, 9, 11))[..., channels] % 3).astype(dtype)
    made = tx.video.loop(clip, region=region).array
    assert (made.dtype, made.shape[1:]) == (clip.dtype, clip.shape[1:])


def test_a_region_of_everything_is_a_plain_loop_and_a_bad_one_is_refused():
    clip = scene()[:12]
    whole = tx.video.loop(clip, region=np.ones(SIZE), stabilize=False)
    assert np.array_equal(whole, tx.video.loop(clip, stabilize=False))
    for region in (np.zeros(SIZE), POND[1:]):
        with pytest.raises(tx.InputError, match="region"):
            tx.video.loop(clip, region=region)


@pytest.mark.parametrize("region", ["auto", "pond.png"])
def test_the_command_crops_the_region_with_the_clip(tmp_path, monkeypatch, region):
    monkeypatch.chdir(tmp_path)
    np.save("clip.npy", scene(passer_by=True))
    tx.io.write_image("pond.png", POND)
    words = f"loop clip.npy --region {region} --crop 80x60+8+4 --stabilize no -o out --quiet"
    assert main(words.split()) == 0
    moving = moves(tx.io.read_video("out"))
    assert moving[POND[4:, 8:88]].mean() > 0.97
    assert not moving[:22].any()
