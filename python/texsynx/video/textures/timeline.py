"""Turns orders of frames into a source map, with each jump faded or cut."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from texsynx.io.video.reading import Video
from texsynx.kernels.calling import release_free_memory
from texsynx.results.clip_result import ClipResult
from texsynx.support.checks import Array
from texsynx.support.run import Run, read_ahead
from texsynx.video import analysis
from texsynx.video.camera.stabilization import Stabilization
from texsynx.video.textures import time_seams
from texsynx.video.textures.time_map import FULL, TimeMap

TRANSITIONS = ("fade", "cut", "none")
# The two frames at a spike take this much of each other. More hides it better, and ghosts.
_EASING = FULL // 5


class Timeline:
    """`window` is the most frames that a transition may span.

    Seams are cut on `proxy`, which stands for the clip as it is seen, and may be smaller.
    """

    def __init__(
        self,
        clip: Video,
        transition: str,
        window: int,
        stabilization: Stabilization | None = None,
        proxy: Video | None = None,
    ) -> None:
        self._clip, self._stabilization = clip, stabilization
        seen = clip if stabilization is None else stabilization.apply(clip)
        self._seen = seen if proxy is None else proxy
        self._is_cut = transition == "cut"
        self._half = 0 if transition == "none" else window // 2
        size = analysis.size_within(seen.size, analysis.SEAM_PIXELS if self._is_cut else 1)
        self._planes = [np.zeros(size, np.uint8)]
        self._known: dict[tuple[int, ...], int] = {}

    def play(
        self,
        walks: Sequence[Array],
        run: Run,
        stats: dict[str, Any],
        *,
        loops: bool,
        stream: bool,
        regions: Array | None = None,
        reference: Array | None = None,
        spikes: Sequence[int] = (),
    ) -> ClipResult:
        """`walks` holds each region's source frame for each output frame.

        Each frame in `spikes` differs unusually from its successor, and is blended with it.
        """
        share = (1 if stream else 0.6) / len(walks)
        steps = [
            self._steps(walk, loops, run.part(number * share, (number + 1) * share))
            for number, walk in enumerate(walks)
        ]
        for each in steps if spikes else ():
            self._ease(each, spikes)
        source = TimeMap(
            (len(self._clip), *self._clip.size),
            np.stack(steps, axis=1),
            np.array(self._planes),
            np.full((1, 1, 1), FULL, np.uint8) if regions is None else regions,
            loops,
            self._stabilization,
            reference,
        )
        return source.result(self._clip, run.part(0.6, 1), stats, stream)

    def _steps(self, walk: Array, loops: bool, run: Run) -> Array:
        count, steps = len(walk), np.stack([walk, walk, 0 * walk], axis=1).astype(np.int32)
        landings = np.flatnonzero(walk != np.roll(walk, 1) + 1)
        if loops:
            rooms = np.diff(landings, prepend=landings[-1] - count, append=landings[0] + count) // 2
        else:
            landings = landings[landings > 0]
            rooms = np.diff(landings, prepend=0, append=count)
            rooms[1:-1] //= 2
        for number, at in enumerate(landings.tolist()):
            # The first stretch would go on with frame `left`; the second goes on with `entered`.
            left, entered = int(walk[at - 1]) + 1, int(walk[at])
            ends = (left, entered, len(self._clip) - left, len(self._clip) - entered)
            half = min(self._half, *ends, *rooms[number : number + 2].tolist())
            if half:
                around = np.arange(-half, half)
                part = run.part(number / len(landings), (number + 1) / len(landings))
                planes = self._first_plane(left + around, entered + around, part) + half + around
                steps[(at + around) % count] = np.c_[left + around, entered + around, planes]
        return steps

    def _ease(self, steps: Array, spikes: Sequence[int]) -> None:
        self._planes.append(np.full_like(self._planes[0], _EASING))
        for at in np.flatnonzero(np.isin(steps[:-1, 0], spikes)):
            pair = steps[at : at + 2]
            if not pair[:, 2].any() and pair[1, 0] == pair[0, 0] + 1:
                pair[:, 1], pair[:, 2] = pair[::-1, 0], len(self._planes) - 1

    def _first_plane(self, first: Array, second: Array, run: Run) -> int:
        key = (len(first), first[0], second[0]) if self._is_cut else (len(first),)
        if key not in self._known:
            self._known[key] = len(self._planes)
            if self._is_cut:
                numbers = np.stack([first, second], axis=1).ravel()
                frames = read_ahead(self._seen.pick(numbers), run.workers)
                both = analysis.reduced(frames, 2 * len(first), self._planes[0].shape, run)
                pair = both[::2], both[1::2]
                release_free_memory()
                seam = time_seams.cut_seam(*pair, run.workers)
                self._planes += list(time_seams.feathered(seam, *pair, run.workers))
            else:
                fade = time_seams.fade(len(first))
                self._planes += [np.full_like(self._planes[0], weight) for weight in fade]
        return self._known[key]
