"""Makes a clip loop."""

from typing import NamedTuple

import numpy as np

from texsynx.engines.jumps import FrameDistances
from texsynx.engines.time_seams import cut_seam
from texsynx.grid.movie import ClipResult
from texsynx.io.video_reading import as_video
from texsynx.support import checks
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.support.run import Progress, Run, side_by_side, start_run
from texsynx.video import analysis
from texsynx.video.timeline import Timeline

_FEWEST_FRAMES = 4
# Transitions whose seams are cut at a small size. More find a better loop, and take longer.
_TRIALS = 6
# A loop of half the length must be this much cheaper to be chosen.
_LENGTH_WORTH = 1.12
# And a window of half the width, since a seam needs room to spread.
_WINDOW_WORTH = 1.25
# By default a window leaves the seam at least this share of the clip, within the window's limit.
_LEAST_WINDOW_SHARE = 0.1


class _Candidate(NamedTuple):
    """The frames from `start` overlap those `length` later for `window` frames."""

    start: int
    length: int
    window: int


def loop(
    clip: object,
    *,
    min_frames: int | None = None,
    max_frames: int | None = None,
    window: int = 60,
    stream: bool = False,
    rng: "int | np.random.Generator | None" = None,
    workers: int | None = None,
    progress: Progress = False,
) -> ClipResult:
    """Make a loop with no visible jump, by a seam through space and time.

    Args:
        clip: A video file, a folder of frames, an array or a `texsynx.io.Video`.
        min_frames: The shortest loop. A third of the clip by default.
        max_frames: The longest. It is always at least two frames shorter than the clip.
        window: The most frames that the seam may span.
        stream: Make the frames only as they are saved, so that they need not fit in memory.
        rng: Accepted like any job's. A loop draws no random numbers.
        workers: Threads to use; all usable cores by default.
        progress: True for a bar, or a function that takes the share done, from 0 to 1.
    """
    widest, stream = checks.whole_number(window, "window", 2), checks.flag(stream, "stream")
    video = as_video(clip)
    with start_run(rng, workers, progress, "Looping") as run:
        lengths = _lengths(len(video), min_frames, max_frames, widest)
        small = analysis.thumbnails(video, _FEWEST_FRAMES, run.part(0, 0.25))
        (start, length, span), cost = _best_loop(small, lengths, widest, run.part(0.25, 0.4))
        # The output begins just after the seam, so its own two ends are plain successive frames.
        walk = start + span // 2 + (np.arange(length) + span // 2) % length
        stats = {"start": start + span, "length": length, "window": span, "seam_cost": cost}
        timeline = Timeline(video, "cut", span)
        return timeline.play([walk], run.part(0.4, 1), stats, loops=True, stream=stream)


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


def _best_loop(small: Array, lengths: range, widest: int, run: Run) -> tuple[_Candidate, float]:
    candidates = _likely_loops(FrameDistances(small), lengths, widest)

    def seam_cost(each: _Candidate) -> float:
        head, tail = (small[at:][: each.window] for at in (each.start, each.start + each.length))
        return cut_seam(tail, head).cost

    costs = side_by_side(seam_cost, candidates, run.workers)
    best = np.argmin(
        [cost * _handicap(*each[1:]) for cost, each in zip(costs, candidates, strict=True)]
    )
    return candidates[best], costs[best]


def _likely_loops(distances: FrameDistances, lengths: range, widest: int) -> list[_Candidate]:
    """The best overlap for each length; then the best few of those that differ."""
    count, found = len(distances), []
    matrix = np.empty((count - lengths[0], count), np.float32)
    for first in range(0, len(matrix), 512):
        rows = slice(first, min(first + 512, len(matrix)))
        matrix[rows] = np.sqrt(distances.between(rows))
    for length in lengths:
        window = min(widest, length, count - length) // 2 * 2
        # A seam gains most from frames that are alike near the middle of its window.
        bell = np.hanning(window + 2)[1:-1] ** 2
        means = np.correlate(matrix.diagonal(length)[: count - length], bell / bell.sum())
        start = int(means.argmin())
        score = (means[start] + 1e-3) * _handicap(length, window)
        found.append((score, _Candidate(start, length, window)))
    chosen: list[_Candidate] = []
    for _, each in sorted(found):
        if len(chosen) < _TRIALS and all(abs(each.length - c.length) > 2 for c in chosen):
            chosen.append(each)
    return chosen


def _handicap(length: int, window: int) -> float:
    return float(length ** -np.log2(_LENGTH_WORTH) * window ** -np.log2(_WINDOW_WORTH))
