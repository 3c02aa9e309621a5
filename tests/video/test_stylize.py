"""Painting a clip from keyframes."""

import tracemalloc

import numpy as np
import pytest

import texsynx as tx
from patterns import frame_gradients
from texsynx.cli import main

cv2 = pytest.importorskip("cv2")

RUN = {"rng": 1, "workers": 1}
HEIGHT, WIDTH, STEP = 64, 80, 2


def noise(seed, sigma, shape=(HEIGHT, 400, 3)):
    values = np.random.default_rng(seed).normal(size=shape)
    smooth = cv2.GaussianBlur(values, (0, 0), sigma)
    return (128 + 40 * smooth / smooth.std()).clip(0, 255).astype(np.uint8)


def pan(scene, frames, step=STEP):
    shifts = (np.array([[1, 0, -n * step], [0, 1, 0]], float) for n in range(frames))
    return np.array([cv2.warpAffine(scene, shift, (WIDTH, HEIGHT)) for shift in shifts])


def gap(first, second):
    return np.abs(np.asarray(first, float) - second).mean()


SCENE, PAINT, OTHER = noise(0, 2.5), noise(1, 1.2), noise(2, 1.2)
CLIP, TRUTH = pan(SCENE, 9), pan(PAINT, 9)


def crossing():
    """A square that crosses a still scene, and its mask."""
    clip, mask = pan(SCENE, 9, 0), np.zeros(CLIP.shape[:3], bool)
    for n in range(9):
        box = n, slice(20, 44), slice(6 + 4 * n, 30 + 4 * n)
        clip[box], mask[box] = SCENE[:24, 200:224], True
    return clip, mask


@pytest.mark.parametrize("key", [0, 4, 8])
def test_paint_moves_with_the_scene_both_ways_from_an_exact_keyframe(key):
    made = tx.video.stylize(CLIP, {key: TRUTH[key]}, **RUN).array
    assert np.array_equal(made[key], TRUTH[key])
    seen = np.s_[:, :, 20:60]
    assert gap(made[seen], TRUTH[seen]) < 5 < 25 < gap(TRUTH[[key]][seen], TRUTH[seen])


def test_strokes_stay_sharp_where_warping_each_frame_blurs_them():
    made = tx.video.stylize(pan(SCENE, 24, 1.5), {0: TRUTH[0]}, **RUN).array
    warped = TRUTH[0]
    for _ in range(23):
        warped = pan(warped, 2, 1.5)[1]
    first, last, naive = frame_gradients(np.array([made[0], made[-1], warped]))
    assert naive < 0.85 * first < last


def test_it_flickers_far_less_than_an_analogy_of_each_frame():
    clip = np.array([cv2.resize(SCENE[:, : 160 - 6 * n], (160, HEIGHT)) for n in range(5)])
    paint = PAINT[:, :160]
    made = tx.video.stylize(clip, {0: paint}, **RUN).array
    each = np.array([tx.analogy(clip[0], paint, frame, **RUN).array for frame in clip])
    steady = (
        np.array([cv2.resize(x[n], (160 - 6 * n, HEIGHT))[:, :130] for n in range(1, 5)])
        for x in (made, each)
    )
    ours, theirs = (gap(x[1:], x[:-1]) for x in steady)
    assert ours < theirs / 2


def test_noise_does_not_shake_the_paint_of_a_still_scene_but_slow_motion_moves_it():
    clip = np.repeat(SCENE[None], 9, axis=0)
    clip[:, :, -WIDTH:] = pan(SCENE, 9, 0.25)
    noisy = clip + np.random.default_rng(0).normal(0, 3, clip.shape)
    result = tx.video.stylize(noisy, {0: PAINT}, **RUN)
    assert gap(result.array[:, :, :280], PAINT[:, :280]) < 0.1
    moved = result.source.coordinates()[8, :, 360, 1] - 360
    assert np.median(moved) == pytest.approx(2, abs=0.5)


def test_two_keyframes_meet_without_a_pop_or_a_loss_of_contrast():
    late = pan(OTHER, 9)
    made = tx.video.stylize(CLIP, {0: TRUTH[0], 8: late[8]}, **RUN).array
    assert np.array_equal(made[[0, 8]], [TRUTH[0], late[8]])
    fade = TRUTH[4] / 2 + late[4] / 2
    assert fade.std() < 0.85 * TRUTH.std() < made.std(axis=(1, 2, 3)).min()
    steps = [gap(made[n + 1, :, :-STEP], made[n, :, STEP:]) for n in range(8)]
    assert max(steps) < gap(TRUTH, late) / 2


def test_a_pixel_takes_the_keyframe_that_shows_it():
    clip, truth = pan(SCENE, 13, 4), pan(PAINT, 13, 4)
    both = tx.video.stylize(clip, {0: truth[0], 12: truth[12]}, **RUN)
    one = tx.video.stylize(clip, {0: truth[0]}, **RUN)
    assert gap(both.array[6], truth[6]) < gap(one.array[6], truth[6]) / 2
    numbers = both.source.exemplar_numbers()[6]
    assert numbers[:, :16].mean() < 0.1 and numbers[:, -16:].mean() > 0.9


def test_a_mask_limits_what_is_painted_and_what_is_copied():
    clip, mask = crossing()
    painting = np.where(mask[0, ..., None], TRUTH[0] // 2, 255).astype(np.uint8)
    made = tx.video.stylize(clip, {0: painting}, mask=mask, **RUN).array
    assert np.array_equal(made[~mask], clip[~mask])
    assert made[mask].max() < 128 and gap(made[8][mask[8]], painting[mask[0]]) < 10


def test_a_guide_tells_apart_what_the_colors_do_not():
    _, mask = crossing()
    clip, painting = np.full(mask.shape, 90, np.uint8), mask[0] * np.uint8(200)
    guided, blind = (
        ((tx.video.stylize(clip, {0: painting}, guides=g, **RUN).array[8] > 100) != mask[8]).mean()
        for g in (mask, None)
    )
    assert guided < 0.02 and blind > 0.2


@pytest.mark.parametrize("name", ["color", "edges", "position", "previous", "guides"])
def test_each_weight_takes_effect(name):
    clip, mask = (each[:4] for each in crossing())
    usual, other = (
        tx.video.stylize(clip, {0: TRUTH[0]}, guides=[mask], weights=weights, **RUN).array
        for weights in (None, {name: 40})
    )
    assert not np.array_equal(usual, other)


@pytest.mark.parametrize(
    "painting",
    [
        TRUTH[0, ..., 0] > 128,
        (TRUTH[0, ..., 0] + np.uint16(30_000)).astype(">u2"),
        TRUTH[0].astype(np.float16) - 300,
        np.dstack([TRUTH[0], TRUTH[0, ..., 0]]),
        np.tile(TRUTH[0], 3) / 7,
    ],
    ids=["bool", "uint16", "float16", "alpha", "nine"],
)
def test_the_output_has_the_type_of_the_keyframes(painting):
    made = tx.video.stylize(CLIP[:4] / 255, {0: painting, 2: painting}, **RUN).array
    assert made.shape[1:] == painting.shape and made.dtype.name == painting.dtype.name
    assert np.array_equal(made[2], painting)
    assert painting.min() <= made.min() and made.max() <= painting.max()


@pytest.mark.parametrize("size", [(16, 16), (17, 61), (63, 41)])
def test_small_frames_thin_masks_and_masks_that_vanish(size):
    clip, painting = CLIP[:6, : size[0], : size[1]], TRUTH[0, : size[0], : size[1]]
    mask = np.zeros(clip.shape[:3], bool)
    mask[0, 0, 0] = mask[1, :, 5] = mask[3] = mask[4, -1] = True
    made = tx.video.stylize(clip, {0: painting, 4: painting}, mask=mask, **RUN).array
    assert np.array_equal(made[~mask], clip[~mask])
    assert np.array_equal(made[4, -1], painting[-1]) and gap(made[3], clip[3]) > 10
    assert np.array_equal(tx.video.stylize(clip[:1], {0: painting}).array, [painting])


def test_workers_streaming_and_a_saved_map_give_the_same_bytes(tmp_path):
    clip, keys = crossing()[0], {2: TRUTH[2], 6: OTHER[:, :WIDTH]}
    result = tx.video.stylize(clip, keys, **RUN)
    streamed = tx.video.stylize(clip, keys, stream=True, rng=1, workers=3)
    assert np.array_equal(list(streamed.frames()), result.array)
    result.source.save(tmp_path / "map.npz")
    source = tx.SourceMap.load(tmp_path / "map.npz")
    assert np.array_equal(source.apply(list(keys.values())), result.array)
    labels = source.apply([(key[..., 0] > 128) * np.uint8(7) for key in keys.values()], "label")
    assert set(np.unique(labels)) == {0, 7}
    assert np.array_equal(source.coordinates()[2, 5, 9], [5, 9])
    assert source.seams()[4].any() and not source.seams()[2].any()


def test_memory_does_not_follow_the_length():
    def peak(count):
        clip = tx.io.Video(pan(SCENE, count))
        keys = {0: TRUTH[0], count - 1: TRUTH[0]}
        tracemalloc.start()
        try:
            frames = tx.video.stylize(clip, keys, stream=True, **RUN).frames()
            assert sum(1 for _ in frames) == count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    short = peak(4)
    assert peak(40) < 1.5 * short


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"keyframes": {}}, "empty"),
        ({"keyframes": {9: TRUTH[0]}}, "keyframes"),
        ({"keyframes": {0: TRUTH[0, 1:]}}, "shape"),
        ({"keyframes": {0: TRUTH[0] * np.nan}}, "NaN"),
        ({"keyframes": TRUTH[0]}, "frame number"),
        ({"guides": CLIP[1:]}, "guides"),
        ({"mask": np.zeros((HEIGHT, WIDTH), bool)}, "marks nothing"),
        ({"weights": {"colour": 1}}, "color"),
        ({"weights": {"mask": 1}}, "there is none"),
    ],
)
def test_bad_input_is_named(given, words):
    with pytest.raises(tx.InputError, match=words):
        tx.video.stylize(CLIP, **{"keyframes": {0: TRUTH[0]}} | given)


@pytest.fixture
def shot(tmp_path, monkeypatch):
    """Frames that are numbered from 101, and a painting of the fourth."""
    monkeypatch.chdir(tmp_path)
    for name in ("frames", "keys"):
        (tmp_path / name).mkdir()
    for number, frame in enumerate(CLIP, 101):
        tx.io.write_image(f"frames/take2_{number}.png", frame)
    tx.io.write_image("keys/paint0104.png", TRUTH[3])


def test_files_are_numbered_like_the_frames(shot):
    assert np.array_equal(tx.video.stylize("frames", "keys", **RUN).array[3], TRUTH[3])
    with pytest.raises(tx.InputError, match="not among"):
        tx.video.stylize(CLIP, "keys")


def test_the_command_trims_and_crops_keyframes_and_guides_with_the_clip(shot, capsys):
    command = (
        "video stylize frames keys --crop 48x40+8+4 --guides frames --weights color=4 guides=2"
    )
    assert main([*command.split(), "--start", "2", "--stop", "6", "-o", "out"]) == 0
    made = tx.io.read_video("out")
    assert len(made) == 4 and np.array_equal(made[1], TRUTH[3, 4:44, 8:56])
    assert main([*command.split(), "--start", "4", "-o", "late"]) == 2
    assert "outside --start" in capsys.readouterr().err
    assert main([*command.split(), "-o", "keys"]) == 2


def test_the_command_keeps_the_sound(shot):
    av = pytest.importorskip("av")
    tone = np.sin(np.arange(7200, dtype=np.float32) / 9)[None] / 2
    with av.open("clip.mp4", "w") as file:
        picture = file.add_stream("mpeg4", 10, width=WIDTH, height=HEIGHT)
        sound = file.add_stream("aac", 8000, layout="mono")
        samples = av.AudioFrame.from_ndarray(tone, "fltp", "mono")
        samples.sample_rate, samples.pts = 8000, 0
        for frame in [*map(av.VideoFrame.from_ndarray, CLIP), None]:
            file.mux(picture.encode(frame))
        file.mux(sound.encode(samples) + sound.encode(None))
    tx.io.write_image("3.png", TRUTH[3])
    assert main(["video", "stylize", "clip.mp4", "3.png", "-o", "out.mp4"]) == 0
    with av.open("out.mp4") as file:
        heard = np.hstack([part.to_ndarray() for part in file.decode(audio=0)])
    assert gap(heard[:, 1000:6000], tone[:, 1000:6000]) < 0.05
    assert tx.io.Video("out.mp4").fps == 10
