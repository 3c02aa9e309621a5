import numpy as np
import pytest

import texsynx as tx
from patterns import frame_gradients, frame_steps, ripples

CLIP = ripples((60, 32, 40))


def drift(clip):
    """The shift along x that best takes each frame to the next."""
    grey = np.asarray(clip, float)[..., 0]
    errors = [np.abs(np.roll(grey[:-1], n, 2) - grey[1:])[..., 3:-3].mean() for n in range(-2, 3)]
    return np.argmin(errors) - 2


def test_a_loop_has_no_jump_though_every_plain_cut_has():
    loop, usual = tx.video.loop(CLIP), np.quantile(frame_steps(CLIP), 0.95)
    plain = min(
        np.abs(CLIP[n:].astype(int) - CLIP[:-n]).mean(axis=(1, 2, 3)).min() for n in range(20, 59)
    )
    assert frame_steps(loop.array, wraps=True).max() < 1.15 * usual < plain / 2
    assert frame_gradients(loop.array).min() > 0.8 * np.median(frame_gradients(CLIP))
    assert len(loop) >= 20


def test_a_change_of_exposure_fades_slowly():
    clip = (np.linspace(100, 160, 60)[:, None, None] + CLIP[0, ..., 0] / 8).astype(np.uint8)
    assert frame_steps(tx.video.loop(clip).array, wraps=True).max() < 2.5


def test_an_exact_period_loops_exactly():
    clip = np.concatenate([CLIP[:17]] * 3)
    loop = tx.video.loop(clip)
    assert len(loop) % 17 == 0
    assert np.array_equal(loop, clip[(loop.stats["start"] + np.arange(len(loop))) % 17])


@pytest.mark.parametrize("bounds", [(2, 2), (5, 9), (None, 8), (57, None), (58, 500)])
def test_the_length_keeps_its_bounds(bounds):
    loop = tx.video.loop(CLIP, min_frames=bounds[0], max_frames=bounds[1])
    assert (bounds[0] or 2) <= len(loop.array) <= (bounds[1] or 58)


@pytest.mark.parametrize("dtype", [bool, np.uint16, np.float16, ">f4", np.int32])
@pytest.mark.parametrize("channels", [0, [0], [0, 1, 2, 0], [0] * 9])
def test_a_loop_keeps_type_and_channels(dtype, channels):
    clip = (CLIP[:12, :9, :11, channels] % 3).astype(dtype)
    loop = tx.video.loop(clip).array
    assert (loop.dtype, loop.shape[1:]) == (clip.dtype, clip.shape[1:])
    assert clip.min() <= loop.min() < loop.max() <= clip.max()


def test_a_loop_replays_on_another_clip(tmp_path):
    loop = tx.video.loop(CLIP)
    loop.source.save(tmp_path / "map.npz")
    source = tx.SourceMap.load(tmp_path / "map.npz")
    assert np.array_equal(source.apply(CLIP), loop)
    times = np.broadcast_to(np.arange(60)[:, None, None], CLIP.shape[:3])
    assert np.array_equal(source.apply(times, "label"), source.coordinates()[..., 0])
    assert source.seams().any(axis=0).all()
    assert loop.explain().shape[-1] == 3


@pytest.mark.parametrize(
    ("clip", "options", "message"),
    [
        (CLIP[:3], {}, "at least 4"),
        (CLIP[0, ..., 0], {}, "frames, height, width"),
        (CLIP * np.nan, {}, "NaN"),
        (CLIP, {"min_frames": 59}, "min_frames"),
        (CLIP, {"min_frames": 20, "max_frames": 10}, "min_frames"),
    ],
)
def test_bad_input_is_named(clip, options, message):
    with pytest.raises(tx.InputError, match=message):
        tx.video.loop(clip, **options)


@pytest.mark.parametrize("frames", [2, 7, 45, 61, 200])
@pytest.mark.parametrize("loop", [False, True])
def test_offsets_give_any_length(frames, loop):
    made = tx.video.synthesize(CLIP, (frames, 32, 40), loop=loop, rng=1).array
    assert made.shape == (frames, 32, 40, 3)
    if frames > 40:
        assert frame_steps(made, wraps=loop).max() < 1.5 * frame_steps(CLIP).max()


@pytest.mark.parametrize("method", ["auto", "neighborhood", "optimization"])
def test_a_larger_clip_loops_tiles_and_moves_as_its_source_does(method):
    made, again = (
        tx.video.synthesize(
            CLIP[:24], (20, 40, 48), method=method, loop=True, tileable=True, rng=1, workers=n
        ).array
        for n in (1, 3)
    )
    assert np.array_equal(made, again)
    assert drift(made) == drift(CLIP) == 1
    for axis in range(3):
        steps = frame_steps(np.moveaxis(made, axis, 0), wraps=True)
        assert steps[-1] < 1.4 * np.median(steps)


@pytest.mark.parametrize("name", ["fountain.avi", "flag.avi", "river_shallows.mp4"])
def test_real_loops(corpus, name):
    clip = tx.io.read_video(corpus / "video" / name, scale=(144, 176))
    loop, steps = tx.video.loop(clip).array, frame_steps(clip)
    assert frame_steps(loop, wraps=True).max() <= max(1.15 * np.quantile(steps, 0.95), steps.max())
    assert frame_gradients(loop).min() >= 0.85 * np.median(frame_gradients(clip))
