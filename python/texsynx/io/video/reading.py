"""Clips that are read a frame at a time, so that they need not fit in memory."""

import itertools
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy as shallow_copy
from fractions import Fraction
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from texsynx.imaging.depth import cast
from texsynx.io.files import as_path, is_path
from texsynx.io.image.images import as_picture, read_image, read_picture
from texsynx.io.video import decoding
from texsynx.io.video.decoding import LazyFrame
from texsynx.io.video.playback import Playback, playback_of
from texsynx.support.checks import Array, Shape, flag, is_list, real_number, whole_number
from texsynx.support.errors import InputError
from texsynx.support.extras import need
from texsynx.support.memory import require_memory
from texsynx.support.types import ClipLike, PathLike

Change = Callable[[int, Array], Array]
_Reader = Callable[[], Iterator[LazyFrame]]

CLIP_EXTENSIONS = (".mp4", ".m4v", ".mov", ".avi", ".webm", ".mkv", ".gif")
SHRINK = "trim or reduce it with start, stop, crop or scale (tx.io.Video, or the command's options)"
# Frames that `pick` will need again are kept within this; the rest are decoded again.
_CACHE_BYTES = 300 << 20
# The same where two decoders can give them all in one pass each, as for a loop.
_TWO_PASS_CACHE_BYTES = 16 << 20
_MOST_DECODERS = 4


class Video:
    """A clip, trimmed, cropped and scaled as it is read. Every job on clips takes one.

    Parameters
    ----------
    source : ClipLike
        An MP4, MOV, AVI, WebM or GIF, a folder of images, or (frames, height, width) with or
        without channels. Video files give upright 8-bit RGB, or RGBA if they have alpha. HDR is
        tone-mapped, with a warning.
    start : int
        The first frame to keep.
    stop : int or None
        One past the last.
    crop : Sequence[int] or None
        (top, left, height, width), before scaling.
    scale : float or Sequence[int] or None
        A factor, or a (height, width).
    fps : float or None
        The frame rate, in place of the file's, which is its mean rate if that varies.
        Folders and arrays have 30.
    name : str
        What error messages call an array.
    copy : bool
        Copy an array, so that later changes to it do not reach the clip. A `numpy.memmap` is
        treated as a file, and never copied.

    Examples
    --------
    >>> import texsynx as tx
    >>> gravel = tx.samples.load("gravel")
    >>> clip = [gravel[:32, n : n + 32] for n in range(12)]
    >>> clip = tx.io.Video(clip, start=2, crop=(0, 0, 16, 24))
    >>> len(clip), clip.size
    (10, (16, 24))
    """

    def __init__(
        self,
        source: ClipLike,
        *,
        start: int = 0,
        stop: int | None = None,
        crop: Sequence[int] | None = None,
        scale: float | Sequence[int] | None = None,
        fps: float | None = None,
        name: str = "clip",
        copy: bool = True,
    ) -> None:
        self.name = str(source) if is_path(source) else name
        self.files: tuple[Path, ...] = ()
        self._count: int | None = None
        self._seekable = True
        self._changes: list[Change] = []
        last = sys.maxsize
        self._start = whole_number(start, "start", 0, last - 1)
        self._stop = whole_number(last if stop is None else stop, "stop", self._start + 1, last)
        self._pending, self._playback = self._open(source, flag(copy, "copy"))
        self.fps = self._playback.fps if fps is None else real_number(fps, "fps", 0.01, 1000)
        if self._count is not None:
            self._count = len(range(self._count)[self._start : self._stop])
        first = next(self._cursor(), None)
        if first is None:
            after = f" from frame {start} on; use a smaller start" if start else ""
            raise InputError(f"{self.name} has no frames{after}")
        sample = first()
        if sample.ndim not in (2, 3) or not sample.size:
            raise InputError(
                f"{self.name} must be (frames, height, width), with or without channels, but a "
                f"frame has shape {sample.shape}"
            )
        self._original = (sample.shape, sample.dtype)
        self.first: Array = sample
        if crop is not None:
            box = _crop_box(crop, self.size)
            self._add(lambda _, frame: frame[box])
        if scale is not None:
            size = _scaled_size(scale, self.size)
            require_memory(16 * size[0] * size[1], f"a frame of {size}", "use a smaller scale")
            widening = Fraction(size[1] * self.size[0], size[0] * self.size[1])
            self._playback = self._playback.stretched(widening)
            self._add(lambda _, frame: resized(frame, size))

    @property
    def size(self) -> Shape:
        """(height, width)"""
        return self.first.shape[:2]

    def __len__(self) -> int:
        if self._count is None:
            self._count = sum(1 for _ in self._cursor())
        return self._count

    def __iter__(self) -> Iterator[Array]:
        number = -1
        for number, pending in enumerate(self._cursor()):
            yield self._finish(number, pending)
        self._count = number + 1

    def pick(self, numbers: Iterable[int]) -> Iterator[Array]:
        """These frames in this order, with as little decoding as memory allows."""
        if not isinstance(numbers, Iterable):
            raise InputError(f"numbers must be a list of frame numbers, not {numbers!r}")
        last = sys.maxsize if self._count is None else self._count - 1
        order = [whole_number(number, "each frame number", 0, last) for number in numbers]
        if self._seekable:
            yield from (self._finish(n, self._listed[n]) for n in order)
            return
        budget = _TWO_PASS_CACHE_BYTES if _takes_two_passes(order) else _CACHE_BYTES
        wanted, room = Counter(order), budget // self.first.nbytes
        kept: dict[int, Array] = {}
        cursors: list[tuple[int, Iterator[LazyFrame]]] = []
        for number in order:
            wanted[number] -= 1
            if number not in kept:
                behind = [cursor for cursor in cursors if cursor[0] <= number]
                at, cursor = max(behind, key=lambda c: c[0], default=None) or (0, self._cursor())
                for passed, pending in zip(range(at, number + 1), cursor, strict=False):
                    if passed == number or (wanted[passed] and len(kept) < room):
                        kept[passed] = self._finish(passed, pending)
                cursors = [c for c in cursors if c[1] is not cursor][1 - _MOST_DECODERS :]
                cursors.append((number + 1, cursor))
            if number not in kept:
                raise InputError(f"{self.name} has no frame {number}; has it changed on disk?")
            yield kept[number] if wanted[number] and len(kept) <= room else kept.pop(number)

    def read(self) -> Array:
        """All the frames as one array."""
        shape = (len(self), *self.first.shape)
        require_memory(2 * len(self) * self.first.nbytes, f"{self.name}, of shape {shape},", SHRINK)
        frames = np.empty(shape, self.first.dtype)
        for number, frame in enumerate(self):
            frames[number] = frame
        return frames

    def changed(self, change: Change) -> "Video":
        """The same clip with `change(number, frame)` applied to each frame."""
        other = shallow_copy(self)
        other._add(change)
        return other

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self.read(), dtype)

    def __repr__(self) -> str:
        return f"Video({self.name}, size={self.size}, fps={self.fps:g})"

    def _open(self, source: ClipLike, copy: bool) -> tuple[_Reader, Playback]:
        if isinstance(source, Video):
            self.files, self._count, self._seekable = source.files, source._count, source._seekable
            self.name = source.name
            return source._finished, playback_of(source).trimmed(self._start, self._stop)
        if is_path(source):
            path = as_path(source)
            self.files = (path,)
            if path.is_dir():
                images = decoding.frame_files(path)
                self.files, self._count = (path, *images), len(images)
                playback = Playback(profile=read_picture(images[0]).profile)
                return lambda: (partial(read_image, image) for image in images), playback
            if path.suffix.lower() != ".npy":
                self._seekable = False
                how, playback = decoding.probe(path, self._start, self._stop)
                return partial(decoding.file_frames, path, how), playback
        frames = read_image(source) if is_path(source) else as_picture(source, self.name).pixels
        frames = np.atleast_1d(frames)
        if copy and not is_path(source) and not isinstance(source, np.memmap):
            frames = frames.copy()
        self._count = len(frames)
        playback = playback_of(source).trimmed(self._start, self._stop)
        return lambda: (partial(np.asarray, frame) for frame in frames), playback

    @cached_property
    def _listed(self) -> list[LazyFrame]:
        return list(self._cursor())

    def _cursor(self) -> Iterator[LazyFrame]:
        return itertools.islice(self._pending(), self._start, self._stop)

    def _finished(self) -> Iterator[LazyFrame]:
        return (partial(self._finish, *each) for each in enumerate(self._cursor()))

    def _add(self, change: Change) -> None:
        self._changes = [*self._changes, change]
        self.first = change(0, self.first)

    def _finish(self, number: int, pending: LazyFrame) -> Array:
        frame = pending()
        if (frame.shape, frame.dtype) != self._original:
            raise InputError(
                f"frame {number} of {self.name} is {frame.shape} of {frame.dtype}, unlike the "
                "first; give frames of one shape and type"
            )
        for change in self._changes:
            frame = change(number, frame)
        return frame


def read_video(
    path: PathLike,
    *,
    start: int = 0,
    stop: int | None = None,
    crop: Sequence[int] | None = None,
    scale: float | Sequence[int] | None = None,
) -> Array:
    """Read a clip as (frames, height, width, channels).

    Parameters
    ----------
    path : PathLike
        An MP4, MOV, AVI, WebM, GIF or NPY file, or a folder of images.
    start : int
        The first frame to keep.
    stop : int or None
        One past the last.
    crop : Sequence[int] or None
        (top, left, height, width), before scaling.
    scale : float or Sequence[int] or None
        A factor, or a (height, width).

    Returns
    -------
    ndarray
        8-bit RGB or RGBA from a video file; the stored type and channels from a folder or an NPY
        file. An array has no rate, pixel shape or sound; a `Video` keeps them.

    Examples
    --------
    >>> import texsynx as tx
    >>> gravel = tx.samples.load("gravel")
    >>> clip = [gravel[:32, n : n + 32] for n in range(12)]
    >>> tx.io.write_video("clip.gif", clip)
    >>> tx.io.read_video("clip.gif", stop=5).shape
    (5, 32, 32, 3)
    """
    return Video(as_path(path), start=start, stop=stop, crop=crop, scale=scale).read()


def is_clip_file(value: object) -> bool:
    return is_path(value) and (
        as_path(value).suffix.lower() in CLIP_EXTENSIONS or as_path(value).is_dir()
    )


def as_video(clip: ClipLike, name: str = "clip", *, copy: bool = False) -> Video:
    """A job that reads the clip after it has returned must ask for a `copy`."""
    return clip if isinstance(clip, Video) else Video(clip, name=name, copy=copy)


def through_opencv(frame: Array, work: Callable[[Array], Array]) -> Array:
    """Run a filter on a frame of any type and channels, though OpenCV takes only some."""
    direct = frame.dtype in (np.uint8, np.uint16, np.float32, np.float64)
    cells = np.atleast_3d(frame if direct else frame.astype(np.float64))
    parts = [
        np.atleast_3d(work(np.ascontiguousarray(cells[..., first : first + 4])))
        for first in range(0, cells.shape[-1], 4)
    ]
    made = cast(parts[0] if len(parts) == 1 else np.dstack(parts), frame.dtype)
    return made.reshape(*made.shape[:2], *frame.shape[2:])


def resized(frame: Array, size: Shape) -> Array:
    if frame.shape[:2] == size:
        return frame
    cv2 = need("cv2", "video")
    how = (
        cv2.INTER_AREA if size[0] * size[1] <= frame.shape[0] * frame.shape[1] else cv2.INTER_CUBIC
    )
    return through_opencv(frame, lambda part: cv2.resize(part, size[::-1], interpolation=how))


def _takes_two_passes(order: Sequence[int]) -> bool:
    """Whether the numbers fall into two rising sequences."""
    ahead = behind = -1
    for number in order:
        if number <= behind:
            return False
        ahead, behind = (number, behind) if number > ahead else (ahead, number)
    return True


def _crop_box(crop: Sequence[int], size: Shape) -> tuple[slice, slice]:
    if not is_list(crop) or len(crop) != 4:
        raise InputError(f"crop must be (top, left, height, width), not {crop!r}")
    top, left, height, width = (whole_number(n, "crop", i // 2) for i, n in enumerate(crop))
    if top + height > size[0] or left + width > size[1]:
        raise InputError(f"crop reaches past the frame, which is {size[1]}x{size[0]}; shrink it")
    return slice(top, top + height), slice(left, left + width)


def _scaled_size(scale: Any, size: Shape) -> Shape:
    if not is_list(scale):
        factor = real_number(scale, "scale", 1e-4, 100)
        return tuple(max(round(length * factor), 1) for length in size)
    if len(scale) != 2:
        raise InputError(f"scale must be a factor or (height, width), not {scale!r}")
    return tuple(whole_number(length, "scale", 1, 1 << 15) for length in scale)
