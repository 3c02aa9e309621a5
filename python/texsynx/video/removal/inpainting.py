"""Removes things from a clip: by its flow where the scene is rigid, and by graph cut where not."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from texsynx.io.video.reading import Video, as_video
from texsynx.methods import GraphCut, as_options, warn_unused
from texsynx.results.clip_result import ClipResult
from texsynx.support import checks
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.support.run import Progress, Run, start_run
from texsynx.support.types import ClipLike, MaskLike, Seed
from texsynx.video.camera import estimation as cameras
from texsynx.video.masks import Holes
from texsynx.video.options import with_defaults
from texsynx.video.removal.bursts.burst_map import BurstMap
from texsynx.video.removal.bursts.filling import MARGIN
from texsynx.video.removal.bursts.groups import parse_references, plan_groups
from texsynx.video.removal.bursts.repairing import fill_groups
from texsynx.video.removal.flow.repairing import FlowRepair
from texsynx.video.removal.flow.restless import restless_share

# Without balance, the calmest stretch of water, which matches anything, would fill every hole.
_CLIP_DEFAULTS = {"balance": 0.3, "trials": 3, "refine": 0}
# Below the first share of restless surroundings the flow does it all, and above the second the cut.
_MIXED = (0.15, 0.7)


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
    """Fill the holes of a clip with what other frames show there, or with moving texture.

    Parameters
    ----------
    clip : ClipLike
        A video file, a folder of frames, an array or a `texsynx.io.Video`.
    mask : MaskLike or ClipLike
        White marks what to fill: one picture, or a clip with one for each frame.
    camera : ArrayLike
        "still", "moving", the matrices of `camera_motion`, or "auto" to find out.
    references : Sequence[Sequence[int]] or None
        (start, stop) bursts of frames for the graph cut to copy from. By default they are found
        from the mask, and what is known in the frames with holes is used too.
    enter_margin : bool
        Let seams run through the known pixels within 16 cells and 8 frames of a hole, as the paper
        does. That hides them better, and changes those pixels.
    method : str or GraphCut
        "flow" follows a rigid scene to the frames that show it. "graphcut" keeps water, leaves and
        smoke moving. "auto" chooses by region, or takes "graphcut" if `references` or
        `enter_margin` is given. A `GraphCut`'s patch is (frames, height, width): 16x32x32 by
        default. Unless it is given, `balance`, `trials` and `refine` default to 0.3, 3 and 0.
    stream : bool
        Make the frames only as they are saved, so that they need not fit in memory.
    rng, workers, progress
        A seed or a Generator; the number of threads, by default all usable cores; and True for a
        bar, or a function that takes the share done.

    Returns
    -------
    ClipResult
        The repaired clip. Its `stats` hold the "method" ("flow", "graphcut" or "both"), the
        "camera" matrices, and a record for each of the graph cut's "groups" of frames.

    References
    ----------
    .. [1] Ndjiki-Nya, Stüber and Wiegand, "Texture Synthesis Method for Generic Video Sequences",
       2007.
    .. [2] Gao, Saraf, Huang and Kopf, "Flow-edge Guided Video Completion", 2020.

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
    margin, stream = checks.flag(enter_margin, "enter_margin"), checks.flag(stream, "stream")
    choice, options = _read_method(method, margin or references is not None)
    video = as_video(clip, copy=stream)
    holes = Holes(mask, video)
    given = None if references is None else parse_references(references, len(video))
    shares = np.array([hole.mean() for hole in holes])
    if shares.min() == 1:
        raise InputError("mask marks the whole clip, so there is nothing to copy; mark less")
    if shares.mean() > 0.9:
        warnings.warn("mask marks over 90% of the clip; it may be inverted", stacklevel=2)
    groups = plan_groups(shares > 0, given, MARGIN[0] * margin)
    known = _known_cameras(camera, len(video))

    with start_run(rng, workers, progress, "Repairing") as run:
        if choice == "auto":
            choice = _choose(video, holes, np.flatnonzero(shares), known, run.part(0, 0.1))
        end = 1 if stream else 0.8
        middle = {"flow": 0.1, "both": 0.7 * end, "graphcut": end}[choice]
        stats: dict[str, Any] = {"method": choice, "groups": [], "camera": known}
        moving = None
        if choice != "flow":
            part = run.part(0.1, middle)
            if known is None:
                stats["camera"] = _tracked(camera == "moving", video, holes, part.part(0, 0.2))
            bursts = fill_groups(
                video, holes, groups, stats["camera"], options, margin, part.part(0.2, 1)
            )
            made = list(bursts)
            moving = BurstMap((len(video), *video.size), tuple(burst for burst, _ in made))
            stats["groups"] = [record for _, record in made]
            if choice == "graphcut":
                return moving.result(video, run.part(end, 1), stats, stream)
        repair = FlowRepair(video, holes, stats["camera"], moving, run.part(middle, end))
        source = repair.source_map()
        if stats["camera"] is None:
            stats["camera"] = repair.cameras()
        return source.result(video, run.part(end, 1), stats, stream)


def _read_method(method: str | GraphCut, needs_bursts: bool) -> tuple[str, GraphCut]:
    name = method if isinstance(method, str) else "graphcut"
    if name == "flow" and needs_bursts:
        raise InputError('references and enter_margin belong to method="graphcut", not to "flow"')
    options = as_options("graphcut" if name == "flow" else method)
    if not isinstance(options, GraphCut):
        raise InputError(
            'a clip is repaired by its flow or by graph cut; use method="auto", "flow", "graphcut" '
            "or a GraphCut"
        )
    warn_unused(options, "video.inpaint", "edges")
    if options.placement == "entire":
        warnings.warn('placement="entire" cannot fit a hole, so "subpatch" is used', stacklevel=3)
    if options.blend == "spline":
        warnings.warn('blend="spline" is for images, so "feather" is used', stacklevel=3)
    if not options.patch:
        options = with_defaults(options, **_CLIP_DEFAULTS)
    return "graphcut" if needs_bursts else name, options


def _choose(clip: Video, holes: Holes, marked: Array, known: Array | None, run: Run) -> str:
    share = restless_share(clip, holes, marked, known, run)
    return "flow" if share < _MIXED[0] else "graphcut" if share > _MIXED[1] else "both"


def _known_cameras(camera: ArrayLike, count: int) -> Array | None:
    if isinstance(camera, str):
        checks.one_of(camera, "camera", ("auto", "still", "moving"))
        return np.tile(np.eye(3), (count, 1, 1)) if camera == "still" else None
    matrices = checks.numeric_array(camera, "camera").astype(np.float64)
    if matrices.shape != (count, 3, 3) or not (np.abs(matrices) < 1e9).all():
        raise InputError(f"camera must be a name or ({count}, 3, 3) finite matrices")
    if (np.abs(np.linalg.det(matrices)) < 1e-9).any():
        raise InputError("camera holds a matrix that cannot be inverted")
    return matrices


def _tracked(surely_moves: bool, clip: Video, holes: Holes, run: Run) -> Array:
    if surely_moves or cameras.drifts(clip, holes, run.workers):
        return cameras.track(clip, holes, run)
    return np.tile(np.eye(3), (len(clip), 1, 1))
