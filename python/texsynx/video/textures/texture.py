"""A clip that plays for ever, by jumping between frames that look alike.

Schödl, Szeliski, Salesin and Essa, "Video Textures".
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from texsynx.algorithms.sequence import chains
from texsynx.algorithms.sequence.jumps import FrameDistances, find_jumps, jumps_in
from texsynx.algorithms.sequence.playback import Policy, make_policy
from texsynx.io.video.reading import as_video
from texsynx.results import drawing
from texsynx.results.clip_result import ClipResult
from texsynx.support import checks
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.support.memory import require_memory
from texsynx.support.run import Progress, Run, start_run
from texsynx.support.types import ClipLike, MasksLike, Seed
from texsynx.video import analysis
from texsynx.video.textures import regions as parts
from texsynx.video.textures.timeline import TRANSITIONS, Timeline

Target = Sequence[int] | Mapping[int, Sequence[int]]

_CHOICES = 12  # jumps kept for each frame; more give more variety, and a slower analysis
_SHORTEST_JUMP = 4  # frames; shorter ones would stutter
_WINDOWS = {"fade": 6, "cut": 24, "none": 0}
# Showing a frame far outside the target costs this many good jumps. More gets there sooner, and
# more roughly.
_TARGET_PENALTY = 2.0
# Loops are sought through the landings of this many of the best jumps.
_LOOP_STARTS = 24
_MOST_PLAYED = 10**7


class VideoTexture:
    """Analyzes a clip once, and then plays it for any length of time.

    Parameters
    ----------
    clip : ClipLike
        A video file, a folder of frames, an array or a `texsynx.io.Video`.
    regions : MasksLike or None
        "auto", or a mask or a list of them. Each region plays on its own.
    dynamics : int
        Frames on each side of a jump that must match, so that motion keeps its direction.
    discount : float
        How much later costs count, from frame to frame. Near 1 sees far-off dead ends.
    jump_rate : float
        About what share of the frames jump by choice.
    sigma : float or None
        In place of `jump_rate`, the temperature of exp(-cost / sigma). 1 is a good jump.
    rng, workers, progress
        A seed or a Generator; the number of threads, by default all usable cores; and True for a
        bar, or a function that takes the share done.

    Attributes
    ----------
    regions : MasksLike or None
        (regions, height, width) weights from 0 to 255, on a reduced grid.

    References
    ----------
    .. [1] Schödl, Szeliski, Salesin and Essa, "Video Textures", 2000.

    Examples
    --------
    >>> import texsynx as tx
    >>> import numpy as np
    >>> t, y, x = np.indices((40, 16, 16))
    >>> clip = np.sin(2 * np.pi * (t + x) / 10)  # a wave with a period of 10 frames
    >>> len(tx.video.VideoTexture(clip).play(100, rng=1))
    100
    """

    def __init__(
        self,
        clip: ClipLike,
        *,
        regions: MasksLike | None = None,
        dynamics: int = 2,
        discount: float = 0.99,
        jump_rate: float = 0.03,
        sigma: float | None = None,
        rng: Seed = None,
        workers: int | None = None,
        progress: Progress = False,
    ) -> None:
        self._reach = checks.whole_number(dynamics, "dynamics", 1, 30)
        self._tuning = (
            checks.real_number(discount, "discount", 0.01, 0.9999),
            checks.real_number(jump_rate, "jump_rate", 0, 1),
            None if sigma is None else checks.real_number(sigma, "sigma", 1e-6),
        )
        self._clip, self._rng, self._workers = as_video(clip, copy=True), rng, workers
        masks = parts.open_regions(regions, self._clip.size)
        with start_run(0, workers, progress, "Analyzing") as run:
            least = 2 * self._reach + _SHORTEST_JUMP + 1
            small = analysis.thumbnails(self._clip, least, run.part(0, 0.6))
            self.regions: Array = parts.region_weights(masks, small)
            self._distances = [FrameDistances(parts.pixels_in(small, w)) for w in self.regions]
            report = run.part(0.6, 1).report
            shortest = min(max(len(small) // 8, _SHORTEST_JUMP), round(self._clip.fps / 2) + 1)
            self._jumps = [
                find_jumps(distances, self._reach, _CHOICES, shortest, report)
                for distances in self._distances
            ]
        self._policies: dict[tuple[int, int] | None, list[Policy]] = {}
        if not all(policy.alive.any() for policy in self._policies_for(None)):
            raise InputError(
                f"{self._clip.name} never comes back to an earlier look, so it has no jump to "
                "take; use a longer clip, or tx.video.loop"
            )

    def matrices(self, region: int = 0) -> dict[str, Array]:
        """The (frames, frames) "distances", "costs", "future_costs" and "probabilities".

        Row i and column j of the last three stand for showing frame j after frame i.
        """
        region = checks.whole_number(region, "region", 0, len(self.regions) - 1)
        distances, policy = self._distances[region], self._policies_for(None)[region]
        count = len(distances)
        require_memory(40 * count**2, f"the matrices of {count} frames", "trim the clip")
        future = np.full((count, count), np.inf, np.float32)
        probabilities = np.zeros_like(future)
        choices = np.arange(count)[:, None], policy.targets
        np.minimum.at(future, choices, policy.future)
        np.add.at(probabilities, choices, policy.probabilities)
        return {
            "distances": np.sqrt(distances.between(slice(None))),
            "costs": distances.jump_costs(slice(None), self._reach),
            "future_costs": future,
            "probabilities": probabilities,
        }

    def explain(self, played: ClipResult | None = None) -> Array:
        """An RGB picture of each region's matrices, with rings on the jumps that a result took."""
        if played is not None and "jumps" not in getattr(played, "stats", ()):
            raise InputError("played must be a result of play or loops")
        jumps = [[]] * len(self.regions) if played is None else played.stats["jumps"]
        return np.vstack([drawing.matrices(self.matrices(n), each) for n, each in enumerate(jumps)])

    def play(
        self,
        frames: int,
        *,
        start: int | None = None,
        target: Target | None = None,
        transition: str = "fade",
        stream: bool = False,
        rng: Seed = None,
        workers: int | None = None,
        progress: Progress = False,
    ) -> ClipResult:
        """Play at random for this many frames.

        Parameters
        ----------
        frames : int
            The output's length.
        start : int or None
            The first source frame. By default, the earliest that leads anywhere.
        target : Target or None
            A (first, last) range of source frames to keep to. If the clip speeds up as it goes,
            this sets the speed. A dict gives a new range from each output frame on.
        transition : str
            "fade", "cut" (a seam through space and time) or "none".
        stream : bool
            Make the frames only as they are saved, so that they need not fit in memory.
        rng, workers, progress
            A seed or a Generator; the number of threads, by default all usable cores; and True for
            a bar, or a function that takes the share done.

        Returns
        -------
        ClipResult
            A clip whose `stats` hold each region's source "order" and "jumps".
        """
        count = checks.whole_number(frames, "frames", 1, _MOST_PLAYED)
        schedule, timeline = self._schedule(target), self._timeline(transition)
        if start is not None:
            start = checks.whole_number(start, "start", 0, len(self._clip) - 1)
        seed = self._rng if rng is None else rng
        with start_run(seed, workers or self._workers, progress, "Playing") as run:
            uniform = np.random.default_rng(run.seed).random((len(self.regions), count))
            walks = [self._walk(n, start, schedule, each) for n, each in enumerate(uniform)]
            return self._result(timeline, walks, run, False, stream)

    def loops(
        self,
        frames: int | None = None,
        *,
        count: int = 3,
        transition: str = "fade",
        stream: bool = False,
        workers: int | None = None,
        progress: Progress = False,
    ) -> list[ClipResult]:
        """Up to `count` loops, the smoothest first.

        With `frames`, each has exactly that length, and may take several jumps to fill it. Without,
        each is one stretch of the clip. The other options are those of `play`.
        """
        wanted = checks.whole_number(count, "count", 1, _LOOP_STARTS)
        if frames is not None:
            frames = checks.whole_number(frames, "frames", 2, _MOST_PLAYED // len(self._clip) * 50)
        elif len(self.regions) > 1:
            raise InputError("regions must loop in step; give the length as frames")
        found = [self._cycles(region, frames) for region in range(len(self.regions))]
        if not all(found):
            raise InputError(f"no jumps add up to a loop of {frames} frames; try another length")
        sets = list(zip(*found, strict=False))[:wanted]
        with start_run(0, workers or self._workers, progress, "Looping") as run:
            shares = [run.part(n / len(sets), (n + 1) / len(sets)) for n in range(len(sets))]
            return [
                self._result(self._timeline(transition), walks, share, True, stream)
                for walks, share in zip(sets, shares, strict=True)
            ]

    def _timeline(self, transition: str) -> Timeline:
        window = _WINDOWS[checks.one_of(transition, "transition", TRANSITIONS)]
        return Timeline(self._clip, transition, window)

    def _result(
        self, timeline: Timeline, walks: Sequence[Array], run: Run, loops: bool, stream: bool
    ) -> ClipResult:
        stats = {"order": np.array(walks), "jumps": [jumps_in(walk, loops) for walk in walks]}
        stream = checks.flag(stream, "stream")
        return timeline.play(walks, run, stats, loops=loops, stream=stream, regions=self.regions)

    def _schedule(self, target: Any) -> dict[int, tuple[int, int] | None]:
        schedule: dict[int, tuple[int, int] | None] = {0: None}
        given = {} if target is None else target if isinstance(target, Mapping) else {0: target}
        for moment, span in given.items():
            if not checks.is_list(span) or len(span) != 2:
                raise InputError(f"target must be (first, last) source frames, not {span!r}")
            first = checks.whole_number(span[0], "target", 0, len(self._clip) - 1)
            last = checks.whole_number(span[1], "target", first)
            schedule[checks.whole_number(moment, "each key of target")] = first, last
        return schedule

    def _policies_for(self, span: tuple[int, int] | None) -> list[Policy]:
        if span not in self._policies:
            penalties, frames = None, np.arange(len(self._clip))
            if span is not None:
                away = np.abs(frames - frames.clip(*span)) / len(frames)
                penalties = _TARGET_PENALTY * np.sqrt(away)
            self._policies[span] = [make_policy(j, penalties, *self._tuning) for j in self._jumps]
        return self._policies[span]

    def _walk(
        self, region: int, start: int | None, schedule: Mapping[int, Any], uniform: Array
    ) -> Array:
        policy = self._policies_for(schedule[0])[region]
        alive = np.flatnonzero(policy.alive)
        if start is None:
            start = alive[np.abs(alive - (schedule[0] or [0])[0]).argmin()]
        elif not policy.alive[start]:
            raise InputError(f"start {start} leads only to the clip's end; use at most {alive[-1]}")
        walk = [start]
        for moment, chance in enumerate(uniform[1:].tolist(), 1):
            if moment in schedule:
                policy = self._policies_for(schedule[moment])[region]
            walk.append(policy.step(walk[-1], chance))
        return np.array(walk)

    def _cycles(self, region: int, length: int | None) -> list[Array]:
        targets, costs = self._jumps[region]
        frames = np.arange(len(costs))[:, None]
        spans = frames + 1 - targets
        rows, columns = np.nonzero(np.isfinite(costs) & (spans > 0) & (spans <= (length or spans)))
        # Long loops are favored: a jump's cost is divided by the root of the loop's length.
        order = np.argsort(costs[rows, columns] / np.sqrt(spans[rows, columns]), kind="stable")
        ends = [(int(targets[rows[n], columns[n]]), int(rows[n])) for n in order]
        if length is None:
            kept: list[tuple[int, int]] = []
            for each in ends[: 20 * _LOOP_STARTS]:
                if all(np.abs(np.subtract(each, other)).max() > _SHORTEST_JUMP for other in kept):
                    kept.append(each)
            return [np.arange(first, last + 1) for first, last in kept]
        starts = list(dict.fromkeys(first for first, _ in ends))[:_LOOP_STARTS]
        cycles = [chains.cheapest_cycle(targets, costs, start, length) for start in starts]
        cycles.sort(key=lambda cycle: cycle[0])
        distinct = {np.sort(walk).tobytes(): walk for cost, walk in cycles if cost < np.inf}
        return list(distinct.values())
