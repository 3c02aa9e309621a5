"""Small 8-bit copies of a clip, on which the choices are made."""

import itertools
import math
from collections.abc import Iterable

import numpy as np

from texsynx.exemplar.posing import premultiply
from texsynx.imaging.channels import all_finite, has_alpha
from texsynx.imaging.depth import white_of
from texsynx.io.video.reading import SHRINK, Video, resized
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError, LimitError
from texsynx.support.run import Run, parallel_map, read_ahead

# Seams are cut at this many pixels a frame. More follow finer detail, and take longer.
SEAM_PIXELS = 40_000
_BATCH_BYTES = 8 << 20  # of frames that are reduced side by side
_MOST_FRAMES = 20_000
_THUMBNAIL_PIXELS = 6400  # more sees finer motion, and takes longer
_COMPARISONS = 2e10  # thumbnails shrink until comparing all pairs takes this many pixel operations


def size_within(size: Shape, pixels: float) -> Shape:
    shrink = min(math.sqrt(pixels / math.prod(size)), 1)
    return tuple(max(round(length * shrink), 1) for length in size)


def count_frames(clip: Video, least: int) -> int:
    """The length of a clip in which every frame is to be compared with every other."""
    if len(clip) < least:
        raise InputError(f"{clip.name} has {len(clip)} frames, and this needs at least {least}")
    if len(clip) > _MOST_FRAMES:
        raise LimitError(f"{clip.name} has over {_MOST_FRAMES:,} frames; {SHRINK}")
    return len(clip)


def thumbnails(clip: Video, least: int, run: Run) -> Array:
    count = count_frames(clip, least)
    size = size_within(clip.size, min(_THUMBNAIL_PIXELS, _COMPARISONS / count**2))
    return reduced(read_ahead(clip, run.workers), count, size, run)


def halved(frame: Array, pixels: int = 0) -> Array:
    """Halved while it keeps this many pixels, and enough for a seam. No other factor is as fast."""
    height, width = frame.shape[:2]
    if height % 2 or width % 2 or height * width < 4 * max(pixels, SEAM_PIXELS):
        return frame
    return halved(resized(frame, (height // 2, width // 2)), pixels)


def reduced(frames: Iterable[Array], count: int, size: Shape, run: Run) -> Array:
    """(count, *size, channels) uint8. Other types are stretched to that range."""

    def shrunk(frame: Array) -> Array:
        cells = np.atleast_3d(frame)
        if has_alpha(cells, "color"):
            cells = premultiply(cells)
            cells[..., :-1] /= white_of(frame.dtype)
        if not all_finite(cells):
            raise InputError("clip holds NaN or infinity; replace those values")
        cells = cells if cells.dtype == np.uint8 else cells.astype(np.float64)
        return resized(halved(cells, math.prod(size)), size)

    small: list[Array] = []
    waiting = iter(frames)
    for first in waiting:
        batch = [first, *itertools.islice(waiting, _BATCH_BYTES // first.nbytes)]
        small += parallel_map(shrunk, batch, run.workers)
        run.report(len(small) / count)
    stack = np.array(small)
    if stack.dtype == np.uint8:
        return stack
    stack -= stack.min(axis=(0, 1, 2))
    return np.asarray(np.rint(stack * (255 / (stack.max() or 1))), np.uint8)
