"""Masks for every frame of a clip, from masks on a few."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from texsynx.imaging.channels import has_alpha
from texsynx.imaging.components import regions_of
from texsynx.imaging.depth import convert_depth
from texsynx.io.image.masks import as_mask
from texsynx.io.video.reading import SHRINK, Video, as_video, resized
from texsynx.support import checks
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError
from texsynx.support.memory import require_memory
from texsynx.support.run import Progress, parallel_map, start_run
from texsynx.support.types import ClipLike, MaskLike, PathLike, Seed
from texsynx.video.masks import packed_mask, reduced_mask, unpacked_mask, widened
from texsynx.video.numbering import numbered_files
from texsynx.video.objects.follower import Follower, View
from texsynx.video.optical_flow import dense_flow, flow_size, to_grey

# Each of two given masks is followed this share of the way to the other. They join in the middle.
_REACH = 0.6
# Marks that are nearer than this share of the frame's size are one object.
_APART = 0.03
_MOST_OBJECTS = 8


def track(
    clip: ClipLike,
    masks: Mapping[int, MaskLike] | PathLike | Sequence[PathLike],
    *,
    stream: bool = False,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Any:
    """Follow what is masked in one frame or a few through the rest of a clip.

    Parameters
    ----------
    clip : ClipLike
        A video file, a folder of frames, an array or a `texsynx.io.Video`.
    masks : Mapping[int, MaskLike] or PathLike or Sequence[PathLike]
        {frame number: mask}, or files that are numbered like the frames, or a folder of them. White
        marks the object. An empty mask says that it is out of view there.
    stream : bool
        Return a `texsynx.io.Video` of the masks, which keeps them compressed.
    rng, workers, progress
        A seed or a Generator; the number of threads, by default all usable cores; and True for a
        bar, or a function that takes the share done. Tracking draws no random numbers.

    Returns
    -------
    ndarray or Video
        (frames, height, width) of bool, for `inpaint`. The given masks come back as they were. The
        others have a margin, and include parts of the object that are hidden for a moment.

    Examples
    --------
    >>> import texsynx as tx
    >>> import numpy as np
    >>> clip = np.array([tx.samples.load("gravel")[:64, :96] // 2] * 5)
    >>> for n, frame in enumerate(clip):
    ...     frame[20:36, 10 + 3 * n : 26 + 3 * n] = 255
    >>> masks = tx.video.track(clip, {0: clip[0] == 255})
    >>> bool(masks[clip == 255].all())
    True
    """
    stream = checks.flag(stream, "stream")
    video = as_video(clip, copy=stream)
    given, grid = _open_masks(masks, video), flow_size(video.size)
    if not stream:
        require_memory(
            len(video) * math.prod(video.size), "the masks", f"pass stream=True, or {SHRINK}"
        )
    found: dict[int, list[bytes]] = {}
    with start_run(rng, workers, progress, "Tracking") as run:
        journeys = list(_journeys(sorted(given), len(video)))
        small = video.changed(lambda _, frame: _colors(frame, grid))
        frames = small.pick(number for journey in journeys for number in journey)
        done, total = 0, sum(map(len, journeys))
        for journey in journeys:
            key = reduced_mask(unpacked_mask(given[journey[0]], video.size), grid)
            followed = _follow(itertools.islice(frames, len(journey)), key, run.workers)
            for number, mask in zip(journey[1:], followed, strict=True):
                found.setdefault(number, []).append(packed_mask(mask))
                run.report((done := done + 1) / total)

    def mask_of(number: int, frame: Array | None = None) -> Array:
        if number in given:
            return unpacked_mask(given[number], video.size)
        marked = np.any([unpacked_mask(each, grid) for each in found[number]], axis=0)
        return resized(marked * np.uint8(255), video.size) > 64

    if stream:
        return video.changed(mask_of)
    made = np.empty((len(video), *video.size), bool)
    for number in range(len(video)):
        made[number] = mask_of(number)
    return made


def _open_masks(masks: object, clip: Video) -> dict[int, bytes]:
    given = masks if isinstance(masks, Mapping) else numbered_files(masks, clip, "masks")
    opened, marks_any = {}, False
    for key, value in given.items():
        number = checks.whole_number(key, "each number in masks", 0, len(clip) - 1)
        mask = as_mask(value, clip.size, f"masks[{number}]")
        opened[number], marks_any = packed_mask(mask), marks_any or bool(mask.any())
    if not marks_any:
        raise InputError("masks marks nothing; paint the object white in at least one frame")
    return opened


def _journeys(keys: list[int], count: int) -> Iterator[range]:
    """The frames through which each given mask is followed, starting with its own."""
    every = [range(keys[0], -1, -1)]
    for first, last in itertools.pairwise(keys):
        reach = math.ceil(_REACH * (last - first - 1))
        every += [range(first, first + reach + 1), range(last, last - reach - 1, -1)]
    return (journey for journey in (*every, range(keys[-1], count)) if len(journey) > 1)


def _colors(frame: Array, size: Shape) -> Array:
    cells = np.atleast_3d(resized(frame, size))
    count = cells.shape[-1] - has_alpha(cells, "color")
    return np.ascontiguousarray(convert_depth(cells[..., np.arange(3) % count], np.uint8))


def _follow(frames: Iterator[Array], mask: Array, workers: int) -> Iterator[Array]:
    """The mask in each frame after the first."""
    last = next(frames)
    groups = list(regions_of(widened(mask, round(_APART * math.sqrt(mask.size) / 2) + 1)))
    objects = [mask & group for group in groups] if len(groups) <= _MOST_OBJECTS else [mask]
    followers = [Follower(last, each) for each in objects]

    def view_of(pair: tuple[Array, Array]) -> View:
        return View(pair[1], dense_flow(to_grey(pair[1]), to_grey(pair[0])))

    while batch := list(itertools.islice(frames, 2 * workers)):
        for view in parallel_map(view_of, list(itertools.pairwise([last, *batch])), workers):
            yield np.any([np.zeros_like(mask), *(each.step(view) for each in followers)], axis=0)
        last = batch[-1]
