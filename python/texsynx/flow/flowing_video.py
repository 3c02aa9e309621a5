"""Turns a clip's own motion along a flow field."""

import math
from collections.abc import Sequence

import numpy as np

from texsynx.exemplar.opening import open_exemplars
from texsynx.exemplar.values import RANGE, ColorEncoding
from texsynx.flow.animation import DEFAULT_STRENGTH, Animation, open_fields, open_obstacles
from texsynx.flow.flow_map import TURNS, ClipFlowMap, stack_copies
from texsynx.flow.flowing_volume import flow_volume
from texsynx.imaging.pyramid import push_pull_fill
from texsynx.io.video.reading import Video, as_video
from texsynx.support import checks
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError
from texsynx.support.extras import need
from texsynx.support.memory import require_memory
from texsynx.support.run import Progress, start_run
from texsynx.support.types import ClipLike, FieldLike, MasksLike, Seed

# The frames of the clip that are copied from. More give variety, and are slower.
_BLOCK_FRAMES = 20
# The side of the square that is copied from, with the same trade.
_BLOCK_SIDE = 128
_HELD_BYTES = 128 << 20
_LEAST_FRAMES = 4
_LEAST_SIDE = 16
# The solver's matrix and planes, for each cell of the output.
_WORK_BYTES = 700


def animate_video(
    clip: ClipLike,
    field: FieldLike | Sequence[FieldLike],
    frames: int,
    *,
    obstacles: MasksLike | None = None,
    strength: float = DEFAULT_STRENGTH,
    turn: bool = True,
    drift: bool = True,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Animation:
    """Make a clip that moves along a field, while its texture changes as the source's does.

    Parameters
    ----------
    clip : clip
        A video file, a folder of frames, an array or a `texsynx.io.Video`. The block of up to
        128x128 pixels and 20 frames that changes most is used; crop it to choose another.
    field : array, path or list of them
        (height, width, 2) of (dx, dy) in pixels a frame, which also sets the frames' size, or a
        .flo or .npy file. A stack or list of them gives one for each step between frames.
    frames : int
        How many frames to make.
    obstacles : mask or list of masks, optional
        A mask of the cells that hold no texture, or a stack or list with one a frame.
    strength : float
        How firmly frames follow the field, against looking like the source.
    turn : bool
        Also copy from mirrored and quarter-turned copies, so that motion goes every way.
    drift : bool
        Slide each copy, so that it moves as some part of the field does. Without it, only the
        speeds that the source has of its own come out sharp.
    rng, workers, progress
        The seed, the number of threads and the progress report, as in `synthesize`.

    Returns
    -------
    Animation
        The frames and their source map.

    References
    ----------
    .. [1] Kwatra, "Example-based Rendering of Textural Phenomena", 2005, chapter 7 and
       section 8.1.3.

    Examples
    --------
    >>> import texsynx as tx
    >>> gravel = tx.samples.load("gravel")
    >>> clip = tx.io.Video([gravel[n : n + 24, :24] for n in range(6)])
    >>> field = tx.flow.field("rotate", (24, 32))
    >>> tx.flow.animate_video(clip, field, 4, rng=1).array.shape
    (4, 24, 32)
    """
    count = checks.whole_number(frames, "frames", 2)
    weight, turn = checks.real_number(strength, "strength", 0, 1000), checks.flag(turn, "turn")
    drift = checks.flag(drift, "drift")
    fields, video = open_fields(field, count - 1), as_video(clip)
    shape = (count, *fields[0].shape[:2])
    require_memory(_WORK_BYTES * math.prod(shape), f"a clip of shape {shape}", "use fewer frames")
    present = _present_cells(obstacles, shape)
    with start_run(rng, workers, progress, "Animating") as run:
        box, pixels = _most_active_block(video)
        block = open_exemplars(pixels, 3, "clip")
        block.require_finite([None], "clip")
        cells = block.first.maps[0]
        encoding = ColorEncoding.fit(block.first, cells.reshape(-1, cells.shape[-1]), RANGE)
        steps = np.array([fields[min(n, len(fields) - 1)] for n in range(count)], np.float32)
        for step, seen in zip(steps, present, strict=True):
            # A window that overlaps an obstacle must move as its visible part does.
            if seen.any() and not seen.all():
                step[:] = push_pull_fill(step, seen, run.workers)
        cells = encoding.encode(cells)
        turns = np.arange(len(TURNS) if turn or drift else 1) * turn
        drifts = _drifts(cells, turns, steps[present] if present.any() else steps) * drift
        copies = stack_copies(cells, turns, drifts, "data", run.workers)
        (x, votes, index), energies = flow_volume(copies, steps, present, weight, run)
        index[~present] = -1
        source = ClipFlowMap((len(video), *video.size), box, turns, drifts, index, votes)
        made = np.ascontiguousarray(encoding.decode(x))
        made[~present] = 0
        return Animation(made, source, video, run, {"energies": energies})


def _present_cells(obstacles: MasksLike | None, shape: Shape) -> Array:
    masks = open_obstacles(obstacles, shape[1:], shape[0])
    if obstacles is None:
        return np.ones(shape, bool)
    return np.array([masks[number % len(masks)] for number in range(shape[0])])


def _most_active_block(clip: Video) -> tuple[Array, Array]:
    """From the clip's middle frames, the square that changes most: its box and its pixels."""
    count, side = min(len(clip), _BLOCK_FRAMES), min(*clip.size, _BLOCK_SIDE)
    if count < _LEAST_FRAMES or side < _LEAST_SIDE:
        least = f"{_LEAST_FRAMES} frames of {_LEAST_SIDE} pixels a side"
        raise InputError(f"{clip.name} is too small: it needs {least}")
    numbers = range((len(clip) - count) // 2, (len(clip) + count) // 2)
    # Decoding the frames once is quicker, but large ones would all have to be held.
    held = list(clip.pick(numbers)) if count * clip.first.nbytes < _HELD_BYTES else []
    first, last = (
        np.nan_to_num(np.atleast_3d(f).astype(np.float64)).clip(-1e30, 1e30)
        for f in ([held[0], held[-1]] if held else clip.pick([numbers[0], numbers[-1]]))
    )
    table = np.pad(np.abs(first - last).sum(axis=-1), (1, 0)).cumsum(0).cumsum(1)
    sums = table[side:, side:] - table[:-side, side:] - table[side:, :-side] + table[:-side, :-side]
    top, left = np.unravel_index(sums.argmax(), sums.shape)
    corner = np.array([numbers[0], top, left])
    pixels = [
        frame[top : top + side, left : left + side].copy() for frame in held or clip.pick(numbers)
    ]
    return np.array([corner, np.add(corner, (count, side, side))]), np.array(pixels)


def _drifts(cells: Array, turns: Array, fields: Array) -> Array:
    """The (dx, dy) by which each copy must slide to move as some part of the field does."""
    dx, dy = _own_velocity(cells)
    own = [((0, dy, dx) @ TURNS[turn])[:0:-1] for turn in turns]
    # Within this speed, most of the block stays in view.
    limit = cells.shape[1] / (2 * len(cells))
    return np.asarray((_typical_velocities(fields, len(turns)) - own).clip(-limit, limit))


def _typical_velocities(fields: Array, count: int) -> Array:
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
