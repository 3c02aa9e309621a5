"""Removes things from a clip, while its camera and its textures keep moving.

Ndjiki-Nya, Stüber and Wiegand, "Texture Synthesis Method for Generic Video Sequences".
"""

import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from texsynx.io.video.reading import SHRINK, Video, as_video
from texsynx.methods import GraphCut, as_options
from texsynx.results.movie import ClipResult
from texsynx.support import checks
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.support.memory import require_memory
from texsynx.support.run import Progress, Run, start_run
from texsynx.support.types import Seed
from texsynx.video.camera import estimation as cameras
from texsynx.video.masks import Holes
from texsynx.video.removal.burst_fill import MARGIN, fill_view
from texsynx.video.removal.burst_map import BurstMap, held_frames
from texsynx.video.removal.bursts import Burst
from texsynx.video.removal.groups import SHARED, Group, parse_references, plan_groups
from texsynx.video.removal.runs import Runs
from texsynx.video.removal.still_view import still_view

# A little balance keeps the calmest stretch of water, which matches anything, from filling it all.
_DEFAULTS = GraphCut(balance=0.3, trials=3, refine=0)
_VIEW_BYTES = 900 << 20


def inpaint(
    clip: object,
    mask: object,
    *,
    camera: object = "auto",
    references: Sequence[Sequence[int]] | None = None,
    enter_margin: bool = False,
    method: str | GraphCut = "auto",
    stream: bool = False,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> ClipResult:
    """Fill the holes of a clip with moving texture from other places and times.

    Args:
        clip: A video file, a folder of frames, an array or a `texsynx.io.Video`.
        mask: White marks what to fill: one picture, or a clip with one for each frame.
        camera: "still", "moving", the matrices of `camera_motion`, or "auto" to find out.
        references: (start, stop) bursts of frames to copy from. By default they are found from the
            mask, and what is known in the frames with holes is used too.
        enter_margin: Let seams run through the known pixels within 16 cells and 8 frames of a hole,
            as the paper does. That hides them better, and changes those pixels.
        method: "auto", or a `GraphCut`. Its patch is (frames, height, width): 16x32x32 by default.
        stream: Make the frames only as they are saved, so that they need not fit in memory.
        rng: A seed or a Generator.
        workers: Threads to use; all usable cores by default.
        progress: True for a bar, or a function that takes the share done, from 0 to 1.
    """
    options = (
        _DEFAULTS
        if isinstance(method, str) and method in ("auto", "graphcut")
        else as_options(method)
    )
    if not isinstance(options, GraphCut):
        raise InputError('a clip is repaired by graph cut; use method="auto" or a GraphCut')
    margin, stream = checks.flag(enter_margin, "enter_margin"), checks.flag(stream, "stream")
    video = as_video(clip)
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
        result = ClipResult(partial(source.stream, video), source, video, run, stats)
        if not stream:
            result.render(run.part(end, 1).report)
        return result


def _matrices(camera: object, clip: Video, holes: Holes, needed: bool, run: Run) -> Array:
    if isinstance(camera, str):
        checks.one_of(camera, "camera", ("auto", "still", "moving"))
        if needed and (
            camera == "moving" or (camera == "auto" and cameras.drifts(clip, holes, run.workers))
        ):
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
    for number, (group, numbers) in enumerate(zip(groups, needs, strict=True)):
        part = run.part(number / len(groups), (number + 1) / len(groups))
        frames, marked = held_frames(numbers, pictures), {n: next(masks) for n in numbers}
        if not any(marked[n].any() for n in group.written):
            continue
        before = {n: frame for n, frame in repaired.items() if n < group.written.start}
        view = still_view(group, matrices, frames, marked, before, part.part(0, 0.1))
        written = range(
            *(end - group.around.start for end in (group.written.start, group.written.stop))
        )
        canvas = range(
            max(written.start - MARGIN[0], 0), min(written.stop + MARGIN[0], len(group.around))
        )
        offsets, labels, stats = fill_view(
            view, canvas, written if enter_margin else None, options, part.part(0.1, 1)
        )
        burst = Burst(
            view.frames,
            view.matrices,
            Runs.of(view.usable),
            offsets,
            written.start,
            Runs.of(labels[written.start - canvas.start : written.stop - canvas.start]),
            Runs.of(np.array([marked[n] for n in group.written])),
            not enter_margin,
        )
        del view, labels
        last = group.written[-MARGIN[0] - SHARED :] if number + 1 < len(groups) else ()
        repaired = {n: burst.draw(n, frames, "color") for n in last}
        yield burst, stats | {"frames": (group.written.start, group.written.stop)}
