"""Makes a long or looping motion from a short one."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

import texsynx
from texsynx.algorithms.sequence.jumps import FrameDistances, find_jumps, jumps_in
from texsynx.methods import Method, PatchMethod, warn_unused
from texsynx.motion import rests, splicing, walks
from texsynx.motion.bodies import Body
from texsynx.motion.clip import Clip, MotionLike
from texsynx.support.checks import Array, flag, real_number, whole_number
from texsynx.support.errors import InputError, LimitError
from texsynx.support.memory import require_memory
from texsynx.support.run import Progress, Run, start_run
from texsynx.support.types import Seed

_MATCHED = 0.07  # seconds that must match on each side of a jump
_BLENDED = 0.2  # seconds blended on each side; more is smoother, and slides the feet more
_SHORTEST = 0.35  # seconds in the shortest jump
_HORIZON = 1.0  # about the seconds between jumps
_CHOICES = 4  # jumps kept for each frame
_FEWEST_FRAMES = 8
_NOTICED_STRETCH = 1.25  # a change of pace that earns a warning
_LONGEST_SOURCE = 20_000
_BYTES_PER_VALUE = 80
# The grid engines match this many components, unless told otherwise.
_GRID_COMPONENTS = 8


def synthesize(
    clip: MotionLike | Clip,
    frames: int,
    *,
    loop: bool = False,
    method: str | Method = "auto",
    components: int | None = None,
    pivot: int | None = None,
    up: str | None = None,
    weights: Mapping[str, float] | Mapping[int, float] | None = None,
    keep_ends: bool | None = None,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Clip:
    """Make more of a motion, such as a walk or a series of gestures.

    A start from rest and a stop play once, with more strides between them. Gestures are played
    whole, and joined where the body rests. A move that never comes back, such as a fall, plays once
    with longer rests, and a warning says so.

    Parameters
    ----------
    clip : MotionLike or Clip
        A BVH file, a Clip, or marker positions as a (frames, markers, 3) array or NPY file.
    frames : int
        The length to make.
    loop : bool
        Let the last frame lead into the first, in pose and heading. The body travels on.
    method : str or Method
        "auto" jumps between frames that match. Methods of `texsynx.synthesize` work too.
    components : int or None
        Match poses on this many principal components, which ignores small details.
    pivot : int or None
        The marker that the others are relative to. None is their middle.
    up : str or None
        "x", "y" or "z". None reads it from the body's shape.
    weights : Mapping[str, float] or Mapping[int, float] or None
        How much each joint counts in a match, by name, or each marker, by number. The default is 1,
        and 0 ignores it. A joint's weight also holds for those below it that are not named.
    keep_ends : bool or None
        Begin with the clip's first frame and finish with its last. None does so if the clip ends at
        rest and `frames` is at least its length. It needs method="auto", and no loop.
    rng, workers, progress
        A seed or a Generator; the number of threads, by default all usable cores; and True for a
        bar, or a function that takes the share done.

    Returns
    -------
    Clip
        The new motion, with the input's skeleton or markers and its frame time.

    References
    ----------
    .. [1] Wei, "Texture Synthesis by Fixed Neighborhood Searching", section 5.2, 2001.
    .. [2] Schödl, Szeliski, Salesin and Essa, "Video Textures", 2000.

    Examples
    --------
    >>> import texsynx as tx
    >>> import numpy as np
    >>> markers = np.sin(np.arange(30)[:, None, None] / 2 + np.arange(12).reshape(4, 3))
    >>> len(tx.motion.synthesize(markers, 100, rng=1))
    100
    """
    source = clip if isinstance(clip, Clip) else Clip(clip)
    frames, loop = whole_number(frames, "frames", 1), flag(loop, "loop")
    if len(source) < _FEWEST_FRAMES:
        raise InputError(f"clip has {len(source)} frames; give at least {_FEWEST_FRAMES}")
    if len(source) > _LONGEST_SOURCE:
        raise LimitError(f"clip has over {_LONGEST_SOURCE:,} frames; give a part of it")
    body = source._body(pivot, up)
    emphasis = body.emphasis(_checked(weights))
    if not emphasis[0].any():
        raise InputError("weights are all zero; give at least one joint or marker some weight")
    is_auto = isinstance(method, str) and method == "auto"
    pauses = rests.find_rests(source.positions(), source.frame_time)
    if keep_ends is None:
        whole = is_auto and not loop and len(source) in pauses[:, 1] and frames >= len(source)
    elif (whole := flag(keep_ends, "keep_ends")) and (loop or not is_auto):
        raise InputError('keep_ends needs method="auto" and no loop; leave one of them out')
    planned = 40 * (loop or whole) * len(source) ** 2
    needed = frames * body.poses.shape[1] * _BYTES_PER_VALUE + planned
    require_memory(needed, f"a motion of {frames:,} frames", "ask for fewer, or trim the clip")

    with start_run(rng, workers, progress, "Motion") as run:
        if is_auto:
            features = _features(body, emphasis, components)
            order = _by_jumps(source, features, pauses, frames, loop, whole, run)
        else:
            features = _features(body, emphasis, components or _GRID_COMPONENTS)
            order = _by_grid(features, frames, loop, method, run)
        if whole and max(len(order) / frames, frames / len(order)) > _NOTICED_STRETCH:
            warnings.warn(
                f"to keep its ends, the motion plays at {len(order) / frames:.2f} times its pace; "
                f"{len(order)} frames would suit it",
                stacklevel=2,
            )
        reach = _span(source, _BLENDED, 4)
        poses, path, sources = splicing.splice(body, order, frames, reach, loop, whole)
        stats = {"jumps": [(a, b) for a, b in jumps_in(order, loop) if a != b]}
        return source._with(body.restore(poses, path), run.seed, sources, stats)


def _span(source: Clip, seconds: float, share: int) -> int:
    """The frames in so many seconds, but at most one part in `share` of the clip."""
    return max(round(min(seconds / source.frame_time, len(source) // share)), 1)


def _checked(weights: Mapping[Any, float] | None) -> dict[Any, float]:
    if weights is not None and not isinstance(weights, Mapping):
        raise InputError('weights must map joints or markers to numbers, such as {"Head": 4}')
    return {key: real_number(value, "weights", 0, 1e4) for key, value in (weights or {}).items()}


def _by_jumps(
    source: Clip, features: Array, pauses: Array, frames: int, loop: bool, whole: bool, run: Run
) -> Array:
    search = _span(source, _MATCHED, 8), _CHOICES, max(_span(source, _SHORTEST, 3), 2)
    if len(pauses):
        jumps = rests.jumps_around(features, pauses, source.frame_time, *search)
    else:
        jumps = find_jumps(FrameDistances(features), *search, lambda _: None)
    if len(pauses) and not rests.repeated(jumps).any():
        problem = "clip never comes back to an earlier pose"
        if not loop:
            if frames > len(source):
                warnings.warn(f"{problem}, so it plays once, with longer rests", stacklevel=3)
            return rests.held(pauses, len(source), frames)
        jumps = rests.bridged(jumps, features, pauses)
        if not rests.repeated(jumps).any():
            raise InputError(f"{problem}; give at least two cycles, or leave out loop")
        warnings.warn(f"{problem}, so the loop slides from one rest to another", stacklevel=3)
    walk = walks.closed_walk if loop else walks.whole_walk if whole else walks.random_walk
    order = walk(jumps, frames, _span(source, _HORIZON, 1), run)
    if not len(pauses) and rests.are_rough(
        jumps_in(order, loop), features, source.frame_time, search[0]
    ):
        note = "clip hardly repeats, so its joins may show; give two cycles, or a rest at each end"
        if (loop or whole) and frames < len(source):
            note = f"clip has no smooth way to fit {frames} frames, so joins may show; ask for more"
        warnings.warn(note, stacklevel=3)
    return order


def _features(body: Body, emphasis: tuple[Array, Array], components: int | None) -> Array:
    """Eight bits for each value of a frame: its weighted joints, its points and their travel."""
    points = body.points(body.poses)
    steps = splicing.steps_of(body.path) * (1, 1, points.std(axis=1).mean())
    travel = steps * emphasis[1].sum() ** 0.5
    joints = body.poses * body.weights * np.sqrt(emphasis[0])
    places = points * np.sqrt(emphasis[1])[:, None]
    values = np.hstack([joints, places.reshape(len(points), -1), travel])
    values -= values.mean(axis=0)
    if components is not None:
        basis = np.linalg.svd(values, full_matrices=False)[2]
        values = values @ basis[: whole_number(components, "components", 1)].T
    return np.asarray(np.rint(128 + values * (127 / max(np.abs(values).max(), 1e-300))), np.uint8)


def _by_grid(features: Array, frames: int, loop: bool, method: str | Method, run: Run) -> Array:
    if isinstance(method, PatchMethod):  # splicing does its own blending
        warn_unused(method, "motion.synthesize", "blend", "blend_width")
    # A last channel would be taken for alpha, if there were two or four.
    cells = np.pad(features, [(0, 0), (0, features.shape[1] in (2, 4))])
    made = texsynx.synthesize(
        cells,
        (frames,),
        method=method,
        tileable=loop,
        rng=run.seed,
        workers=run.workers,
        progress=run.report,
    )
    return np.rint(made.source.coordinates()[:, 0]).astype(int)
