"""Makes a clip loop."""

import warnings
from typing import NamedTuple

import numpy as np

from texsynx.algorithms.sequence.jumps import FrameDistances
from texsynx.io.video.reading import Video, as_video, resized
from texsynx.results.clip_result import ClipResult
from texsynx.support import checks
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.support.run import Progress, Run, parallel_map, start_run
from texsynx.support.types import ClipLike, MaskLike, Seed
from texsynx.video import analysis
from texsynx.video.camera import estimation
from texsynx.video.camera.stabilization import Stabilization
from texsynx.video.masks import Holes
from texsynx.video.proxy import read_proxy
from texsynx.video.textures import cinemagraph
from texsynx.video.textures.activity import measure_activity
from texsynx.video.textures.time_map import FULL
from texsynx.video.textures.time_seams import cut_seam
from texsynx.video.textures.timeline import Timeline

_FEWEST_FRAMES = 4
# Transitions whose seams are cut at a small size. More find a better loop, and take longer.
_TRIALS = 6
# A seam's cost is divided by these powers of the loop's length, and of its window.
_LENGTH_EXPONENT = 0.16  # higher gives longer loops with rougher seams
_WINDOW_EXPONENT = 0.32  # higher gives wider seams and shorter loops
_SPIKES = 12  # loops that hold one of this many of the clip's largest steps are penalized
_EASED = 1.15  # a step this many times the clip's 95th percentile is blended
# By default a window leaves the seam at least this share of the clip, within the window's limit.
_LEAST_WINDOW_SHARE = 0.1
_FREEZING = 3.0  # higher avoids the frames of a passer-by, for a shorter or rougher loop
# Beside a frozen area, a camera that drifts by this share shows. Less resamples more clips.
_DRIFT_BESIDE_A_STILL = 0.002
_MOST_IGNORED = 0.8  # the camera is tracked outside a painted region, up to this share of a frame


class _Candidate(NamedTuple):
    """The frames from `start` overlap those `length` later for `window` frames."""

    start: int
    length: int
    window: int
    penalty_factor: float
    """A factor on its seam's cost, for being short, or holding a spike or a passer-by."""


def loop(
    clip: ClipLike,
    *,
    min_frames: int | None = None,
    max_frames: int | None = None,
    stabilize: bool | str = "auto",
    region: MaskLike | None = None,
    window: int = 60,
    stream: bool = False,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> ClipResult:
    """Make a loop with no visible jump, by a seam through space and time.

    Parameters
    ----------
    clip : ClipLike
        A video file, a folder of frames, an array or a `texsynx.io.Video`.
    min_frames : int or None
        The shortest loop. A third of the clip by default.
    max_frames : int or None
        The longest. It is always at least two frames shorter than the clip.
    stabilize : bool or str
        Whether to hold the camera still, and crop to what all frames share. "auto" does so if it
        drifts.
    region : MaskLike or None
        Makes a cinemagraph: what is white in this mask moves, and the rest is frozen on one sharp
        frame. Paint it over the first frame. "auto" keeps what goes on moving, and freezes what
        rests or only passes by.
    window : int
        The most frames that the seam may span.
    stream : bool
        Make the frames only as they are saved, so that they need not fit in memory.
    rng, workers, progress
        A seed or a Generator; the number of threads, by default all usable cores; and True for a
        bar, or a function that takes the share done.

    Returns
    -------
    ClipResult
        The loop, which does not depend on the seed. Its `stats` hold the "start", "length",
        "window" and "seam_cost", and whether it was "stabilized". With a region, they also hold
        the "still" frame's number and the "moving_share" of the frame.

    References
    ----------
    .. [1] Kwatra, Schödl, Essa, Turk and Bobick, "Graphcut Textures", 2003.

    Examples
    --------
    >>> import texsynx as tx
    >>> import numpy as np
    >>> t, y, x = np.indices((40, 16, 16))
    >>> clip = np.sin(2 * np.pi * (t + x) / 10)  # a wave with a period of 10 frames
    >>> len(tx.video.loop(clip, stabilize=False)) % 10
    0
    >>> frames = tx.video.loop(clip, region=x[0] < 6, stabilize=False).array
    >>> bool((frames[..., 10:] == frames[0, :, 10:]).all())
    True
    """
    widest, stream = checks.whole_number(window, "window", 2), checks.flag(stream, "stream")
    if not isinstance(stabilize, str) or stabilize != "auto":
        stabilize = checks.flag(stabilize, 'stabilize, unless it is "auto",')
    video = as_video(clip, copy=stream)
    area = cinemagraph.open_region(region, video.size)
    painted = None if isinstance(area, str) else area
    with start_run(rng, workers, progress, "Looping") as run:
        proxy, stills = read_proxy(video, estimation.probed_frames, run.part(0, 0.1))
        lengths = _lengths(len(video), min_frames, max_frames, widest)
        stabilization = _stabilization(video, stills, stabilize, area, run.part(0.1, 0.2))
        stills.clear()
        held = video
        if stabilization is not None:
            held = proxy = stabilization.apply(video)
            painted = None if painted is None else _in_view(painted, stabilization)
        small, lost = _compared(
            proxy if painted is None else held, painted, isinstance(area, str), run.part(0.2, 0.25)
        )
        distances = FrameDistances(small)
        candidates = _candidates(distances, lengths, widest, lost)
        (start, length, span, _), cost = _best_loop(small, candidates, run.part(0.25, 0.35))
        # The output begins just after the seam, so its own two ends are plain successive frames.
        walks = [start + span // 2 + (np.arange(length) + span // 2) % length]
        stats = {"start": start + span, "length": length, "window": span, "seam_cost": cost}
        stats["stabilized"] = stabilization is not None
        regions = reference = None
        if area is not None:
            used = range(start, start + length + span)
            still, moving, reference = cinemagraph.freeze(
                held, used, span, painted, run.part(0.35, 0.45)
            )
            walks, regions = [np.full(length, still), *walks], np.array([FULL - moving, moving])
            stats |= {"still": still, "moving_share": float(moving.mean()) / FULL}
        # Stabilized frames are resampled already, so blending them loses nothing.
        spikes = (
            [] if stabilization is None else np.flatnonzero(_spikes(distances) > _EASED).tolist()
        )
        result = Timeline(video, "cut", span, stabilization, proxy).play(
            walks,
            run.part(0.45, 1 if stream else 0.7),
            stats,
            loops=True,
            stream=True,
            regions=regions,
            reference=reference,
            spikes=spikes,
        )
        del proxy, small, distances  # to make room for the frames
        if not stream:
            result.render(run.part(0.7, 1).report)
        return result


def _stabilization(
    video: Video,
    stills: dict[int, Array],
    stabilize: bool | str,
    area: Array | str | None,
    run: Run,
) -> Stabilization | None:
    if area is None:
        return estimation.stabilization_for(video, stabilize, run, stills=stills)
    is_ignored = not isinstance(area, str) and area.mean() < _MOST_IGNORED
    holes = Holes(area, video) if is_ignored else None
    found = estimation.stabilization_for(
        video, stabilize, run, holes, _DRIFT_BESIDE_A_STILL, stills
    )
    if found is None or (stabilize == "auto" and not cinemagraph.steadies(found, video, run)):
        return None
    if isinstance(area, str) or _in_view(area, found).any():
        return found
    cause = "region lies outside what all frames share"
    if stabilize != "auto":
        raise InputError(f"{cause}; paint more, trim the clip, or turn stabilize off")
    warnings.warn(f"the camera is not held still: {cause}", stacklevel=3)
    return None


def _in_view(painted: Array, stabilization: Stabilization) -> Array:
    """What was painted over the first frame, in the still view."""
    return stabilization.apply(Video(painted[None]), nearest=True).first


def _compared(clip: Video, painted: Array | None, finds: bool, run: Run) -> tuple[Array, Array]:
    """Thumbnails of what will move; and for each frame, the share that its passers-by freeze."""
    lost = np.zeros(len(clip))
    if painted is not None:
        box = tuple(slice(at.min(), at.max() + 1) for at in np.nonzero(painted))
        clip = clip.changed(lambda _, frame: frame[box])
    small = analysis.thumbnails(clip, _FEWEST_FRAMES, run)
    if painted is not None:
        small *= (resized(painted[box].astype(np.float32), small.shape[1:3]) > 0)[..., None]
    elif finds:
        activity = measure_activity(small)
        if (kept := activity.moving & ~activity.passing).any():
            small *= kept[..., None]
            crossed = activity.peak_frame[activity.moving & activity.passing]
            lost += np.bincount(crossed, minlength=len(lost)) / activity.moving.sum()
    return small, lost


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
    best = np.multiply(costs, [each.penalty_factor for each in candidates]).argmin()
    return candidates[best], costs[best]


def _spikes(distances: FrameDistances) -> Array:
    """Each step over the 95th percentile, and at least 1. A codec's key frames cause spikes."""
    steps = np.sqrt(distances.steps())
    return np.asarray(np.maximum(steps / np.quantile(steps, 0.95), 1))


def _candidates(
    distances: FrameDistances, lengths: range, widest: int, lost: Array
) -> list[_Candidate]:
    """The best overlap for each length; then the best few of those that differ."""
    count, found = len(distances), []
    matrix = np.empty((count - lengths[0], count), np.float32)
    for first in range(0, len(matrix), 512):
        rows = slice(first, min(first + 512, len(matrix)))
        matrix[rows] = np.sqrt(distances.between(rows))
    spikes, lost_before = _spikes(distances), np.append(0, lost.cumsum())
    for length in lengths:
        window = min(widest, length, count - length) // 2 * 2
        # A seam gains most from frames that are alike near the middle of its window.
        bell = np.hanning(window + 2)[1:-1] ** 2
        means = np.correlate(matrix.diagonal(length)[: count - length], bell / bell.sum())
        penalties = np.full(len(means), length**-_LENGTH_EXPONENT * window**-_WINDOW_EXPONENT)
        worst = np.ones(count)
        for at in np.argsort(spikes)[-_SPIKES:]:
            worst[max(at - length - window + 2, 0) : at + 1] = spikes[at]
        penalties *= worst[: len(means)]
        penalties *= 1 + _FREEZING * (lost_before[length + window :] - lost_before[: len(means)])
        scores = (means + 1e-3) * penalties
        start = int(scores.argmin())
        found.append((scores[start], _Candidate(start, length, window, penalties[start])))
    chosen: list[_Candidate] = []
    for _, each in sorted(found):
        if len(chosen) < _TRIALS and all(abs(each.length - c.length) > 2 for c in chosen):
            chosen.append(each)
    return chosen
