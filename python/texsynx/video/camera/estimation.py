"""Measures how a camera moves, and stabilizes a clip."""

import itertools
import warnings
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from texsynx.imaging import homographies
from texsynx.imaging.channels import all_finite
from texsynx.io.video.reading import Video, as_video, resized
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError
from texsynx.support.run import Progress, Run, parallel_map, start_run
from texsynx.support.types import ClipLike, MaskLike, Seed
from texsynx.video.analysis import size_within
from texsynx.video.camera.stabilization import Stabilization
from texsynx.video.camera.tracking import SMALLEST_SIDE, GreyFrame, Tracker
from texsynx.video.masks import Holes

# Flow is measured at this many pixels a frame. More is finer and slower.
_TRACKED_PIXELS = 90_000
_CUT_RESIDUAL = 0.4  # a scene cut leaves at least this residual,
_CUT_RATIO = 2.0  # and this many times that of the frames around it
_DRIFT_INLIERS = 0.06  # the camera drifts if this share of a frame moves together
_DRIFT = 0.01  # by this share of its length; a seam hides less, without the cost of resampling
_PROBES = 9
# The still view keeps at least this share of the frame's area.
_LEAST_VIEW = 0.3


def camera_motion(
    clip: ClipLike,
    mask: MaskLike | ClipLike | None = None,
    *,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Array:
    """The perspective motion of the camera, ignoring whatever moves within the scene.

    Parameters
    ----------
    clip : ClipLike
        A video file, a folder of frames, an array or a `texsynx.io.Video`.
    mask : MaskLike or ClipLike or None
        What to ignore: one picture, or a clip with one for each frame.
    rng, workers, progress
        A seed or a Generator; the number of threads, by default all usable cores; and True for a
        bar, or a function that takes the share done.

    Returns
    -------
    ndarray
        (frames, 3, 3) matrices that take each frame's (x, y, 1) into frame `frames // 2`.

    Raises
    ------
    InputError
        The clip has a scene cut, or the mask does not match it.

    References
    ----------
    .. [1] Ndjiki-Nya, Stüber and Wiegand, "Texture Synthesis Method for Generic Video Sequences",
       2007.

    Examples
    --------
    >>> import texsynx as tx
    >>> gravel = tx.samples.load("gravel")
    >>> clip = [gravel[:64, 2 * n : 2 * n + 64] for n in range(3)]
    >>> tx.video.camera_motion(clip)[:, 0, 2].round().astype(int).tolist()
    [-2, 0, 2]
    """
    video = as_video(clip)
    with start_run(rng, workers, progress, "Tracking") as run:
        return track(video, None if mask is None else Holes(mask, video), run)


def track(clip: Video, holes: Holes | None, run: Run) -> Array:
    size = _tracked_size(clip)
    views = _views(clip, holes or itertools.repeat(None), size)
    matches = list(run.over(Tracker().follow(views), len(clip)))
    residuals = np.array([match.residual for match in matches])
    for number in np.flatnonzero(residuals > _CUT_RESIDUAL).tolist():
        around = np.append(
            residuals[max(number - 4, 1) : number], residuals[number + 1 : number + 5]
        )
        if len(around) and residuals[number] > _CUT_RATIO * np.median(around):
            raise InputError(
                f"{clip.name} has a scene cut before frame {number}, where its frames cannot be "
                "aligned; take one scene at a time, with start and stop"
            )
    scale = homographies.scaling(clip.size, size)
    matrices = np.linalg.inv(scale) @ np.array([match.matrix for match in matches]) @ scale
    matrices = np.linalg.inv(matrices[len(matrices) // 2]) @ matrices
    return np.asarray(matrices / matrices[:, 2:, 2:])


def probed_frames(count: int) -> list[int]:
    return sorted(set(np.linspace(0, count - 1, _PROBES).astype(int).tolist()))


def drifts(
    clip: Video,
    holes: Holes | None,
    workers: int,
    least: float = _DRIFT,
    stills: Mapping[int, Array] | None = None,
) -> bool:
    """Whether a few pairs of frames, far apart, show the still parts of the scene moving.

    `stills` holds frames that are decoded already.
    """
    if min(clip.size) < SMALLEST_SIDE:
        return False
    size = _tracked_size(clip)
    numbers = probed_frames(len(clip))
    held = [stills[number] for number in numbers if stills and number in stills]
    frames = held if len(held) == len(numbers) else clip.pick(numbers)
    masks = holes.pick(numbers) if holes else itertools.repeat(None)
    views, ends = list(_views(frames, masks, size)), homographies.corners(size) / 2
    ends += ends[2] / 2

    def has_moved(pair: tuple[GreyFrame, GreyFrame]) -> bool:
        match = Tracker().match(*pair, np.eye(3))
        moved = np.linalg.norm(homographies.move(match.matrix, ends) - ends, axis=1).mean()
        return bool(match.inliers > _DRIFT_INLIERS and moved > least * max(size))

    pairs = [*itertools.pairwise(views), *((each, views[0]) for each in views[2::2])]
    batches = (pairs[first : first + workers] for first in range(0, len(pairs), workers))
    return any(any(parallel_map(has_moved, batch, workers)) for batch in batches)


def stabilization_for(
    clip: Video,
    stabilize: bool | str,
    run: Run,
    holes: Holes | None = None,
    least: float = _DRIFT,
    stills: Mapping[int, Array] | None = None,
) -> Stabilization | None:
    """With "auto", a clip that cannot be stabilized is left as it is, with a warning.

    So is one that drifts by less than the share `least` of its length.
    """
    if not stabilize or (
        stabilize == "auto" and not drifts(clip, holes, run.workers, least, stills)
    ):
        return None
    try:
        return _shared_view(track(clip, holes, run), clip)
    except InputError as error:
        if stabilize != "auto":
            raise
        warnings.warn(f"the camera is not held still: {error}", stacklevel=4)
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
    into_frames = np.linalg.inv(matrices) @ homographies.shifting(low)
    return Stabilization(into_frames, (int(height), int(width)))


def _tracked_size(clip: Video) -> Shape:
    if min(clip.size) < SMALLEST_SIDE:
        raise InputError(
            f"{clip.name} is too small to track; its sides need {SMALLEST_SIDE} pixels"
        )
    return tuple(max(length, SMALLEST_SIDE) for length in size_within(clip.size, _TRACKED_PIXELS))


def _views(
    frames: Iterable[Array], masks: Iterable[Array | None], size: Shape
) -> Iterator[GreyFrame]:
    span = None
    for frame, mask in zip(frames, masks, strict=False):
        cells, valid = np.atleast_3d(frame), np.ones(size, bool)
        cells = cells[..., : 3 if cells.shape[-1] > 2 else 1]
        if mask is not None:
            cells = np.where(mask[..., None], 0, cells)
            valid = resized(mask * np.float32(1), size) == 0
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
        yield GreyFrame(levels.astype(np.uint8), valid.view(np.uint8))
