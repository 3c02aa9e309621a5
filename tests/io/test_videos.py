import av
import numpy as np
import pytest

import texsynx as tx
from patterns import ripples
from texsynx.io.video import reading

CLIP = ripples((12, 32, 48))


@pytest.mark.parametrize("name", ["a.mp4", "b c é.MOV", "a.webm", "a.gif", "frames"])
def test_a_clip_comes_back(tmp_path, name):
    tx.io.write_video(tmp_path / name, CLIP, fps=25)
    assert np.abs(tx.io.read_video(tmp_path / name) - CLIP.astype(int)).mean() < 5
    assert tx.io.Video(tmp_path / name).fps == (30 if name == "frames" else 25)


def test_frames_sort_by_their_numbers(tmp_path):
    for number, frame in enumerate(CLIP):
        tx.io.write_image(tmp_path / f"frame{number}.png", frame)
    (tmp_path / "notes.txt").write_text("not a frame")
    assert np.array_equal(tx.io.read_video(tmp_path), CLIP)


def test_odd_sizes_and_a_fractional_rate_give_a_loop_that_browsers_play(tmp_path):
    clip = tx.io.Video(np.repeat(ripples((12, 31, 45)), 2, axis=0), fps=30000 / 1001)
    tx.video.loop(clip, stabilize=False).save(tmp_path / "loop.mp4")
    with av.open(str(tmp_path / "loop.mp4")) as file:
        stream = file.streams.video[0]
        assert (stream.codec_context.name, stream.pix_fmt) == ("h264", "yuv420p")
        assert (stream.average_rate * 1001, stream.width, stream.height) == (30000, 46, 32)


def test_trim_crop_and_scale(tmp_path):
    tx.io.write_video(tmp_path / "a.mp4", CLIP)
    whole = tx.io.read_video(tmp_path / "a.mp4")
    part = tx.io.read_video(tmp_path / "a.mp4", start=2, stop=99, crop=(4, 8, 20, 30), scale=0.5)
    means = whole[2:, 4:24, 8:38].reshape(10, 10, 2, 15, 2, 3).mean(axis=(2, 4))
    assert np.abs(part - means).max() <= 0.5


@pytest.mark.parametrize("room", [0, 3, 99])
def test_frames_come_in_any_order_with_any_cache(tmp_path, monkeypatch, room):
    monkeypatch.setattr(reading, "_CACHE_BYTES", room * CLIP[0].nbytes)
    tx.io.write_video(tmp_path / "a.mp4", CLIP)
    clip, order = tx.io.Video(tmp_path / "a.mp4"), np.random.default_rng(0).integers(0, 12, 40)
    assert np.array_equal(list(clip.pick(order)), clip.read()[order])


def test_a_clip_too_long_for_memory_names_the_remedy_or_streams(monkeypatch):
    monkeypatch.setattr("texsynx.support.memory.memory_limit", lambda: 4 * CLIP[0].nbytes)
    with pytest.raises(tx.LimitError, match="scale"):
        tx.io.Video(CLIP).read()
    with pytest.raises(tx.LimitError, match="stream=True"):
        tx.video.loop(CLIP, min_frames=8)
    assert len(list(tx.video.loop(CLIP, min_frames=8, stream=True).frames())) >= 8


@pytest.mark.parametrize("content", [b"", b"not a clip at all", None])
def test_a_damaged_or_missing_file_is_named(tmp_path, content):
    if content is not None:
        (tmp_path / "bad.mp4").write_bytes(content)
    with pytest.raises(tx.InputError, match=r"bad\.mp4"):
        tx.io.read_video(tmp_path / "bad.mp4")


@pytest.mark.parametrize(
    "options", [{"start": 12}, {"stop": 0}, {"crop": (0, 0, 33, 4)}, {"crop": 3}, {"scale": 0}]
)
def test_bad_options_are_named(options):
    with pytest.raises(tx.InputError, match=next(iter(options))):
        tx.io.Video(CLIP, **options)


def test_real_files(corpus):
    from PIL import Image, ImageSequence

    turned = tx.io.read_video(corpus / "formats/rotated_90.mov")
    assert np.array_equal(
        turned, np.rot90(tx.io.read_video(corpus / "video/clock_hand.mov"), 1, (1, 2))
    )
    with Image.open(corpus / "formats/partial_frames.gif") as gif:
        frames = [np.array(frame.convert("RGB")) for frame in ImageSequence.Iterator(gif)]
    assert np.array_equal(tx.io.read_video(corpus / "formats/partial_frames.gif"), frames)
    flames = tx.io.Video(corpus / "video/flames.mp4")  # its header claims 117
    assert (len(flames), round(flames.fps, 2)) == (116, 29.97)
