"""Patch-based synthesis: grow the output, then cover its worst seams.

Kwatra, "Example-based Rendering of Textural Phenomena", chapter 3. With minimum-error paths for
cuts and no refinement, this is Efros and Freeman's image quilting.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from texsynx.algorithms.patch import placement as windows
from texsynx.algorithms.patch.sizing import FEWEST_MENDS, PatchSize
from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.features import Features
from texsynx.kernels.patches import (
    EMPTY,
    Goal,
    PatchSweep,
    PhaseLock,
    Requests,
    SweepSettings,
    Wanted,
)
from texsynx.support.checks import Array, Shape
from texsynx.support.run import Run

# Each round's patches as a share of the growing patch. Rounds differ, so that a seam that one
# could not mend gets a new chance.
_MENDING_SHARES = (0.8, 0.5, 1.1)
# How far an old patch may be extended each way, as such a share.
_EXTENDING_SHARE = 0.75
# Error regions across a growing patch's side.
_REGIONS_ACROSS = 8
# Tries in a round, for each growing patch's worth of area. More mend more, and take longer.
_MENDS_PER_PATCH = 0.3
# Where patches grow with the scale, there are up to this many times as many tries for each.
_ZOOMED_MENDS = 2
_ZOOMS_SAMPLED = 16  # along each axis
# How often patches are halved before one may be out of step with the lattice.
_SMALLER_TRIES = 4


class Steering(NamedTuple):
    """What a job asks of patches, by where their middles are. Each takes (count, axes) places."""

    source: Callable[[Array, Array], Array] | None = None
    """The atlas box to copy from. It also takes each patch's zoom."""
    zoom: Callable[[Array], Array] | None = None
    """How many times larger than the smallest a patch may be."""
    lock: PhaseLock | None = None
    wanted: Wanted | None = None

    def density(self, shape: Shape) -> float:
        """The number of patches, over what it would be with no zoom."""
        if self.zoom is None:
            return 1.0
        places = np.indices([_ZOOMS_SAMPLED] * len(shape)).reshape(len(shape), -1).T + 0.5
        return float(np.mean(self.zoom(places * shape / _ZOOMS_SAMPLED) ** -len(shape)))


class PatchEngine:
    """Fills `index` in place with atlas cells, and counts the work."""

    def __init__(
        self,
        features: Features,
        atlas: Atlas,
        index: Array,
        wrap: Sequence[bool],
        size: PatchSize,
        settings: SweepSettings,
        workers: int,
        *,
        steering: Steering | None = None,
        pins: Array | None = None,
    ) -> None:
        self._index = index
        self._shape: Shape = index.shape
        self._wrap = wrap
        self._size = size
        self._longest = windows.longest_patch(index.shape, wrap)
        self._steering = steering or Steering()
        self._whole_atlas = np.array([np.zeros(index.ndim, int), atlas.shape])
        settings = replace(settings, overlap=atlas.shape)
        reach = np.maximum(size.behind, size.ahead)
        if reach.any():
            # Only the empty cells and their overlap must fit; the rest may stick out of the atlas.
            overhang = np.minimum(reach + size.side - size.overlap + 2, atlas.shape)
            settings = replace(
                settings, overhang=tuple(overhang.tolist()), overlap=tuple(size.overlap.tolist())
            )
        self._sweep = PatchSweep(
            features.cells,
            atlas.usable,
            index,
            wrap,
            settings,
            workers,
            pins=pins,
            lock=self._steering.lock,
            wanted=self._steering.wanted,
        )
        self.stats: dict[str, Any] = {
            "patch": tuple(size.side.tolist()),
            "overlap": tuple(size.overlap.tolist()),
            "reach": tuple(size.ahead.tolist()),
            "search_levels": settings.levels,
            "search_samples": settings.samples,
            "patches": 0,
            "waves": 0,
            "seam_costs": [],
        }

    def grow(self, run: Run, *, staggered: bool = False) -> None:
        """Fill every empty cell. Where no patch can keep in step, smaller ones are tried."""
        size = self._size.within(self._longest)
        for _ in range(_SMALLER_TRIES if self._steering.lock is not None else 0):
            self._fill(size, staggered, "fill_in_step", run)
            size, run = size.scaled(0.5 if size.side.min() > 16 else 1), run.part(1, 1)
        self._fill(size, staggered, "fill", run)
        self.record_cost()

    def _fill(self, size: PatchSize, staggered: bool, goal: Goal, run: Run) -> None:
        if self._index.item(-1) > EMPTY and self._index.min() > EMPTY:
            return
        if self._steering.zoom is not None:
            covers = windows.growth_boxes(self._shape, self._wrap, size, self._layer_size)
        elif staggered:
            covers = windows.staggered_boxes(self._shape, self._wrap, size)
        else:
            covers = windows.growth_boxes(self._shape, self._wrap, size)
        # A patch that may be out of step must not carry its lines far.
        full = self._size if goal == "fill_in_step" or self._steering.lock is None else size
        reach = windows.widened(covers, full.behind, full.ahead, self._shape, self._wrap)
        self.place(covers, goal, run, reach=reach)

    def refine(self, rounds: int, run: Run, *, extending: bool = False) -> None:
        """Lay new patches over the regions of greatest seam cost, keeping those that lower it.

        With `extending`, old patches may also grow over them. That suits a lattice of a few large
        cells, which leaves hardly any other offset to choose.
        """
        size = self._size
        block = np.maximum(size.side // _REGIONS_ACROSS, 1)
        area = float(np.prod(np.maximum(self._shape / size.side, 1)))
        area *= min(_ZOOMED_MENDS * self._steering.density(self._shape), 1)
        count = max(math.ceil((1 if extending else _MENDS_PER_PATCH) * area), FEWEST_MENDS)
        patience: Array | float = 1.0
        for turn in range(rounds):
            errors = self._sweep.seam_costs(tuple(block.tolist()), squared=True) * patience
            if any(self._wrap):
                errors = windows.favor_worst_lines(errors)
            worst = windows.worst_blocks(errors, count, apart=_REGIONS_ACROSS // 4)
            if not len(worst):
                break
            # A region that stays bad yields its turn to others.
            patience = np.ones(errors.shape) * patience
            patience[tuple(worst.T)] /= 2
            regions = np.stack([worst * block, np.minimum((worst + 1) * block, self._shape)], 1)
            centers = regions.sum(axis=1) // 2
            zoom = 1 if self._steering.zoom is None else self._steering.zoom(centers)[:, None]
            share = _EXTENDING_SHARE if extending else _MENDING_SHARES[turn % len(_MENDING_SHARES)]
            sides = np.clip((size.side * share * zoom).astype(int), 1, self._longest)
            covers = windows.boxes_around(centers, sides, self._shape, self._wrap)
            part = run.part(turn / rounds, (turn + 1) / rounds)
            before = self.stats["patches"]
            if extending:
                reach = windows.widened(regions, sides, sides, self._shape, self._wrap)
                self.place(regions, "extend", part, reach=reach)
            else:
                self.place(covers, "improve", part, forced=regions)
            if self.stats["patches"] > before or not self.stats["seam_costs"]:
                self.record_cost()
            else:
                self.stats["seam_costs"].append(self.stats["seam_cost"])

    def place(
        self,
        covers: Array,
        goal: Goal,
        run: Run,
        *,
        reach: Array | None = None,
        forced: Array | None = None,
        sources: Array | None = None,
    ) -> None:
        """Place one patch on each box of `covers`, in order."""
        steering, middles = self._steering, covers.sum(axis=1) // 2
        if sources is None:
            sources = np.broadcast_to(self._whole_atlas, covers.shape)
            if steering.source is not None:
                zooms = ((covers[:, 1] - covers[:, 0]) / self._size.side).max(axis=1)
                sources = steering.source(middles, zooms)
        reach = covers if reach is None else reach
        forced = np.zeros_like(covers) if forced is None else forced
        for wave in self._sweep.place(Requests(reach, covers, forced, sources), goal):
            self.stats["patches"] += int(np.count_nonzero(wave.pasted))
            self.stats["waves"] += 1
            run.report(1 - wave.left / len(covers))
        self.stats |= self._sweep.work()

    def record_cost(self) -> None:
        self.stats["seam_cost"] = int(self._sweep.seam_costs((128,) * len(self._shape)).sum())
        self.stats["seam_costs"].append(self.stats["seam_cost"])

    def _layer_size(self, start: int) -> PatchSize:
        """The largest size that fits the zoom everywhere in a layer that starts here."""
        assert self._steering.zoom is not None
        size = self._size
        spans = [
            np.arange(0, n, step) for n, step in zip(self._shape, size.side // 4 + 1, strict=True)
        ]
        spans[0] = np.array([start + size.side[0] // 2])
        places = np.stack(np.meshgrid(*spans), axis=-1).reshape(-1, len(spans))
        return size.scaled(float(self._steering.zoom(places).min())).within(self._longest)
