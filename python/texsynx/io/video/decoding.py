"""Decodes the frames of a video file or a folder of images, from the first one on."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from texsynx.io.files import reading
from texsynx.io.image.formats import FORMATS
from texsynx.io.image.picture import check_size
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.support.extras import need

LazyFrame = Callable[[], Array]
"""Gives a frame's pixels. A frame that is skipped is never converted."""

_UNSPECIFIED = 2  # FFmpeg's code for a stream with no color space
_HD_LINES = 720


def frame_files(folder: Path) -> list[Path]:
    """The images in a folder, with frame2 before frame10."""
    files = [p for p in folder.iterdir() if p.suffix.lower() in FORMATS and p.name[0] != "."]
    if not files:
        raise InputError(f"cannot read {folder} as a clip: the folder holds no images")

    def order(path: Path) -> list[Any]:
        parts = re.split(r"([0-9]+)", path.name.lower())
        return [int(part) if i % 2 else part for i, part in enumerate(parts)]

    return sorted(files, key=order)


def file_rate(path: Path) -> float | None:
    with reading(path, "a clip"), _open(path) as container:
        stream = _stream(container)
        nominal, mean = stream.guessed_rate, stream.average_rate
        # A phone's mean rate falls a little short of the nominal one; other clips truly vary.
        rate = nominal if not mean or (nominal and abs(mean / nominal - 1) < 0.02) else mean
        return float(rate) if rate else None


def file_frames(path: Path) -> Iterator[LazyFrame]:
    """The header's frame count is never trusted: the clip ends where its data does."""
    with reading(path, "a clip"), _open(path) as container:
        stream = _stream(container)
        check_size(path, stream.width, stream.height, 3)
        stream.thread_type = "AUTO"
        reformatter = need("av.video.reformatter", "video").VideoReformatter()
        size = None
        for frame in container.decode(stream):
            size = size or (frame.width, frame.height)
            yield partial(_pixels, reformatter, frame, size)


def _open(path: Path) -> Any:
    # Only the file protocol, so that a playlist in disguise cannot reach the network.
    options = {"protocol_whitelist": "file"}
    return need("av", "video").open(str(path.resolve()), options=options, metadata_errors="ignore")


def _stream(container: Any) -> Any:
    if not container.streams.video:
        raise ValueError("it has no video track")
    return container.streams.video[0]


def _pixels(reformatter: Any, frame: Any, size: tuple[int, int]) -> Array:
    # Players take untagged HD to be BT.709.
    untagged = frame.colorspace == _UNSPECIFIED and min(size) >= _HD_LINES
    matrix = {"src_colorspace": "ITU709"} if untagged else {}
    rgb = reformatter.reformat(frame, *size, "rgb24", **matrix).to_ndarray()
    return np.ascontiguousarray(np.rot90(rgb, round(frame.rotation / 90)))
