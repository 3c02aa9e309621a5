"""Longer and larger clips.

Kwatra, "Example-based Rendering of Textural Phenomena", sections 3.5 and 5.5; Wei, "Texture
Synthesis by Fixed Neighborhood Searching", section 5.1.
"""

import math
from collections.abc import Sequence

import numpy as np

import texsynx
from texsynx.algorithms.sequence.jumps import FrameDistances, jumps_in
from texsynx.io.video.reading import SHRINK, Video, as_video
from texsynx.methods import GraphCut, Method, Neighborhood, Optimization, as_options, warn_unused
from texsynx.results.clip_result import ClipResult
from texsynx.support import checks
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError, LimitError
from texsynx.support.run import Progress, Run, start_run
from texsynx.support.types import ClipLike, Seed
from texsynx.video import analysis
from texsynx.video.options import with_defaults
from texsynx.video.textures.timeline import Timeline

_FEWEST_FRAMES = 8
_WINDOW_SHARE = 0.2  # of the clip, spanned by a seam; more hides it, and leaves fewer offsets
_WIDEST = 30  # the most frames in a seam
_MOST_OFFSETS = 1500  # frames that offsets are drawn from
_NOISE = 0.15  # on the costs of jumps; more varies their places, and takes rougher ones
_PLANS = 8
# A patch spans this share of the clip on each axis. Larger keeps motion whole, and repeats more.
_PATCH_SHARE = 0.68
# A feather also reaches through time, where a wide one doubles what moves.
_FEATHER = 1.3
# More than for an image, since a small volume has few close matches and would drift to its mean.
_COHERENCE = 0.7
# As (frames, height, width).
_WINDOW = (4, 16, 16)
_SIDES = (3, 5, 5)
# Averaging frames would wash out whatever moves fast.
_IN_SPACE = (False, True, True)


def synthesize(
    clip: ClipLike,
    shape: Sequence[int],
    *,
    method: str | Method = "auto",
    loop: bool = False,
    tileable: bool | Sequence[bool] = False,
    stream: bool = False,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> ClipResult:
    """Make a clip of any length and size from an example.

    Parameters
    ----------
    clip : ClipLike
        A video file, a folder of frames, an array or a `texsynx.io.Video`.
    shape : Sequence[int]
        (frames, height, width).
    method : str or Method
        "offsets" joins whole frames from random times, and keeps the scene as it is. "graphcut",
        "neighborhood", "optimization" and their options objects also move things in space. "auto"
        is the first if the frames keep their size, and else the second. Unless an options object
        gives its patch, size or windows, the fields that it leaves at their defaults are set to
        suit a clip, and edges are not compared.
    loop : bool
        Whether the last frame leads into the first.
    tileable : bool or Sequence[bool]
        Whether the frames wrap around: one flag, or one for each of their two axes.
    stream : bool
        With "offsets", make the frames only as they are saved.
    rng, workers, progress
        A seed or a Generator; the number of threads, by default all usable cores; and True for a
        bar, or a function that takes the share done.

    Returns
    -------
    ClipResult
        The new clip, with the input's type, channels and frame rate.

    References
    ----------
    .. [1] Kwatra, Schödl, Essa, Turk and Bobick, "Graphcut Textures", 2003.
    .. [2] Wei, "Texture Synthesis by Fixed Neighborhood Searching", 2001.

    Examples
    --------
    >>> import texsynx as tx
    >>> import numpy as np
    >>> t, y, x = np.indices((40, 16, 16))
    >>> clip = np.sin(2 * np.pi * (t + x) / 10)  # a wave with a period of 10 frames
    >>> tx.video.synthesize(clip, (90, 16, 16), loop=True, rng=1).array.shape
    (90, 16, 16)
    """
    size, stream = checks.grid_shape(shape), checks.flag(stream, "stream")
    video = as_video(clip, copy=stream)
    if len(size) != 3:
        raise InputError(f"shape must be (frames, height, width), not {size}")
    wrap = (checks.flag(loop, "loop"), *checks.axis_flags(tileable, "tileable", 2))
    keeps_frames = size[1:] == video.size and not any(wrap[1:])
    method = method if isinstance(method, str) else as_options(method)
    if method == "offsets" and not keeps_frames:
        raise InputError(
            f'method="offsets" keeps the frames at {video.size} and cannot tile them; use "auto"'
        )
    with start_run(rng, workers, progress, "Synthesizing") as run:
        if method == "offsets" or (method == "auto" and keeps_frames):
            return _by_offsets(video, size[0], wrap[0], stream, run)
        options = _adapted(as_options(method), (len(video), *video.size))
        try:
            made = texsynx.synthesize(
                video.read(),
                size,
                method=options,
                tileable=wrap,
                rng=run.seed,
                workers=run.workers,
                progress=run.report,
            )
        except LimitError as error:
            raise LimitError(f"{str(error).split(';')[0]}; ask for less, or {SHRINK}") from error
        return ClipResult(made.array, made.source, video, run, made.stats)


def _adapted(options: Method, clip: Shape) -> Method:
    """The options with defaults that suit a clip, unless they give their own patch size."""
    if isinstance(options, Optimization):
        warn_unused(options, "video.synthesize", "layout")
    if isinstance(options, Optimization) and options.windows is None:
        return with_defaults(options, windows=(tuple(map(min, _WINDOW, clip)),), halve=_IN_SPACE)
    if isinstance(options, Neighborhood) and not (options.size or options.sizes):
        warn_unused(options, "video.synthesize without a size", "edges")
        sides = tuple(map(min, _SIDES, (length // 4 * 2 + 1 for length in clip)))
        options = with_defaults(options, size=sides, coherence=_COHERENCE, edges=False)
        reads_parent = options.order != "auto" or not options.coherent
        return options if reads_parent else with_defaults(options, depth=1, halve=_IN_SPACE)
    if isinstance(options, GraphCut) and options.patch is None:
        warn_unused(options, "video.synthesize without a patch", "edges")
        patch = tuple(max(int(_PATCH_SHARE * length), 2) for length in clip)
        return with_defaults(options, patch=patch, blend_width=_FEATHER, edges=False)
    return options


def _by_offsets(clip: Video, frames: int, loops: bool, stream: bool, run: Run) -> ClipResult:
    checks.whole_number(frames, "the frames in shape", 1 + loops, 10**6)
    small = analysis.thumbnails(clip, _FEWEST_FRAMES, run.part(0, 0.2))
    rng = np.random.default_rng(run.seed)
    first = int(rng.integers(max(len(small) - _MOST_OFFSETS, 0) + 1))
    distances = FrameDistances(small[first : first + _MOST_OFFSETS])
    half = max(int(min(_WINDOW_SHARE * len(distances), _WIDEST, frames) / 2), 1)
    if frames <= len(small) and not loops:
        walk = np.arange(frames) + rng.integers(len(small) - frames + 1)
    else:
        costs = distances.jump_costs(slice(None), half)
        tries = max(_PLANS * len(costs) // max(frames, len(costs)), 1) if loops else 1
        plans = [_plan(costs, frames, half, loops, rng) for _ in range(tries)]
        walk = first + min(plans, key=lambda plan: plan[0])[1]
    stats = {"order": walk, "jumps": jumps_in(walk, loops)}
    timeline = Timeline(clip, "cut", 2 * half)
    return timeline.play([walk], run.part(0.2, 1), stats, loops=loops, stream=stream)


def _plan(
    costs: Array, frames: int, half: int, loops: bool, rng: "np.random.Generator"
) -> tuple[float, Array]:
    """Stretches of random lengths, each placed in the clip where its two jumps cost least."""
    room = len(costs) - 2 * half
    count = math.ceil(frames / (0.7 * room))
    lengths = np.diff(np.linspace(0, frames, count + 1).astype(int))
    sway = (rng.uniform(-0.14, 0.14, count) * lengths.min()).astype(int)
    lengths += sway - np.roll(sway, 1)

    def joins(number: int) -> Array:
        """The cost from each start of this stretch to each start of the next."""
        own, following = lengths[number], lengths[(number + 1) % len(lengths)]
        return costs[half + own - 1 : half + room, half : half + room - following + 1]

    # A loop must come back to where it began, so its first stretch is placed at random.
    opening = int(rng.integers(room - lengths[0] + 1))
    if len(lengths) == 1:
        opening = int(joins(0).diagonal().argmin())
    total = np.where((np.arange(room - lengths[0] + 1) == opening) | (not loops), 0, np.inf)
    before = []
    for number in range(len(lengths) - (not loops)):
        step = joins(number)
        # Noise on whole rows and columns moves the jumps from place to place in the clip.
        noise = (1 + _NOISE * rng.random((len(step), 1))) * (1 + _NOISE * rng.random(step.shape[1]))
        options = total[:, None] + step * noise
        before.append(options.argmin(axis=0))
        total = options.min(axis=0)
    starts = [opening if loops else int(total.argmin())]
    cost = float(total[starts[0]])
    for choice in reversed(before):
        starts.insert(0, choice[starts[0]])
    stretches = [half + start + np.arange(n) for start, n in zip(starts, lengths, strict=False)]
    return cost, np.concatenate(stretches)
