"""Writes clips a frame at a time."""

import itertools
from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path

import numpy as np

from texsynx.io.files import as_path, check_output, filling, replacing
from texsynx.io.image.formats import FORMATS, fit, lossless_extension
from texsynx.io.image.images import write_image
from texsynx.support.checks import Array, numeric_array, real_number
from texsynx.support.errors import InputError
from texsynx.support.extras import need
from texsynx.support.types import PathLike

DEFAULT_FPS = 30.0
_CODECS = {".mp4": "libx264", ".mov": "libx264", ".webm": "libvpx-vp9"}
_QUALITY = {"libx264": {"crf": "17"}, "libvpx-vp9": {"crf": "24", "b": "0"}}
# The code for BT.601 in a stream's header, which is the matrix that frames are converted with.
_BT601 = 6


def check_video_output(path: PathLike, inputs: Iterable[PathLike] = ()) -> Path:
    """Refuse a path that cannot take a clip, before the work starts."""
    target = as_path(path)
    extension = "" if target.is_dir() else target.suffix.lower()
    if extension not in ("", ".gif", *_CODECS):
        endings = " ".join((".gif", *_CODECS))
        raise InputError(f"cannot write {target}: name a folder, or end in {endings}")
    if extension in _CODECS:
        need("av", "video")
    if target.is_dir() and any(target.glob("frame_*")):
        raise InputError(
            f"cannot write {target}: it already holds frames; empty it or choose another"
        )
    return check_output(target, inputs, folder=not extension)


def write_video(
    path: PathLike, frames: Iterable[Array] | Array, *, fps: float = DEFAULT_FPS
) -> None:
    """Write an MP4, MOV, WebM or GIF, or a folder of numbered images if the name has no extension.

    Parameters
    ----------
    path : PathLike
        Where to write. Nothing appears there until the clip is complete.
    frames : Iterable[Array] or Array
        An array of frames, or any iterable of them, which is read one frame at a time.
    fps : float
        Frames a second. A GIF rounds its frame time to a hundredth of a second.

    Examples
    --------
    >>> import texsynx as tx
    >>> gravel = tx.samples.load("gravel")
    >>> clip = [gravel[:32, n : n + 32] for n in range(12)]
    >>> tx.io.write_video("frames", clip)
    >>> len(tx.io.Video("frames"))
    12
    """
    target, rate = check_video_output(path), real_number(fps, "fps", 0.01, 1000)
    stream = _checked(frames if isinstance(frames, Iterable) else np.atleast_1d(frames))
    if target.is_dir() or not target.suffix:
        with filling(target) as folder:
            for number, frame in enumerate(stream):
                write_image(folder / f"frame_{number:05}{lossless_extension(frame)}", frame)
        return
    with replacing(target) as temporary:
        # One warning for the clip is enough, so later frames are converted in silence.
        colors = (_as_rgb(frame, target, warn=not number) for number, frame in enumerate(stream))
        (_write_gif if temporary.suffix == ".gif" else _encode)(temporary, colors, rate)


def _checked(frames: Iterable[object]) -> Iterator[Array]:
    shape = None
    for given in frames:
        frame = numeric_array(given, "each frame")
        shape = shape or frame.shape
        if frame.shape != shape or frame.ndim not in (2, 3) or not frame.size:
            raise InputError(f"frames must be images of one shape, but one has {frame.shape}")
        yield frame
    if shape is None:
        raise InputError("frames is empty; give at least one")


def _as_rgb(frame: Array, target: Path, warn: bool) -> Array:
    if frame[0, 0].size > 4:
        raise InputError(
            f"cannot write {target}: it cannot hold {frame.shape[2]} channels; use a folder"
        )
    pixels = np.atleast_3d(fit(frame, FORMATS[".jpg"], target, None, warn=warn))
    return np.ascontiguousarray(np.broadcast_to(pixels, (*pixels.shape[:2], 3)))


def _write_gif(path: Path, frames: Iterator[Array], fps: float) -> None:
    from PIL import GifImagePlugin, Image

    # Browsers slow down frames of less than two hundredths of a second.
    duration = 10 * max(round(100 / fps), 2)
    with path.open("wb") as file:
        for number, frame in enumerate(frames):
            image = Image.fromarray(frame).quantize(256)
            if not number:
                file.writelines(GifImagePlugin.getheader(image, info={"loop": 0})[0])
            blocks = GifImagePlugin.getdata(image, duration=duration, include_color_table=True)
            file.writelines(blocks)
        file.write(b";")


def _encode(path: Path, frames: Iterator[Array], fps: float) -> None:
    av, first, codec = need("av", "video"), next(frames), _CODECS[path.suffix]
    # The chroma format that browsers play needs even sides, so an odd one repeats its last pixel.
    padding = [(0, length % 2) for length in first.shape[:2]] + [(0, 0)]
    options = {} if path.suffix == ".webm" else {"movflags": "+faststart"}
    rate = Fraction(fps).limit_denominator(1001)
    try:
        with av.open(str(path), "w", options=options) as container:
            stream = container.add_stream(codec, rate, _QUALITY[codec])
            stream.height, stream.width = (length + length % 2 for length in first.shape[:2])
            stream.pix_fmt = "yuv420p"
            stream.codec_context.colorspace = _BT601
            for frame in itertools.chain([first], frames):
                padded = av.VideoFrame.from_ndarray(np.pad(frame, padding, "edge"), "rgb24")
                container.mux(stream.encode(padded))
            container.mux(stream.encode())
    except av.FFmpegError as error:
        raise OSError(str(error.strerror)) from error
