"""Makes a long or looping motion from a short one."""

import numpy as np

import texsynx
from texsynx.algorithms.sequence.jumps import FrameDistances, find_jumps, jumps_in
from texsynx.methods import Method, PatchMethod, warn_unused
from texsynx.motion import splicing, walks
from texsynx.motion.bodies import Body
from texsynx.motion.clip import Clip, MotionLike
from texsynx.support.checks import Array, flag, whole_number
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
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Clip:
    """Make more of a cyclic motion, such as a walk.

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
    needed = frames * body.poses.shape[1] * _BYTES_PER_VALUE + 40 * loop * len(source) ** 2
    require_memory(needed, f"a motion of {frames:,} frames", "ask for fewer, or trim the clip")

    def span(seconds: float, share: int) -> int:
        return max(round(min(seconds / source.frame_time, len(source) // share)), 1)

    with start_run(rng, workers, progress, "Motion") as run:
        if isinstance(method, str) and method == "auto":
            distances = FrameDistances(_features(body, components))
            shortest = max(span(_SHORTEST, 3), 2)
            jumps = find_jumps(distances, span(_MATCHED, 8), _CHOICES, shortest, lambda _: None)
            walk = walks.closed_walk if loop else walks.random_walk
            order = walk(jumps, frames, span(_HORIZON, 1), run)
        else:
            features = _features(body, components or _GRID_COMPONENTS)
            order = _by_grid(features, frames, loop, method, run)
        poses, path, sources = splicing.splice(body, order, frames, span(_BLENDED, 4), loop)
        stats = {"jumps": jumps_in(order, loop)}
        return source._with(body.restore(poses, path), run.seed, sources, stats)


def _features(body: Body, components: int | None) -> Array:
    """Eight bits for each value of a frame: its weighted joints, its points and their travel."""
    points = body.points(body.poses)
    steps = splicing.steps_of(body.path) * (1, 1, points.std(axis=1).mean())
    travel = steps * points.shape[1] ** 0.5
    values = np.hstack([body.poses * body.weights, points.reshape(len(points), -1), travel])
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
