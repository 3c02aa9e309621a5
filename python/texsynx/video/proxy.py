"""Small copies of a file's frames, so that one decoding serves every step of an analysis."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from texsynx.imaging.channels import has_alpha
from texsynx.io.video.playback import playback_of
from texsynx.io.video.reading import Video
from texsynx.support.checks import Array
from texsynx.support.run import Run, read_ahead
from texsynx.video.analysis import halved

# A clip whose proxy would be larger is decoded again for each step.
_MOST_BYTES = 256 << 20


class Proxy(NamedTuple):
    clip: Video
    """`analysis.reduced` makes the same of it as of the original, which it may be."""
    stills: dict[int, Array]
    """Some frames at full size, by number."""


def read_proxy(clip: Video, wanted: Callable[[int], Collection[int]], run: Run) -> Proxy:
    """`wanted` takes the number of frames, and names the stills.

    That number is only known at the end, so they are chosen by the file's index, and may be wrong.
    """
    times, first = playback_of(clip).times, clip.first
    if not clip.files or first.dtype != np.uint8 or has_alpha(np.atleast_3d(first), "color"):
        return Proxy(clip, {})
    expected, like = len(clip) if times is None else len(times) - 1, halved(first)
    if expected * like.nbytes > _MOST_BYTES:
        return Proxy(clip, {})
    small, numbers = np.empty((expected, *like.shape), np.uint8), wanted(expected)
    stills: dict[int, Array] = {}
    for number, frame in enumerate(read_ahead(clip, run.workers)):
        if number >= expected:
            return Proxy(clip, stills)
        small[number] = halved(frame)
        if number in numbers:
            stills[number] = frame
        run.report((number + 1) / expected)
    return Proxy(Video(small[: len(clip)], name=clip.name, copy=False), stills)
