"""Encodes 8-bit RGB or RGBA frames as an MP4, a MOV, a WebM or a GIF."""

import heapq
import itertools
from collections.abc import Iterator
from contextlib import ExitStack
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from texsynx.io.video import color, sound
from texsynx.io.video.playback import Playback
from texsynx.support.checks import Array
from texsynx.support.extras import need

# Browsers slow down a GIF's frames of less than this many hundredths of a second.
_SHORTEST_DELAY = 2
_LONGEST_DELAY = 65535
_CLEAR = 255  # the transparent entry of a palette
_TICK = Fraction(1, 90_000)
_H264 = ("libx264", "yuv420p", {"crf": "17"})
_VP9 = {"crf": "24", "b": "0"}
# The codec, pixel format and options for each extension and number of channels.
CODECS = {
    (".mp4", 3): _H264,
    (".mov", 3): _H264,
    (".mov", 4): ("prores_ks", "yuva444p10le", {"profile": "4444"}),
    (".webm", 3): ("libvpx-vp9", "yuv420p", _VP9),
    (".webm", 4): ("libvpx-vp9", "yuva420p", _VP9),
}


def write_gif(path: Path, frames: Iterator[Array], playback: Playback) -> int:
    """Each delay makes up for the rounding of those before. Returns how many frames it skipped."""
    from PIL import GifImagePlugin, Image

    clock = skipped = 0
    with path.open("wb") as file:
        for number, frame in enumerate(frames):
            delay = round(100 * playback.start_of(number + 1)) - clock
            if number and delay <= 0:
                skipped += 1
                continue
            delay = min(max(delay, _SHORTEST_DELAY), _LONGEST_DELAY)
            clock += delay
            options: dict[str, Any] = {"duration": 10 * delay, "include_color_table": True}
            image = Image.fromarray(frame[..., :3]).quantize(256 - (frame.shape[2] == 4))
            if frame.shape[2] == 4:
                palette = image.getpalette() or []
                image.putpalette(palette + [0] * (3 * 256 - len(palette)))
                image.paste(_CLEAR, mask=Image.fromarray(frame[..., 3] < 128))
                options |= {"transparency": _CLEAR, "disposal": 2}
            if not number:
                file.writelines(GifImagePlugin.getheader(image, info={"loop": 0})[0])
            file.writelines(GifImagePlugin.getdata(image, **options))
        file.write(b";")
    return skipped


def encode(path: Path, frames: Iterator[Array], playback: Playback) -> None:
    av, first = need("av", "video"), next(frames)
    options = {} if path.suffix == ".webm" else {"movflags": "+faststart"}
    try:
        with ExitStack() as files, av.open(str(path), "w", options=options) as container:
            stream = _add_video(container, path.suffix, first, playback)
            tracks = [_packets(stream, itertools.chain([first], frames), playback)]
            if playback.sound is not None and playback.times is not None:
                span = float(playback.times[0]), float(playback.times[-1])
                tracks += [sound.sound_packets(playback.sound, span, container, path.suffix, files)]
            for packet in heapq.merge(*tracks, key=sound.seconds):
                container.mux(packet)
    except av.FFmpegError as error:
        raise OSError(str(error.strerror)) from error


def _add_video(container: Any, extension: str, first: Array, playback: Playback) -> Any:
    codec, pixel_format, quality = CODECS[extension, first.shape[2]]
    stream = container.add_stream(codec, Fraction(playback.fps).limit_denominator(1001), quality)
    # The chroma format that browsers play needs even sides, so an odd one repeats its last pixel.
    stream.height, stream.width = (n + n % 2 * ("420" in pixel_format) for n in first.shape[:2])
    stream.pix_fmt, context = pixel_format, stream.codec_context
    # The matrix is also the one that a player would guess, for those that ignore the tag.
    context.colorspace = color.BT709 if color.is_hd(*first.shape[:2]) else color.BT601
    context.color_primaries, context.color_trc = playback.primaries, playback.transfer
    if playback.pixel_aspect != 1:
        context.sample_aspect_ratio = playback.pixel_aspect
    if not playback.is_even:
        # With reordered frames, an MP4 would give the wrong length to the last one.
        context.time_base, context.max_b_frames = _TICK, 0
    return stream


def _packets(stream: Any, frames: Iterator[Array], playback: Playback) -> Iterator[Any]:
    av, is_even = need("av", "video"), playback.is_even
    reformatter = need("av.video.reformatter", "video").VideoReformatter()
    matrix = "ITU709" if stream.codec_context.colorspace == color.BT709 else "ITU601"
    lengths: dict[int, int] = {}

    def encoded(frame: Any) -> Iterator[Any]:
        for packet in stream.encode(frame):
            packet.duration = lengths.pop(packet.pts, packet.duration)
            yield packet

    for number, pixels in enumerate(frames):
        height, width, channels = pixels.shape
        padded = np.pad(
            pixels, [(0, stream.height - height), (0, stream.width - width), (0, 0)], "edge"
        )
        frame = av.VideoFrame.from_ndarray(padded, "rgba" if channels == 4 else "rgb24")
        frame = reformatter.reformat(
            frame, format=stream.pix_fmt, dst_colorspace=matrix, dst_color_range="MPEG"
        )
        if not is_even:
            start, end = (round(playback.start_of(n) / _TICK) for n in (number, number + 1))
            frame.pts, frame.time_base, lengths[start] = start, _TICK, end - start
        yield from encoded(frame)
    yield from encoded(None)
