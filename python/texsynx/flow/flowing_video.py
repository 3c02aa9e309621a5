"""Turns a clip's own motion along a flow field."""

import math

import numpy as np

from texsynx.exemplar.atlas import View
from texsynx.exemplar.opening import open_exemplars
from texsynx.exemplar.values import RANGE, ColorEncoding
from texsynx.flow.animation import DEFAULT_STRENGTH, load_fields
from texsynx.flow.flowing_volume import flow_volume
from texsynx.imaging.pyramid import Level
from texsynx.io.video.reading import Video, as_video
from texsynx.kernels.pictures import resample
from texsynx.results.movie import Movie
from texsynx.support import checks
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.support.extras import need
from texsynx.support.memory import require_memory
from texsynx.support.run import Progress, start_run
from texsynx.support.types import Seed

# The block of the clip that is copied from, as (frames, side). More gives variety, and is slower.
_BLOCK = (20, 128)
_LEAST = (4, 16)
# The solver's matrix and planes, for each cell of the output.
_WORK_BYTES = 700


def animate_video(
    clip: object,
    field: object,
    frames: int,
    *,
    strength: float = DEFAULT_STRENGTH,
    turn: bool = True,
    drift: bool = True,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Movie:
    """Make a clip that moves along a field, while its texture changes as the source's does.

    Args:
        clip: A video file, a folder of frames, an array or a `texsynx.io.Video`. Its liveliest
            block of up to 128x128 pixels and 20 frames is used; crop it to choose another.
        field: (height, width, 2) of (dx, dy) in pixels a frame, which also sets the frames' size,
            or a .flo or .npy file. A stack or list of them gives one for each step between frames.
        frames: How many frames to make.
        strength: How firmly frames follow the field, against looking like the source.
        turn: Also copy from mirrored and quarter-turned copies, so that motion goes every way.
        drift: Slide each copy, so that it moves as some part of the field does. Without it, only
            the speeds that the source has of its own come out sharp.
        rng: A seed or a Generator.
        workers: Threads to use; all usable cores by default.
        progress: True for a bar, or a function that takes the share done, from 0 to 1.
    """
    count = checks.whole_number(frames, "frames", 2)
    weight, turns = checks.real_number(strength, "strength", 0, 1000), checks.flag(turn, "turn")
    drifts = checks.flag(drift, "drift")
    fields, video = load_fields(field, count - 1), as_video(clip)
    shape = (count, *fields[0].shape[:2])
    require_memory(_WORK_BYTES * math.prod(shape), f"a clip of shape {shape}", "use fewer frames")
    with start_run(rng, workers, progress, "Animating") as run:
        block = open_exemplars(_liveliest(video), 3, "clip")
        block.require_finite([None], "clip")
        cells = block.first.maps[0]
        encoding = ColorEncoding.fit(block.first, cells.reshape(-1, cells.shape[-1]), RANGE)
        steps = np.array([fields[min(n, len(fields) - 1)] for n in range(count)], np.float32)
        source = _posed(encoding.encode(cells), steps, turns, drifts, run.workers)
        x, energies = flow_volume(source, steps, weight, run)
        return Movie(
            np.ascontiguousarray(encoding.decode(x)), shape, video, run, {"energies": energies}
        )


def _liveliest(clip: Video) -> Array:
    """From the clip's middle frames, the square that changes most."""
    count, side = min(len(clip), _BLOCK[0]), min(*clip.size, _BLOCK[1])
    if count < _LEAST[0] or side < _LEAST[1]:
        raise InputError(
            f"{clip.name} is too small: it needs {_LEAST[0]} frames of {_LEAST[1]} pixels a side"
        )
    numbers = range((len(clip) - count) // 2, (len(clip) + count) // 2)
    first, last = (
        np.nan_to_num(np.atleast_3d(f).astype(np.float64)).clip(-1e30, 1e30)
        for f in clip.pick([numbers[0], numbers[-1]])
    )
    table = np.pad(np.abs(first - last).sum(axis=-1), (1, 0)).cumsum(0).cumsum(1)
    sums = table[side:, side:] - table[:-side, side:] - table[side:, :-side] + table[:-side, :-side]
    top, left = np.unravel_index(sums.argmax(), sums.shape)
    return np.array(
        [frame[top : top + side, left : left + side].copy() for frame in clip.pick(numbers)]
    )


def _posed(cells: Array, fields: Array, turns: bool, drift: bool, workers: int) -> Level:
    """The copies one after another in time, each followed by a frame that may not be used."""
    copies = [np.rot90(each, k, (1, 2)) for each in (cells, cells[:, ::-1]) for k in range(4)]
    copies = copies if turns else copies[:1] * (len(copies) if drift else 1)
    stack = np.zeros((len(copies), len(cells) + 1, *cells.shape[1:]), np.float32)
    usable = np.zeros(stack.shape[:-1], bool)
    for number, (copy, velocity) in enumerate(
        zip(copies, _typical(fields, len(copies)), strict=True)
    ):
        # Within this speed, most of the block stays in view.
        limit = cells.shape[1] / (2 * len(cells))
        dx, dy = (velocity - _own_velocity(copy)).clip(-limit, limit) * drift
        shear = np.array([[1, 0, 0], [-dy, 1, 0], [-dx, 0, 1]])
        view = View(0, shear, (0, 0, 0), copy.shape[:-1])
        stack[number, :-1] = resample(copy, shear, view.offset(view.shape), view.shape, workers)
        usable[number, :-1] = view.usable(view.shape, None, workers)
    return Level(np.concatenate(list(stack)), np.concatenate(list(usable)))


def _typical(fields: Array, count: int) -> Array:
    """Velocities that stand for the field's: the means of equal parts, split by the widest axis."""
    parts = [fields.reshape(-1, 2)[:: fields[..., 0].size // 4001 + 1].repeat(count, axis=0)]
    while len(parts) < count:
        ordered = (
            part[np.argsort(part[:, part.var(axis=0).argmax()], kind="stable")] for part in parts
        )
        parts = [half for part in ordered for half in np.array_split(part, 2)]
    return np.array([part.mean(axis=0) for part in parts])


def _own_velocity(cells: Array) -> Array:
    cv2, grey = need("cv2", "video"), cells.mean(axis=-1).clip(0, 255).astype(np.uint8)
    flows = [
        cv2.calcOpticalFlowFarneback(a, b, None, 0.5, 3, 15, 2, 5, 1.2, 0)
        for a, b in zip(grey[:-1:3], grey[1::3], strict=True)
    ]
    return np.asarray(np.median(flows, axis=(0, 1, 2)))
