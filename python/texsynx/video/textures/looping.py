"""Makes a clip loop."""

from typing import NamedTuple

import numpy as np

from texsynx.algorithms.sequence.jumps import FrameDistances
from texsynx.io.video.reading import as_video
from texsynx.results.movie import ClipResult
from texsynx.support import checks
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.support.run import Progress, Run, parallel_map, start_run
from texsynx.support.types import Seed
from texsynx.video import analysis
from texsynx.video.camera import estimation
from texsynx.video.textures.time_seams import cut_seam
from texsynx.video.textures.timeline import Timeline

_FEWEST_FRAMES = 4
# Transitions whose seams are cut at a small size. More find a better loop, and take longer.
_TRIALS = 6
# A seam's cost is divided by these powers of the loop's length, and of the window in which it can
# spread. Higher gives longer loops with rougher seams.
_LENGTH_WORTH, _WINDOW_WORTH = 0.16, 0.32
# This many of the clip's own largest steps are avoided, as far as they stand out.
_JOLTS = 12
# A step that stands out this much is eased.
_EASED = 1.15
# By default a window leaves the seam at least this share of the clip, within the window's limit.
_LEAST_WINDOW_SHARE = 0.1


class _Candidate(NamedTuple):
    """The frames from `start` overlap those `length` later for `window` frames."""

    start: int
    length: int
    window: int
    penalty_factor: float
    """A factor on its seam's cost, for being short or holding a jolt of the clip's own."""


def loop(
    clip: object,
    *,
    min_frames: int | None = None,
    max_frames: int | None = None,
    stabilize: bool | str = "auto",
    window: int = 60,
    stream: bool = False,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> ClipResult:
    """Make a loop with no visible jump, by a seam through space and time.

    Args:
        clip: A video file, a folder of frames, an array or a `texsynx.io.Video`.
        min_frames: The shortest loop. A third of the clip by default.
        max_frames: The longest. It is always at least two frames shorter than the clip.
        stabilize: Whether to hold the camera still, and crop to what all frames share. "auto" does
            so if it drifts.
        window: The most frames that the seam may span.
        stream: Make the frames only as they are saved, so that they need not fit in memory.
        rng: Accepted like any job's. A loop draws no random numbers.
        workers: Threads to use; all usable cores by default.
        progress: True for a bar, or a function that takes the share done, from 0 to 1.
    """
    widest, stream = checks.whole_number(window, "window", 2), checks.flag(stream, "stream")
    if not isinstance(stabilize, str) or stabilize != "auto":
        stabilize = checks.flag(stabilize, 'stabilize, unless it is "auto",')
    video = as_video(clip)
    with start_run(rng, workers, progress, "Looping") as run:
        lengths = _lengths(len(video), min_frames, max_frames, widest)
        stabilization = estimation.stabilization_for(video, stabilize, run.part(0, 0.15))
        held = video if stabilization is None else stabilization.hold(video)
        small = analysis.thumbnails(held, _FEWEST_FRAMES, run.part(0.15, 0.25))
        distances = FrameDistances(small)
        candidates = _likely_loops(distances, lengths, widest)
        (start, length, span, _), cost = _best_loop(small, candidates, run.part(0.25, 0.4))
        # The output begins just after the seam, so its own two ends are plain successive frames.
        walk = start + span // 2 + (np.arange(length) + span // 2) % length
        stats = {"start": start + span, "length": length, "window": span, "seam_cost": cost}
        stats["stabilized"] = stabilization is not None
        timeline = Timeline(video, "cut", span, stabilization)
        # Held frames are no longer exact copies, so easing them loses nothing.
        jolts = [] if stabilization is None else np.flatnonzero(_jolts(distances) > _EASED).tolist()
        return timeline.play(
            [walk], run.part(0.4, 1), stats, loops=True, stream=stream, jolts=jolts
        )


def _lengths(count: int, least: int | None, most: int | None, widest: int) -> range:
    if count < _FEWEST_FRAMES:
        raise InputError(f"clip has {count} frames, and a loop needs at least {_FEWEST_FRAMES}")
    top = count - 2 if most is None else min(checks.whole_number(most, "max_frames", 2), count - 2)
    bottom = max(-(-count // 3), 2)
    if least is not None:
        bottom = checks.whole_number(least, "min_frames", 2)
    elif bottom > top:
        bottom = max(top // 2, 2)
    if bottom > top:
        raise InputError(
            f"min_frames is {bottom}, but max_frames and the clip's {count} frames allow at most "
            f"{top}; lower it"
        )
    roomy = count - min(int(_LEAST_WINDOW_SHARE * count), widest)
    return range(bottom, max(min(top, roomy), bottom) + 1)


def _best_loop(small: Array, candidates: list[_Candidate], run: Run) -> tuple[_Candidate, float]:
    def seam_cost(each: _Candidate) -> float:
        head, tail = (small[at:][: each.window] for at in (each.start, each.start + each.length))
        return cut_seam(tail, head).cost

    costs = parallel_map(seam_cost, candidates, run.workers)
    best = np.argmin(
        [cost * each.penalty_factor for cost, each in zip(costs, candidates, strict=True)]
    )
    return candidates[best], costs[best]


def _jolts(distances: FrameDistances) -> Array:
    """How far each of the clip's own steps stands out, such as the one at a key frame."""
    steps = np.sqrt(distances.steps())
    return np.asarray(np.maximum(steps / np.quantile(steps, 0.95), 1))


def _likely_loops(distances: FrameDistances, lengths: range, widest: int) -> list[_Candidate]:
    """The best overlap for each length; then the best few of those that differ."""
    count, found = len(distances), []
    matrix = np.empty((count - lengths[0], count), np.float32)
    for first in range(0, len(matrix), 512):
        rows = slice(first, min(first + 512, len(matrix)))
        matrix[rows] = np.sqrt(distances.between(rows))
    jolts = _jolts(distances)
    for length in lengths:
        window = min(widest, length, count - length) // 2 * 2
        # A seam gains most from frames that are alike near the middle of its window.
        bell = np.hanning(window + 2)[1:-1] ** 2
        means = np.correlate(matrix.diagonal(length)[: count - length], bell / bell.sum())
        handicaps = np.full(len(means), length**-_LENGTH_WORTH * window**-_WINDOW_WORTH)
        worst = np.ones(count)
        for at in np.argsort(jolts)[-_JOLTS:]:
            worst[max(at - length - window + 2, 0) : at + 1] = jolts[at]
        handicaps *= worst[: len(means)]
        scores = (means + 1e-3) * handicaps
        start = int(scores.argmin())
        found.append((scores[start], _Candidate(start, length, window, handicaps[start])))
    chosen: list[_Candidate] = []
    for _, each in sorted(found):
        if len(chosen) < _TRIALS and all(abs(each.length - c.length) > 2 for c in chosen):
            chosen.append(each)
    return chosen
