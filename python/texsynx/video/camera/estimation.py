"""Measures how a camera moves, and holds it still."""

import itertools
import warnings
from collections.abc import Iterable, Iterator

import numpy as np

from texsynx.imaging import homographies
from texsynx.imaging.channels import all_finite
from texsynx.io.video.reading import Video, as_video, resized
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError
from texsynx.support.run import Progress, Run, parallel_map, start_run
from texsynx.support.types import Seed
from texsynx.video.analysis import size_within
from texsynx.video.camera.stabilization import Stabilization
from texsynx.video.camera.tracking import SMALLEST_SIDE, Tracker, View
from texsynx.video.masks import Holes

# Flow is measured at this many pixels a frame. More is finer and slower.
_TRACKED_PIXELS = 90_000
# A cut leaves at least this misfit, and this many times that of the frames around it.
_CUT_MISFIT, _CUT_RISE = 0.4, 2.0
# A camera drifts if this share of a frame moves together by this share of its length. A
# seam hides less than that, without the cost of resampling.
_DRIFT_SUPPORT, _DRIFT = 0.06, 0.01
_PROBES = 9
# The still view keeps at least this share of the frame's area.
_LEAST_VIEW = 0.3


def camera_motion(
    clip: object,
    mask: object = None,
    *,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Array:
    """The perspective motion of the camera, ignoring whatever moves within the scene.

    Args:
        clip: A video file, a folder of frames, an array or a `texsynx.io.Video`.
        mask: What to ignore: one picture, or a clip with one for each frame.
        rng: Accepted like any job's. The result does not depend on it.
        workers: Accepted like any job's.
        progress: True for a bar, or a function that takes the share done, from 0 to 1.

    Returns:
        (frames, 3, 3) matrices that take each frame's (x, y, 1) into frame `frames // 2`.

    Raises:
        InputError: The clip has a scene cut, or the mask does not match it.
    """
    video = as_video(clip)
    with start_run(rng, workers, progress, "Tracking") as run:
        return track(video, None if mask is None else Holes(mask, video), run)


def track(clip: Video, holes: Holes | None, run: Run) -> Array:
    size = _tracked_size(clip)
    views = _views(clip, holes or itertools.repeat(None), size)
    links = list(run.over(Tracker().follow(views), len(clip)))
    misfits = np.array([link.misfit for link in links])
    for number in np.flatnonzero(misfits > _CUT_MISFIT).tolist():
        around = np.append(misfits[max(number - 4, 1) : number], misfits[number + 1 : number + 5])
        if len(around) and misfits[number] > _CUT_RISE * np.median(around):
            raise InputError(
                f"{clip.name} has a scene cut before frame {number}, where its frames cannot be "
                "aligned; take one scene at a time, with start and stop"
            )
    scale = homographies.scaling(clip.size, size)
    matrices = np.linalg.inv(scale) @ np.array([link.matrix for link in links]) @ scale
    matrices = np.linalg.inv(matrices[len(matrices) // 2]) @ matrices
    return np.asarray(matrices / matrices[:, 2:, 2:])


def drifts(clip: Video, holes: Holes | None, workers: int) -> bool:
    """Whether a few pairs of frames, far apart, show the still parts of the scene moving."""
    if min(clip.size) < SMALLEST_SIDE:
        return False
    size = _tracked_size(clip)
    numbers = np.unique(np.linspace(0, len(clip) - 1, _PROBES).astype(int)).tolist()
    masks = holes.pick(numbers) if holes else itertools.repeat(None)
    views, ends = list(_views(clip.pick(numbers), masks, size)), homographies.corners(size) / 2
    ends += ends[2] / 2

    def has_moved(pair: tuple[View, View]) -> bool:
        link = Tracker().link(*pair, np.eye(3))
        moved = np.linalg.norm(homographies.move(link.matrix, ends) - ends, axis=1).mean()
        return bool(link.support > _DRIFT_SUPPORT and moved > _DRIFT * max(size))

    pairs = [*itertools.pairwise(views), *((each, views[0]) for each in views[2::2])]
    batches = (pairs[first : first + workers] for first in range(0, len(pairs), workers))
    return any(any(parallel_map(has_moved, batch, workers)) for batch in batches)


def stabilization_for(clip: Video, stabilize: bool | str, run: Run) -> Stabilization | None:
    """With "auto", a camera that cannot be held is left alone, with a warning."""
    if not stabilize or (stabilize == "auto" and not drifts(clip, None, run.workers)):
        return None
    try:
        return _shared_view(track(clip, None, run), clip)
    except InputError as error:
        if stabilize != "auto":
            raise
        warnings.warn(f"the camera is not held still: {error}", stacklevel=3)
        return None


def _shared_view(matrices: Array, clip: Video) -> Stabilization:
    """The box of the middle frame that lies within every frame, with even sides."""
    ends = homographies.move(matrices, homographies.corners(clip.size))
    low = np.ceil([ends[:, [0, 3], 0].max() - 0.01, ends[:, :2, 1].max() - 0.01])
    high = np.floor([ends[:, 1:3, 0].min() + 0.01, ends[:, 2:, 1].min() + 0.01]) + 1
    width, height = np.maximum(high - low, 0) // 2 * 2
    if not width * height >= _LEAST_VIEW * np.prod(clip.size):
        raise InputError(
            f"the camera in {clip.name} moves so far that its frames share little; trim it with "
            "start and stop"
        )
    return Stabilization(
        np.linalg.inv(matrices) @ homographies.shifting(low), (int(height), int(width))
    )


def _tracked_size(clip: Video) -> Shape:
    if min(clip.size) < SMALLEST_SIDE:
        raise InputError(
            f"{clip.name} is too small to track; its sides need {SMALLEST_SIDE} pixels"
        )
    return tuple(max(length, SMALLEST_SIDE) for length in size_within(clip.size, _TRACKED_PIXELS))


def _views(frames: Iterable[Array], masks: Iterable[Array | None], size: Shape) -> Iterator[View]:
    span = None
    for frame, mask in zip(frames, masks, strict=False):
        cells, valid = np.atleast_3d(frame), np.ones(size, bool)
        cells = cells[..., : 3 if cells.shape[-1] > 2 else 1]
        if mask is not None:
            cells, valid = (
                np.where(mask[..., None], 0, cells),
                resized(mask * np.float32(1), size) == 0,
            )
        if not all_finite(cells):
            raise InputError("clip holds NaN or infinity; replace or mask those values")
        small = resized(cells if cells.dtype == np.uint8 else cells.astype(np.float64), size)
        grey = sum(np.moveaxis(small, -1, 0), np.zeros(size)) / small.shape[-1]
        seen = grey[valid] if valid.any() else grey
        if span is None:  # the first frame sets the range, with room for later ones to pass it
            low, high = (0, 255) if frame.dtype == np.uint8 else (seen.min(), seen.max())
            room = 0 if frame.dtype == np.uint8 else (high - low) / 8 or 1
            span = (low - room, high + room)
        grey[~valid] = seen.mean()
        levels = np.clip((grey - span[0]) * (255 / (span[1] - span[0])) + 0.5, 0, 255)
        yield View(levels.astype(np.uint8), valid.view(np.uint8))
