"""Longer and larger clips.

Kwatra, "Example-based Rendering of Textural Phenomena", sections 3.5 and 5.5; Wei, "Texture
Synthesis by Fixed Neighborhood Searching", section 5.1.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import texsynx
from texsynx.algorithms.sequence.jumps import FrameDistances
from texsynx.io.video.reading import SHRINK, Video, as_video
from texsynx.methods import GraphCut, Method, Neighborhood, Optimization, as_options
from texsynx.results.movie import ClipResult
from texsynx.support import checks
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError, LimitError
from texsynx.support.run import Progress, Run, start_run
from texsynx.support.types import Seed
from texsynx.video import analysis
from texsynx.video.textures.timeline import Timeline, jumps_in

_FEWEST_FRAMES = 8
# A seam between two stretches spans this share of the clip, up to this many frames.
_WINDOW_SHARE, _WIDEST = 0.2, 30
# Offsets are drawn from at most this many frames, with this much noise on their costs.
_MOST_OFFSETS, _NOISE = 1500, 0.15
_PLANS = 8
# A patch spans this share of the clip on each axis. Larger keeps motion whole, and repeats more.
_PATCH_SHARE = 0.68
# A feather also reaches through time, where a wide one doubles what moves.
_FEATHER = 1.3
# More than for an image, since a small volume has few close matches and would drift to its mean.
_COHERENCE = 0.7
# As (frames, height, width).
_WINDOW, _SIDES = (4, 16, 16), (3, 5, 5)
# Averaging frames would wash out whatever moves fast.
_IN_SPACE = (False, True, True)


def synthesize(
    clip: object,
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

    Args:
        clip: A video file, a folder of frames, an array or a `texsynx.io.Video`.
        shape: (frames, height, width).
        method: "offsets" joins whole frames from random times, and keeps the scene as it is.
            "graphcut", "neighborhood", "optimization" and their options objects also move things
            in space. "auto" is the first if the frames keep their size, and else the second.
        loop: Whether the last frame leads into the first.
        tileable: Whether the frames wrap around: one flag, or one for each of their two axes.
        stream: With "offsets", make the frames only as they are saved.
        rng: A seed or a Generator.
        workers: Threads to use; all usable cores by default.
        progress: True for a bar, or a function that takes the share done, from 0 to 1.
    """
    size, video = checks.grid_shape(shape), as_video(clip)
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
            return _by_offsets(video, size[0], wrap[0], checks.flag(stream, "stream"), run)
        options = _suited(method, (len(video), *video.size))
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
            raise LimitError(f"{str(error).split(';')[0]}; ask for less, or {SHRINK}") from None
        return ClipResult(made.array, made.source, video, run, made.stats)


def _suited(method: object, clip: Shape) -> Method:
    """The options, with what the user left open set to suit a clip."""
    options = as_options(method)
    if isinstance(options, Optimization) and options.windows is None:
        return replace(options, windows=(tuple(map(min, _WINDOW, clip)),), halve=_IN_SPACE)
    if method == "neighborhood":
        sides = (min(side, length // 4 * 2 + 1) for side, length in zip(_SIDES, clip, strict=True))
        return Neighborhood(
            size=tuple(sides), depth=1, halve=_IN_SPACE, coherence=_COHERENCE, edges=False
        )
    if isinstance(options, GraphCut) and options.patch is None:
        patch = tuple(max(int(_PATCH_SHARE * length), 2) for length in clip)
        width = _FEATHER if options.blend_width is None else options.blend_width
        return replace(options, patch=patch, blend_width=width, edges=False)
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
