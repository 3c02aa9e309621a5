"""Decodes the frames of a video file or a folder of images, from the first one on."""

import itertools
import re
import warnings
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from texsynx.io.files import reading
from texsynx.io.image.formats import READABLE
from texsynx.io.image.picture import check_size
from texsynx.io.video import color, timing
from texsynx.io.video.playback import Playback
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.support.extras import need

LazyFrame = Callable[[], Array]
"""Gives a frame's pixels. A frame that is skipped is never converted."""

# WebM stores alpha beside the picture, where FFmpeg's own decoders do not look.
_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}


def frame_files(folder: Path) -> list[Path]:
    """The images in a folder, with frame2 before frame10."""
    files = [p for p in folder.iterdir() if p.suffix.lower() in READABLE and p.name[0] != "."]
    if not files:
        raise InputError(f"cannot read {folder} as a clip: the folder holds no images")

    def order(path: Path) -> list[Any]:
        parts = re.split(r"([0-9]+)", path.name.lower())
        return [int(part) if i % 2 else part for i, part in enumerate(parts)]

    return sorted(files, key=order)


class Decoding(NamedTuple):
    """How a file's stored frames become upright RGB or RGBA."""

    size: tuple[int, int]
    """The stored (width, height)."""
    alpha: bool
    transposed: bool
    steps: tuple[int, int]
    """-1 where rows, or columns, are then reversed."""
    transfer: int
    primaries: int


def probe(path: Path, start: int, stop: int) -> tuple[Decoding, Playback]:
    """How to read a file, and how frames `start` to `stop` play. Warns of what is converted."""
    with reading(path, "a clip"), open_container(path) as container:
        stream = _stream(container)
        check_size(path, stream.width, stream.height, 3)
        frames = _decoded(container, stream)
        first = next(frames, None)
        if first is None:
            raise InputError(f"{path} has no frames")
        # A GIF or a palette may always be transparent, and few are.
        if container.format.name == "gif" or first.format.has_palette:
            shown = itertools.chain([first], frames)
            alpha = any(each.to_ndarray(format="rgba")[..., 3].min() < 255 for each in shown)
        else:
            alpha = any(component.is_alpha for component in first.format.components)
        a, b, c, d = _display_matrix(first)
        transposed = abs(b) > abs(a)
        steps = [-1 if value < 0 else 1 for value in ((b, c) if transposed else (d, a))]
        tags = int(first.color_trc), int(first.color_primaries)
        decoding = Decoding(
            (first.width, first.height), alpha, transposed, (steps[0], steps[1]), *tags
        )
        changes = list(_conversions(first, min(abs(a), abs(b)) > 0.01 * max(abs(a), abs(b))))
        with open_container(path) as again:
            playback = timing.measure(again, _stream(again), first, start, stop)
        playback = _described(playback, path, container, decoding)
    if changes:
        warnings.warn(f"{path} {', and '.join(changes)}", stacklevel=4)
    return decoding, playback


def file_frames(path: Path, decoding: Decoding) -> Iterator[LazyFrame]:
    """The header's frame count is never trusted: the clip ends where its data does."""
    with reading(path, "a clip"), open_container(path) as container:
        stream = _stream(container)
        stream.thread_type = "AUTO"
        reformatter = need("av.video.reformatter", "video").VideoReformatter()
        for frame in _decoded(container, stream):
            yield partial(_pixels, reformatter, frame, decoding)


def open_container(path: Path) -> Any:
    # Only the file protocol, so that a playlist in disguise cannot reach the network.
    options = {"protocol_whitelist": "file"}
    return need("av", "video").open(str(path.resolve()), options=options, metadata_errors="ignore")


def _stream(container: Any) -> Any:
    if not container.streams.video:
        raise ValueError("it has no video track")
    return container.streams.video[0]


def _decoded(container: Any, stream: Any) -> Iterator[Any]:
    tags = {key.lower(): value for key, value in stream.metadata.items()}
    if tags.get("alpha_mode") != "1" or stream.codec_context.name not in _ALPHA_DECODERS:
        yield from container.decode(stream)
        return
    decoder = need("av", "video").CodecContext.create(
        _ALPHA_DECODERS[stream.codec_context.name], "r"
    )
    for packet in container.demux(stream):
        yield from decoder.decode(packet)


def _display_matrix(frame: Any) -> list[int]:
    """The a, b, c and d by which (x, y) is shown at (ax + cy, bx + dy)."""
    matrix = frame.side_data.get("DISPLAYMATRIX")
    if matrix is None:
        return [1, 0, 0, 1]
    return [int(value) for value in np.frombuffer(bytes(matrix), np.int32)[[0, 1, 3, 4]]]


def _conversions(frame: Any, is_tilted: bool) -> Iterator[str]:
    bits = frame.format.components[0].bits
    if frame.color_trc in color.HDR_NAMES:
        yield f"is HDR ({color.HDR_NAMES[frame.color_trc]}), and is tone-mapped to 8-bit BT.709"
    elif bits > 8:
        yield f"has {bits} bits a sample, and is read at 8; a folder of frames keeps its depth"
    if is_tilted:
        yield f"is to be shown turned by {frame.rotation} degrees; the nearest quarter turn is used"


def _described(playback: Playback, path: Path, container: Any, decoding: Decoding) -> Playback:
    aspect = Fraction(_stream(container).sample_aspect_ratio or 1)
    is_hdr = decoding.transfer in color.HDR_NAMES
    playback = playback._replace(
        pixel_aspect=1 / aspect if decoding.transposed else aspect,
        primaries=color.BT709 if is_hdr else decoding.primaries,
        transfer=color.BT709 if is_hdr else decoding.transfer,
    )
    known = [track.codec_context is not None for track in container.streams.audio]
    if any(known):
        playback = playback._replace(sound=path.resolve())
    if not all(known):
        playback = playback.losing("a sound track in an unknown format")
    return playback.losing("the subtitles") if container.streams.subtitles else playback


def _pixels(reformatter: Any, frame: Any, decoding: Decoding) -> Array:
    is_hdr, options = decoding.transfer in color.HDR_NAMES, {}
    if frame.colorspace == color.UNSPECIFIED and (is_hdr or color.is_hd(*decoding.size)):
        options["src_colorspace"] = "BT2020" if is_hdr else "ITU709"
    layout = (("rgb24", "rgba"), ("rgb48le", "rgba64le"))[is_hdr][decoding.alpha]
    pixels = reformatter.reformat(frame, *decoding.size, layout, **options).to_ndarray()
    if is_hdr:
        pixels = color.tone_mapped(pixels, decoding.transfer, decoding.primaries)
    pixels = pixels.swapaxes(0, 1) if decoding.transposed else pixels
    return np.ascontiguousarray(pixels[:: decoding.steps[0], :: decoding.steps[1]])
