"""Removes things from a clip, while its camera and its textures keep moving.

Ndjiki-Nya, Stüber and Wiegand, "Texture Synthesis Method for Generic Video Sequences".
"""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from texsynx.io.video.reading import SHRINK, Video, as_video
from texsynx.methods import GraphCut, as_options, warn_unused
from texsynx.results.clip_result import ClipResult
from texsynx.support import checks
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.support.memory import require_memory
from texsynx.support.run import Progress, Run, start_run
from texsynx.support.types import ClipLike, MaskLike, Seed
from texsynx.video.camera import estimation as cameras
from texsynx.video.masks import Holes
from texsynx.video.options import with_defaults
from texsynx.video.removal.burst_fill import MARGIN, fill_view
from texsynx.video.removal.burst_map import BurstMap, held_frames
from texsynx.video.removal.bursts import BLEND_WIDTH, Burst
from texsynx.video.removal.groups import SHARED, Group, parse_references, plan_groups
from texsynx.video.removal.runs import Runs
from texsynx.video.removal.still_view import still_view

# Without balance, the calmest stretch of water, which matches anything, would fill every hole.
_CLIP_DEFAULTS = {"balance": 0.3, "trials": 3, "refine": 0}
_VIEW_BYTES = 900 << 20


def inpaint(
    clip: ClipLike,
    mask: MaskLike | ClipLike,
    *,
    camera: ArrayLike = "auto",
    references: Sequence[Sequence[int]] | None = None,
    enter_margin: bool = False,
    method: str | GraphCut = "auto",
    stream: bool = False,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> ClipResult:
    """Fill the holes of a clip with moving texture from other places and times.

    Parameters
    ----------
    clip : ClipLike
        A video file, a folder of frames, an array or a `texsynx.io.Video`.
    mask : MaskLike or ClipLike
        White marks what to fill: one picture, or a clip with one for each frame.
    camera : ArrayLike
        "still", "moving", the matrices of `camera_motion`, or "auto" to find out.
    references : Sequence[Sequence[int]] or None
        (start, stop) bursts of frames to copy from. By default they are found from the mask, and
        what is known in the frames with holes is used too.
    enter_margin : bool
        Let seams run through the known pixels within 16 cells and 8 frames of a hole, as the paper
        does. That hides them better, and changes those pixels.
    method : str or GraphCut
        "auto", or a `GraphCut`. Its patch is (frames, height, width): 16x32x32 by default. Unless
        the patch is given, `balance`, `trials` and `refine` default to 0.3, 3 and 0.
    stream : bool
        Make the frames only as they are saved, so that they need not fit in memory.
    rng, workers, progress
        A seed or a Generator; the number of threads, by default all usable cores; and True for a
        bar, or a function that takes the share done.

    Returns
    -------
    ClipResult
        The repaired clip. Its `stats` hold the "camera" matrices and a record for each of the
        "groups" of frames.

    References
    ----------
    .. [1] Ndjiki-Nya, Stüber and Wiegand, "Texture Synthesis Method for Generic Video Sequences",
       2007.

    Examples
    --------
    >>> import texsynx as tx
    >>> import numpy as np
    >>> gravel = tx.samples.load("gravel")
    >>> clip, mask = np.array([gravel[:64]] * 4), np.zeros((64, gravel.shape[1]), bool)
    >>> mask[30:34, 30:34] = True
    >>> filled = tx.video.inpaint(clip, mask, camera="still", rng=1).array
    >>> np.array_equal(filled[:, ~mask], clip[:, ~mask])
    True
    """
    options = _as_graph_cut(method)
    margin, stream = checks.flag(enter_margin, "enter_margin"), checks.flag(stream, "stream")
    video = as_video(clip, copy=stream)
    holes = Holes(mask, video)
    given = None if references is None else parse_references(references, len(video))
    shares = np.array([hole.mean() for hole in holes])
    if shares.min() == 1:
        raise InputError("mask marks the whole clip, so there is nothing to copy; mark less")
    if shares.mean() > 0.9:
        warnings.warn("mask marks over 90% of the clip; it may be inverted", stacklevel=2)
    groups = plan_groups(shares > 0, given, MARGIN[0] * margin)

    with start_run(rng, workers, progress, "Repairing") as run:
        matrices = _matrices(camera, video, holes, bool(groups), run.part(0, 0.2))
        end = 1 if stream else 0.8
        made = list(_bursts(video, holes, groups, matrices, options, margin, run.part(0.2, end)))
        source = BurstMap((len(video), *video.size), tuple(burst for burst, _ in made))
        stats = {"groups": [record for _, record in made], "camera": matrices}
        return source.result(video, run.part(end, 1), stats, stream)


def _as_graph_cut(method: str | GraphCut) -> GraphCut:
    options = as_options(method)
    if not isinstance(options, GraphCut):
        raise InputError('a clip is repaired by graph cut; use method="auto" or a GraphCut')
    warn_unused(options, "video.inpaint", "edges")
    if options.placement == "entire":
        warnings.warn('placement="entire" cannot fit a hole, so "subpatch" is used', stacklevel=3)
    if options.blend == "spline":
        warnings.warn('blend="spline" is for images, so "feather" is used', stacklevel=3)
    return options if options.patch else with_defaults(options, **_CLIP_DEFAULTS)


def _matrices(camera: ArrayLike, clip: Video, holes: Holes, needed: bool, run: Run) -> Array:
    if isinstance(camera, str):
        checks.one_of(camera, "camera", ("auto", "still", "moving"))
        tracks = needed and camera != "still"
        if tracks and (camera == "moving" or cameras.drifts(clip, holes, run.workers)):
            return cameras.track(clip, holes, run)
        return np.tile(np.eye(3), (len(clip), 1, 1))
    matrices = checks.numeric_array(camera, "camera").astype(np.float64)
    if matrices.shape != (len(clip), 3, 3) or not (np.abs(matrices) < 1e9).all():
        raise InputError(f"camera must be a name or ({len(clip)}, 3, 3) finite matrices")
    if (np.abs(np.linalg.det(matrices)) < 1e-9).any():
        raise InputError("camera holds a matrix that cannot be inverted")
    return matrices


def _bursts(
    clip: Video,
    holes: Holes,
    groups: Sequence[Group],
    matrices: Array,
    options: GraphCut,
    enter_margin: bool,
    run: Run,
) -> Iterator[tuple[Burst, dict[str, Any]]]:
    """Each group carries on from the last frames that the one before it repaired."""
    needs = [sorted({*group.around}.union(*group.bursts)) for group in groups]
    held = max(map(len, needs), default=0) * clip.first.nbytes
    require_memory(2 * held + min(50 * held, _VIEW_BYTES), "a group of frames", SHRINK)
    order = [number for numbers in needs for number in numbers]
    pictures, masks = clip.pick(order), holes.pick(order)
    repaired: dict[int, Array] = {}
    width = BLEND_WIDTH if options.blend_width is None else options.blend_width
    for number, (group, numbers) in enumerate(zip(groups, needs, strict=True)):
        part = run.part(number / len(groups), (number + 1) / len(groups))
        frames, marked = held_frames(numbers, pictures), {n: next(masks) for n in numbers}
        if not any(marked[n].any() for n in group.written):
            continue
        before = {n: frame for n, frame in repaired.items() if n < group.written.start}
        view = still_view(group, matrices, frames, marked, before, part.part(0, 0.1))
        start, stop = (end - group.around.start for end in (group.written[0], group.written.stop))
        canvas = range(max(start - MARGIN[0], 0), min(stop + MARGIN[0], len(group.around)))
        offsets, labels, stats = fill_view(
            view, canvas, range(start, stop) if enter_margin else None, options, part.part(0.1, 1)
        )
        burst = Burst(
            view.frames,
            view.matrices,
            Runs.of(view.usable),
            offsets,
            start,
            Runs.of(labels[start - canvas.start : stop - canvas.start]),
            Runs.of(np.array([marked[n] for n in group.written])),
            not enter_margin,
            0.0 if options.blend == "none" else float(width),
        )
        del view, labels
        last = group.written[-MARGIN[0] - SHARED :] if number + 1 < len(groups) else ()
        repaired = {n: burst.draw(n, frames, "color") for n in last}
        yield burst, stats | {"frames": (group.written.start, group.written.stop)}
