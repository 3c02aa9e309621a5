"""Repairs a clip by following its flow, in three passes that each hold only a window of frames.

1. Each cell of a hole is followed to the nearest frame that shows it.
2. Sources are carried forward and backward to the cells that found none in the window.
3. What no frame shows is filled once, as in a photograph, and carried forward.
"""

import functools

import numpy as np

from texsynx.io.video.reading import Video
from texsynx.repair.inpaint import inpaint as fill_picture
from texsynx.results.source_map import SourceMap
from texsynx.support.checks import Array
from texsynx.support.run import Run
from texsynx.video.masks import Holes, packed_mask, reduced_mask
from texsynx.video.removal.bursts.burst_map import BurstMap
from texsynx.video.removal.flow.carrying import carry
from texsynx.video.removal.flow.completion import blocked_by
from texsynx.video.removal.flow.copies import RESTLESS, UNSEEN, Copy, PackedCopy
from texsynx.video.removal.flow.drawing import Crop, CropCache, draw
from texsynx.video.removal.flow.flow_map import FollowedMap
from texsynx.video.removal.flow.following import find_sources
from texsynx.video.removal.flow.restless import RestlessCells
from texsynx.video.removal.flow.window import FlowWindow

# Chains run this many frames each way. Longer ones get past wider things that cross the view, and
# take more time and memory. Sources that are further off are still found by carrying.
_REACH = 16


class FlowRepair:
    def __init__(
        self, clip: Video, holes: Holes, cameras: Array | None, moving: BurstMap | None, run: Run
    ) -> None:
        """With a `moving` fill, what is restless or shows in no nearby frame is left to that."""
        self._clip, self._holes, self._run = clip, holes, run
        self._window = FlowWindow(clip, holes, cameras, _REACH, run.workers)
        self._packed_holes: dict[int, bytes] = {}
        self._copies: dict[int, PackedCopy] = {}
        self._stills: dict[int, SourceMap] = {}
        self._motions: dict[tuple[int, int], PackedCopy] = {}
        self._into_first = [np.eye(3)]
        self._blocked_by_hole = functools.lru_cache(4 * _REACH)(self._find_blocked)
        self._map = FollowedMap(
            (len(clip), *clip.size),
            self._window.size,
            self._packed_holes,
            self._copies,
            self._stills,
            moving,
        )

    def source_map(self) -> FollowedMap:
        self._follow(self._run.part(0, 0.8))
        for way, order in ((-1, sorted(self._copies)), (1, sorted(self._copies, reverse=True))):
            for number in self._run.part(0.825 + way / 40, 0.875 + way / 40).over(
                order, len(order)
            ):
                self._carry(number, way)
        self._fill_unseen(self._run.part(0.9, 1))
        return self._map

    def cameras(self) -> Array:
        """From each frame into the middle one, as the flow found them."""
        scale, chain = self._window.scale, np.array(self._into_first)
        made = np.linalg.inv(chain[len(chain) // 2] @ scale) @ chain @ scale
        return np.asarray(made / made[:, 2:, 2:])

    def _follow(self, run: Run) -> None:
        window = self._window
        restless = None if self._map.moving is None else RestlessCells(window)
        for number, hole in enumerate(run.over(self._holes, len(self._clip))):
            window.center_on(number)
            if number:
                back = window.step(number, -1)
                self._into_first.append(self._into_first[-1] @ (back.camera if back else np.eye(3)))
            if not hole.any():
                continue
            copy = find_sources(window, number, restless.at(number) if restless else None)
            if restless:
                copy.frames[copy.frames == UNSEEN] = RESTLESS
            self._packed_holes[number], self._copies[number] = packed_mask(hole), copy.packed()
            for way in (-1, 1) if (copy.frames == UNSEEN).any() else ():
                if step := window.step(number, way):
                    leads = np.where(copy.frames == UNSEEN, number + way, UNSEEN)
                    motion = Copy(copy.box, leads, step.follow(copy.cells) - copy.cells)
                    self._motions[number, way] = motion.packed()

    def _carry(self, number: int, way: int, only_unseen: bool = False) -> None:
        if (number, way) in self._motions and number + way in self._copies:
            copy, motion = self._copies[number].opened(), self._motions[number, way].opened()
            if only_unseen:
                motion.frames[copy.frames != UNSEEN] = UNSEEN
            carry(copy, number, motion, self._copies[number + way].opened(), self._blocked)
            self._copies[number] = copy.packed()

    def _blocked(self, number: int) -> Array:
        if number in self._stills or number not in self._copies:
            return np.zeros(self._map.grid, bool)
        return self._blocked_by_hole(number)

    def _find_blocked(self, number: int) -> Array:
        return blocked_by(reduced_mask(self._map.hole(number), self._map.grid))

    def _fill_unseen(self, run: Run) -> None:
        made = self._map
        lacking = [n for n, copy in self._copies.items() if (copy.opened().frames == UNSEEN).any()]
        cache = CropCache(self._clip, ((number, made.copied(number)) for number in lacking))
        repaired: dict[int, Crop] = {}
        for number, frame in zip(
            run.over(lacking, len(lacking)), self._clip.pick(lacking), strict=True
        ):
            seen = made.sources(number).frames >= 0
            self._carry(number, -1, only_unseen=True)
            sources, copy = made.sources(number), self._copies[number].opened()
            repaired = {n: crop for n, crop in repaired.items() if n in copy.frames}
            if (sources.frames == UNSEEN).any():
                cache.advance(number, sources.where(seen))
                drawn = seen | np.isin(sources.frames, list(repaired))
                unknown, missing = np.zeros((2, *self._clip.size), bool)
                unknown[*sources.pixels.T] = missing[*sources.pixels[~drawn].T] = True
                picture = draw(
                    frame, sources.where(drawn), unknown, cache.crops | repaired, "color"
                )
                still = fill_picture(picture, missing, rng=run.seed, workers=run.workers)
                self._stills[number] = still.source
                repaired[number] = Crop(np.zeros(2, int), np.atleast_3d(still.array))
                own = copy.frames == UNSEEN
                copy.frames[own], copy.offsets[own] = number, 0
                self._copies[number] = copy.packed()
