"""A clip keeps its time, shape, color and sound."""

import struct
import warnings
from fractions import Fraction

import av
import numpy as np
import pytest
from PIL import Image, ImageSequence

import texsynx as tx
from patterns import ripples
from texsynx.cli import main

CLIP = ripples((20, 32, 48))
NO_HOLE = np.zeros((32, 48), bool)
UNEVEN = [*range(0, 400, 40), *range(400, 1000, 120), *range(1000, 1200, 40)]
RATE = 48_000
# A rising tone, so that each stretch of it matches at one place only.
CHIRP = (np.sin(2 * np.pi * (np.arange(RATE) / RATE) ** 2 * 900) / 3).astype(np.float32)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def encode(path, frames=CLIP, codec="libx264", pix_fmt="yuv420p", times=None, sound=(), **tags):
    """25 frames a second, or at `times` in milliseconds. Frames may be PyAV's own."""
    if isinstance(frames, np.ndarray):
        layout = "rgba" if frames.shape[-1] == 4 else "rgb24"
        frames = [av.VideoFrame.from_ndarray(frame, layout) for frame in frames]
    with av.open(str(path), "w") as file:
        stream = file.add_stream(codec, 25, width=frames[0].width, height=frames[0].height)
        stream.pix_fmt = pix_fmt
        timed = {"time_base": Fraction(1, 1000), "max_b_frames": 0} if times else {}
        for name, value in (tags | timed).items():
            setattr(stream.codec_context, name, value)
        for track in [file.add_stream(name, RATE, layout="mono") for name in sound]:
            for at in range(0, RATE, 1000):
                samples = av.AudioFrame.from_ndarray(CHIRP[None, at : at + 1000], "fltp", "mono")
                samples.sample_rate, samples.pts = RATE, at
                file.mux(track.encode(samples))
            file.mux(track.encode())
        for number, frame in enumerate(frames):
            if times:
                frame.pts, frame.time_base = times[number], Fraction(1, 1000)
            file.mux(stream.encode(frame))
        file.mux(stream.encode())
    return path


def flat(y, cb, cr, size=(16, 16), bits=8):
    """One frame with these stored values."""
    frame = av.VideoFrame(size[1], size[0], "yuv444p" if bits == 8 else "yuv444p10le")
    for plane, value in zip(frame.planes, (y, cb, cr), strict=True):
        np.frombuffer(plane, np.uint8 if bits == 8 else np.uint16)[:] = value
    return [frame]


def untouched(clip):
    """The result of a job that keeps the timeline."""
    clip = tx.io.Video(clip)
    return tx.video.inpaint(clip, np.zeros(clip.size, bool), camera="still")


def frame_times(path):
    with av.open(str(path)) as file:
        return np.array([frame.time for frame in file.decode(video=0)])


def heard(path):
    """The times in CHIRP at which the picture starts and the sound ends."""
    with av.open(str(path)) as file:
        resampler = av.AudioResampler("flt", "mono", RATE)
        frames = [out for frame in file.decode(audio=0) for out in resampler.resample(frame)]
    samples = np.concatenate([frame.to_ndarray()[0] for frame in frames])
    spectra = np.fft.rfft(CHIRP, 2 * RATE) * np.fft.rfft(samples, 2 * RATE).conj()
    lag = (np.fft.irfft(spectra).argmax() + RATE) % (2 * RATE) - RATE
    return lag / RATE - frames[0].time + frame_times(path)[0], (lag + len(samples)) / RATE


def sound_packets(path, track=0):
    with av.open(str(path)) as file:
        return [bytes(packet) for packet in file.demux(audio=track) if packet.size]


def delays(path):
    with Image.open(path) as gif:
        return [frame.info["duration"] for frame in ImageSequence.Iterator(gif)]


@pytest.mark.parametrize("start", [0, 7])
@pytest.mark.parametrize(
    ("name", "codec", "output", "is_copied"),
    [
        ("a.mp4", "aac", "b.mp4", True),
        ("a.mp4", "aac", "b.mov", True),
        ("a.mp4", "aac", "b.webm", False),
        ("a.mkv", "libopus", "b.webm", True),
        ("a.mkv", "libopus", "b.mp4", True),
        ("a.mkv", "flac", "b.mov", False),
        ("a.mov", "pcm_s16le", "b.mov", True),
        ("a.avi", "pcm_s16le", "b.mp4", False),
        ("a.mp4", "libmp3lame", "b.mp4", True),
    ],
)
def test_sound_is_kept_in_step(tmp_path, name, codec, output, is_copied, start):
    source = encode(tmp_path / name, codec="mpeg4", sound=[codec])
    untouched(tx.io.Video(source, start=start, stop=17)).save(tmp_path / output)
    begins, ends = heard(tmp_path / output)
    assert begins == pytest.approx(start / 25, abs=0.002)
    assert ends == pytest.approx(17 / 25, abs=0.025)
    assert len(frame_times(tmp_path / output)) == 17 - start
    middle = sound_packets(tmp_path / output)[3]
    assert (middle in b"".join(sound_packets(source))) == is_copied


def test_the_command_keeps_every_track_and_trims_add_up(tmp_path):
    source, out = encode(tmp_path / "a.mp4", sound=["aac", "ac3"]), tmp_path / "b.mp4"
    tx.io.write_image(tmp_path / "mask.png", NO_HOLE)
    words = ["video", "inpaint", source, tmp_path / "mask.png", "--start", 5, "-o", out, "--quiet"]
    assert main(list(map(str, words))) == 0
    assert heard(out)[0] == pytest.approx(0.2, abs=0.002)
    assert set(sound_packets(out, 1)) < set(sound_packets(source, 1))
    tx.io.write_video(out, tx.io.Video(untouched(tx.io.Video(source, start=2)), start=6))
    assert heard(out)[0] == pytest.approx(0.32, abs=0.002)


@pytest.mark.parametrize(
    "save",
    [
        lambda clip, to: tx.video.loop(clip, stabilize=False).save(to / "b.mp4"),
        lambda clip, to: untouched(clip).save(to / "b.gif"),
        lambda clip, to: untouched(clip).save(to / "b.npy"),
        lambda clip, to: untouched(clip).save(to / "frames"),
        lambda clip, to: untouched(clip).save(to / "b.mp4", fps=50),
        lambda clip, to: untouched(tx.io.Video(clip, fps=12)).save(to / "b.mp4"),
    ],
)
def test_one_warning_names_lost_sound(tmp_path, save):
    with pytest.warns(UserWarning, match="loses the sound") as said:
        save(encode(tmp_path / "a.mp4", sound=["aac"]), tmp_path)
    assert len(said) == 1
    (tmp_path / "silent").mkdir()
    save(encode(tmp_path / "a.mp4"), tmp_path / "silent")


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
def test_a_variable_rate_is_kept_or_named(tmp_path, name):
    source = encode(tmp_path / name, times=UNEVEN)
    assert 20 / tx.io.Video(source).fps == pytest.approx(1.2, abs=0.001)
    assert tx.io.Video(source, start=10, stop=15).fps == pytest.approx(1 / 0.12)
    for output in ("b.mp4", "b.webm", "b.gif"):
        untouched(source).save(tmp_path / output)
        assert np.allclose(frame_times(tmp_path / output) * 1000, UNEVEN, atol=1)
        assert 20 / tx.io.Video(tmp_path / output).fps == pytest.approx(1.2, abs=0.001)
    with pytest.warns(UserWarning, match="variable frame rate"):
        tx.video.loop(source, stabilize=False).save(tmp_path / "loop.mp4")


def test_a_missing_rate_is_measured(tmp_path):
    times = [50 * n + n % 3 * 4 for n in range(20)]
    data = encode(tmp_path / "a.webm", codec="libvpx", times=times).read_bytes()
    at = data.index(b"\x23\xe3\x83\x84")  # DefaultDuration gives way to padding
    (tmp_path / "a.webm").write_bytes(data[:at] + b"\xec\x86" + bytes(6) + data[at + 8 :])
    assert tx.io.Video(tmp_path / "a.webm").fps == pytest.approx(20, rel=0.02)


@pytest.mark.parametrize(
    ("given", "shown"),
    [([30, 30, 40] * 2,) * 2, ([50, 50, 50, 900],) * 2, ([0, 10, 20, 0], [100, 100, 20, 100])],
)
def test_a_gif_is_read_as_browsers_play_it(tmp_path, given, shown):
    first, *rest = map(Image.fromarray, CLIP[: len(given)])
    first.save(tmp_path / "a.gif", save_all=True, append_images=rest, duration=given)
    clip = tx.io.Video(tmp_path / "a.gif")
    assert 1000 * len(clip) / clip.fps == pytest.approx(sum(shown), rel=0.06)
    untouched(clip).save(tmp_path / "b.gif")
    assert delays(tmp_path / "b.gif") == shown


@pytest.mark.parametrize("fps", [12, 24, 30000 / 1001, 48, 60, 120])
def test_a_written_gif_keeps_its_speed(tmp_path, fps):
    with warnings.catch_warnings(record=True, action="always") as said:
        tx.io.write_video(tmp_path / "a.gif", CLIP, fps=fps)
    found = delays(tmp_path / "a.gif")
    assert abs(sum(found) - 20_000 / fps) <= 15 < min(found)
    assert (len(found) < 20) == (fps > 50) == bool(said)


def shown_shape(path):
    with av.open(str(path)) as file:
        stream = file.streams.video[0]
        return float(stream.width * (stream.sample_aspect_ratio or 1) / stream.height)


@pytest.mark.parametrize("output", ["b.mp4", "b.mov", "b.webm", "b.gif"])
def test_wide_pixels_are_shown_as_wide(tmp_path, output):
    source = encode(tmp_path / "a.mp4", CLIP[:6], sample_aspect_ratio=Fraction(4, 3))
    with warnings.catch_warnings(record=True, action="always") as said:
        tx.video.loop(source, stabilize=False).save(tmp_path / output)
    assert shown_shape(tmp_path / output) == 2
    is_stretched = tx.io.Video(tmp_path / output).size != (32, 48)
    assert is_stretched == bool(said) == (output in ("b.webm", "b.gif"))
    tx.io.write_video(tmp_path / "c.mp4", tx.io.Video(source, scale=(16, 32)))
    assert shown_shape(tmp_path / "c.mp4") == 2


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize("mirror", [1, -1])
def test_every_display_matrix(tmp_path, turns, mirror):
    source = encode(tmp_path / "a.mp4", CLIP[:2], sample_aspect_ratio=Fraction(4, 3))
    stored, data = tx.io.read_video(source), source.read_bytes()
    matrix = np.diag([mirror, 1]) @ np.linalg.matrix_power([[0, -1], [1, 0]], turns) << 16
    packed = struct.pack(">9i", *matrix[0], 0, *matrix[1], 0, 0, 0, 1 << 30)
    at = data.index(b"tkhd") + 44
    source.write_bytes(data[:at] + packed + data[at + 36 :])
    assert np.array_equal(tx.io.read_video(source), np.rot90(stored[:, :, ::mirror], turns, (1, 2)))
    tx.io.write_video(tmp_path / "b.mp4", tx.io.Video(source))
    assert shown_shape(tmp_path / "b.mp4") == (0.5 if turns % 2 else 2)


@pytest.fixture
def cutout():
    alpha = (np.arange(48) >= np.arange(0, 32, 8)[:, None, None]) * np.full((32, 1), 255, np.uint8)
    return np.concatenate([CLIP[:4], alpha[..., None]], axis=-1)


@pytest.mark.parametrize(
    "kind",
    [
        ("a.mov", "qtrle", "argb"),
        ("a.mkv", "ffv1", "yuva444p"),
        ("a.webm", "libvpx-vp9", "yuva420p"),
    ],
)
def test_alpha_is_read(tmp_path, cutout, kind):
    frames = tx.io.read_video(encode(tmp_path / kind[0], cutout, *kind[1:]))
    assert np.array_equal(frames[..., 3] > 127, cutout[..., 3] > 0)


@pytest.mark.parametrize("name", ["a.mov", "a.webm", "a.gif"])
def test_alpha_is_written(tmp_path, cutout, name):
    warnings.filterwarnings("ignore", ".*bits a sample")  # ProRes has 12
    tx.io.write_video(tmp_path / name, cutout[::-1])
    tx.io.write_video(tmp_path / f"growing_{name}", cutout)
    for path, frames in ((name, cutout[::-1]), (f"growing_{name}", cutout)):
        read, solid = tx.io.read_video(tmp_path / path), frames[..., 3] > 0
        assert np.array_equal(read[..., 3] > 127, solid)
        assert np.abs(read.astype(int) - frames)[solid].mean() < 4


def test_an_mp4_names_lost_alpha_only_if_some_frame_used_it(tmp_path, cutout):
    tx.io.write_video(tmp_path / "a.mp4", cutout[:1])
    with pytest.warns(UserWarning, match="loses alpha"):
        tx.io.write_video(tmp_path / "a.mp4", cutout)


@pytest.mark.parametrize(
    ("size", "tags", "rgb"),
    [
        ((536, 1280), {}, (41, 200, 61)),
        ((1280, 536), {}, (41, 200, 61)),
        ((576, 720), {}, (54, 226, 65)),
        ((16, 1280), {"colorspace": 6}, (54, 226, 65)),
        ((16, 16), {"colorspace": 1}, (41, 200, 61)),
        ((16, 16), {"colorspace": 9}, (49, 206, 60)),
        ((16, 16), {"colorspace": 1, "color_range": 2}, (49, 188, 66)),
    ],
)
def test_the_matrix_follows_the_tag_or_else_the_size(tmp_path, size, tags, rgb):
    source = encode(tmp_path / "a.mkv", flat(150, 83, 64, size), "ffv1", "yuv444p", **tags)
    assert np.abs(tx.io.read_video(source)[0, 8, 8] - rgb).max() <= 2
    tx.io.write_video(tmp_path / "b.mp4", tx.io.Video(source))
    assert np.abs(tx.io.read_video(tmp_path / "b.mp4")[0, 8, 8] - rgb).max() <= 4


def test_wide_colors_keep_their_tags(tmp_path):
    source = encode(tmp_path / "a.mp4", CLIP[:2], color_primaries=12, color_trc=13, colorspace=6)
    untouched(source).save(tmp_path / "b.mp4")
    with av.open(str(tmp_path / "b.mp4")) as file:
        frame = next(file.decode(video=0))
    assert (frame.color_primaries, frame.color_trc) == (12, 13)
    with pytest.warns(UserWarning, match="Display P3"):
        untouched(source).save(tmp_path / "b.gif")


# BT.2408 puts a grey card at 38% of either signal, and paper at 58% of PQ and 75% of HLG.
@pytest.mark.parametrize(
    ("transfer", "signal", "level"),
    [
        (16, 0, 0),
        (16, 0.38, 108),
        (16, 0.58, 226),
        (16, 1, 255),
        (18, 0.38, 108),
        (18, 0.75, 226),
        (18, 1, 255),
    ],
)
def test_hdr_greys_are_tone_mapped(tmp_path, transfer, signal, level):
    frames = flat(round(64 + 876 * signal), 512, 512, bits=10)
    tags = {"color_trc": transfer, "color_primaries": 9, "colorspace": 9}
    source = encode(tmp_path / "a.mkv", frames, "ffv1", "yuv444p10le", **tags)
    with pytest.warns(UserWarning, match="HDR.*tone-mapped"):
        assert np.abs(tx.io.read_video(source).astype(int) - level).max() <= 2


def test_an_hdr_color_comes_back_in_bt709(tmp_path):
    rgb = np.array([170, 90, 60])
    into_2020 = [[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]]
    power = (into_2020 @ (rgb / 255) ** 2.4 * 203 / 10_000) ** 0.1593017578125
    r, g, b = ((0.8359375 + 18.8515625 * power) / (1 + 18.6875 * power)) ** 78.84375
    y = 0.2627 * r + 0.678 * g + 0.0593 * b
    codes = np.rint([64 + 876 * y, 512 + 896 * (b - y) / 1.8814, 512 + 896 * (r - y) / 1.4746])
    tags = {"color_trc": 16, "color_primaries": 9, "colorspace": 9}
    source = encode(tmp_path / "a.mkv", flat(*codes, bits=10), "ffv1", "yuv444p10le", **tags)
    with pytest.warns(UserWarning, match="PQ"):
        assert np.abs(tx.io.read_video(source) - rgb).max() <= 2
