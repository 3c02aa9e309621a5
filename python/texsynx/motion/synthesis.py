"""Makes a long or looping motion from a short one."""

import numpy as np

import texsynx
from texsynx.algorithms.sequence.jumps import FrameDistances, find_jumps
from texsynx.methods import Method
from texsynx.motion import splicing, walks
from texsynx.motion.bodies import Body
from texsynx.motion.clip import Clip
from texsynx.support.checks import Array, flag, whole_number
from texsynx.support.errors import InputError, LimitError
from texsynx.support.memory import require_memory
from texsynx.support.run import Progress, Run, start_run
from texsynx.support.types import Seed

# In seconds: what must match on each side of a jump, what is blended there, the shortest jump, and
# about the time between jumps.
_MATCHED, _BLENDED, _SHORTEST, _HORIZON = 0.07, 0.2, 0.35, 1.0
_CHOICES, _FEWEST_FRAMES, _LONGEST_SOURCE = 4, 8, 20_000
_BYTES_PER_VALUE = 80
# The grid engines match this many components, unless told otherwise.
_GRID_COMPONENTS = 8


def synthesize(
    clip: object,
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

    Wei, "Texture Synthesis by Fixed Neighborhood Searching", section 5.2.

    Args:
        clip: A BVH file, a Clip, or marker positions as a (frames, markers, 3) array or NPY file.
        frames: The length to make.
        loop: Let the last frame lead into the first, in pose and heading. The body travels on.
        method: "auto" jumps between frames that match. Methods of `texsynx.synthesize` work too.
        components: Match poses on this many principal components, which ignores small details.
        pivot: The marker that the others are relative to. None is their middle.
        up: "x", "y" or "z". None reads it from the body's shape.
        rng: A seed or a Generator.
        workers: Threads to use; all usable cores by default.
        progress: True for a bar, or a function that takes the share done.
    """
    source = clip if isinstance(clip, Clip) else Clip(clip)
    frames, loop = whole_number(frames, "frames", 1), flag(loop, "loop")
    if len(source) < _FEWEST_FRAMES:
        raise InputError(f"clip has {len(source)} frames; give at least {_FEWEST_FRAMES}")
    if len(source) > _LONGEST_SOURCE:
        raise LimitError(f"clip has over {_LONGEST_SOURCE:,} frames; give a part of it")
    body = source._body(pivot, up)
    needed = frames * body.poses.shape[1] * _BYTES_PER_VALUE + 40 * loop * len(source) ** 2
    require_memory(
        needed, f"a motion of {frames:,} frames", "ask for fewer, or give a shorter clip"
    )

    def span(seconds: float, share: int) -> int:
        return max(round(min(seconds / source.frame_time, len(source) // share)), 1)

    with start_run(rng, workers, progress, "Motion") as run:
        if isinstance(method, str) and method == "auto":
            distances = FrameDistances(_features(body, components))
            shortest = max(span(_SHORTEST, 3), 2)
            jumps = find_jumps(distances, span(_MATCHED, 8), _CHOICES, shortest, lambda _: None)
            order = (walks.loop if loop else walks.wander)(jumps, frames, span(_HORIZON, 1), run)
        else:
            order = _by_grid(
                _features(body, components or _GRID_COMPONENTS), frames, loop, method, run
            )
        poses, path, sources = splicing.splice(body, order, frames, span(_BLENDED, 4), loop)
        return source._with(body.restore(poses, path), run.seed, sources)


def _features(body: Body, components: int | None) -> Array:
    """Eight bits for each value of a frame: its weighted joints, its points and their travel."""
    points = body.points(body.poses)
    steps = splicing.steps_of(body.path) * (1, 1, points.std(axis=1).mean())
    parts = (
        body.poses * body.weights,
        points.reshape(len(points), -1),
        steps * points.shape[1] ** 0.5,
    )
    values = np.hstack(parts)
    values -= values.mean(axis=0)
    if components is not None:
        basis = np.linalg.svd(values, full_matrices=False)[2]
        values = values @ basis[: whole_number(components, "components", 1)].T
    return np.asarray(np.rint(128 + values * (127 / max(np.abs(values).max(), 1e-300))), np.uint8)


def _by_grid(features: Array, frames: int, loop: bool, method: str | Method, run: Run) -> Array:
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
