"""Writes clips a frame at a time."""

import warnings
from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path

import numpy as np

from texsynx.io.files import as_path, check_output, filling, replacing
from texsynx.io.image.formats import FORMATS, fit, lossless_extension
from texsynx.io.image.images import write_image
from texsynx.io.image.metadata import is_srgb
from texsynx.io.video import encoding
from texsynx.io.video.color import WIDE_GAMUTS
from texsynx.io.video.playback import Playback, playback_of
from texsynx.io.video.reading import resized
from texsynx.support.checks import Array, numeric_array, real_number
from texsynx.support.errors import InputError
from texsynx.support.extras import need
from texsynx.support.types import PathLike

_CONTAINERS = (".mp4", ".mov", ".webm")
# These cannot be told the shape of a pixel, so their frames are stretched.
_SQUARE_PIXELS = (".gif", ".webm")


def check_video_output(path: PathLike, inputs: Iterable[PathLike] = ()) -> Path:
    """Refuse a path that cannot take a clip, before the work starts."""
    target = as_path(path)
    extension = "" if target.is_dir() else target.suffix.lower()
    if extension not in ("", ".gif", *_CONTAINERS):
        endings = " ".join((".gif", *_CONTAINERS))
        raise InputError(f"cannot write {target}: name a folder, or end in {endings}")
    if extension in _CONTAINERS:
        need("av", "video")
    if target.is_dir() and any(target.glob("frame_*")):
        raise InputError(
            f"cannot write {target}: it already holds frames; empty it or choose another"
        )
    return check_output(target, inputs, folder=not extension)


def write_video(
    path: PathLike, frames: Iterable[Array] | Array, *, fps: float | None = None
) -> None:
    """Write an MP4, MOV, WebM or GIF, or a folder of numbered images if the name has no extension.

    Parameters
    ----------
    path : PathLike
        Where to write. Nothing appears there until the clip is complete.
    frames : Iterable[Array] or Array
        An array of frames, or any iterable of them, which is read one frame at a time. A `Video`
        also brings its frames' times, its pixels' shape and its sound.
    fps : float or None
        Frames a second: by default those of a `Video` or a job's result, and otherwise 30. A GIF
        mixes delays of whole hundredths of a second to keep that rate.

    Examples
    --------
    >>> import texsynx as tx
    >>> gravel = tx.samples.load("gravel")
    >>> clip = [gravel[:32, n : n + 32] for n in range(12)]
    >>> tx.io.write_video("frames", clip)
    >>> len(tx.io.Video("frames"))
    12
    """
    playback = playback_of(frames)
    write_clip(path, frames, playback.fps if fps is None else fps, playback)


def write_clip(
    path: PathLike, frames: Iterable[Array] | Array, fps: float, playback: Playback
) -> None:
    """Write the frames with all that the format holds of `playback`. One warning names the rest."""
    target = check_video_output(path)
    extension = "" if target.is_dir() else target.suffix.lower()
    playback = _fitted(playback.at_rate(real_number(fps, "fps", 0.01, 1000)), extension)
    lost, widening = dict.fromkeys(playback.lost), 1.0
    if extension and playback.profile and not is_srgb(playback.profile):
        lost["the color profile (a folder of frames keeps it)"] = None
    if extension in _SQUARE_PIXELS:
        widening, playback = (
            float(playback.pixel_aspect),
            playback._replace(pixel_aspect=Fraction(1)),
        )
    stream = _checked(frames if isinstance(frames, Iterable) else np.atleast_1d(frames))
    if not extension:
        with filling(target) as folder:
            for number, frame in enumerate(stream):
                name = f"frame_{number:05}{lossless_extension(frame)}"
                write_image(folder / name, frame, profile=playback.profile)
    elif extension == ".gif":
        with replacing(target) as temporary:
            colors = _colors(stream, target, widening, lost)
            if skipped := encoding.write_gif(temporary, colors, playback):
                lost[f"{skipped} of its frames (a GIF shows at most 50 a second)"] = None
    else:
        with replacing(target) as temporary:
            encoding.encode(temporary, _colors(stream, target, widening, lost), playback)
    _warn(target, lost)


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


def _colors(
    frames: Iterator[Array], target: Path, widening: float, lost: dict[str, None]
) -> Iterator[Array]:
    """8-bit RGB, with alpha if the format holds it. What does not fit is added to `lost`."""
    extension = target.suffix.lower()
    for number, frame in enumerate(frames):
        if frame[0, 0].size > 4:
            raise InputError(
                f"cannot write {target}: it cannot hold {frame.shape[2]} channels; use a folder"
            )
        # One warning for the clip is enough, so later frames are converted in silence.
        pixels = np.atleast_3d(fit(frame, FORMATS[".tga"], target, None, warn=not number))
        if pixels.shape[2] < 3:
            pixels = pixels[..., [0, 0, 0, 1][: pixels.shape[2] + 2]]
        if pixels.shape[2] == 4 and extension == ".mp4":
            if pixels[..., 3].min() < 255:
                lost["alpha (a .mov or a .webm keeps it)"] = None
            pixels = pixels[..., :3]
        if pixels.shape[2] == 4 and extension == ".gif" and (pixels[..., 3] % 255).any():
            lost["partial alpha"] = None
        height, width = pixels.shape[:2]
        yield np.ascontiguousarray(resized(pixels, (height, max(round(width * widening), 1))))


def _fitted(playback: Playback, extension: str) -> Playback:
    """Without what this format cannot hold. A folder has no extension."""
    if playback.sound is not None and not playback.sound.is_file():
        playback = playback.without_sound(f"{playback.sound} is gone")
    if playback.pixel_aspect != 1 and extension in ("", *_SQUARE_PIXELS):
        across, down = playback.pixel_aspect.as_integer_ratio()
        how = "frames are stretched to square ones" if extension else "frames are left as stored"
        playback = playback.losing(f"the {across}:{down} shape of its pixels ({how})")
    if extension in _CONTAINERS:
        return playback
    playback = playback.without_sound("an .mp4, a .mov or a .webm keeps it")
    if playback.primaries in WIDE_GAMUTS:
        playback = playback.losing(f"the tag of its {WIDE_GAMUTS[playback.primaries]} colors")
    if not extension and playback.varies:
        playback = playback.losing("the variable frame rate")
    return playback


def warn_of_array(path: Path, playback: Playback) -> None:
    """Name what a file of bare frames loses."""
    _warn(path, _fitted(playback, "").lost)


def _warn(path: Path, lost: Iterable[str]) -> None:
    if phrases := " and ".join(lost):
        warnings.warn(f"{path} loses {phrases}", stacklevel=4)
