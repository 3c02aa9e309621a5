"""Lays other patches over the masked part of a synthesis.

The mask's core is emptied and filled as a hole is, and the seams run through its rim.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from texsynx.algorithms.patch import phases
from texsynx.algorithms.patch import placement as windows
from texsynx.algorithms.patch import sizing as plan
from texsynx.algorithms.patch.graph_cut import PatchEngine, Steering
from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.evening import fits, without_light
from texsynx.exemplar.exemplars import Exemplars
from texsynx.exemplar.features import Features, working_copy
from texsynx.image.redo_regions import Window, core_of, covers_of, windows_around
from texsynx.imaging.pyramid import depth_in
from texsynx.kernels.patches import EMPTY, KEEP_OLD, Goal, PhaseLock
from texsynx.methods import GraphCut
from texsynx.results.index_map import IndexMap
from texsynx.results.overlay import Overlay
from texsynx.results.redoing import Draft
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.support.run import Run

_OPTIONS = GraphCut(trials=4)
# A patch is matched on this many of the texture's features around it, within these limits in
# cells. More carry long lines on better, and fit the seam itself less.
_CONTEXT_FEATURES = 1.0
_CONTEXTS = (10, 64)
# The largest patch, as a share of the exemplar's side. Larger has fewer seams, and less choice.
_LARGEST_PATCH = 0.55
# The overlap, as a share of the patch. Larger leaves the cut more room.
_OVERLAP = 0.2
# Any match within this share of the best may be taken. More varies more with the seed.
_TOLERANCE = 0.5
# The old sources are left out unless patches would have to shrink below this share for it.
_LEAST_SIDE = 0.5
# The old patches must agree this well on the lattice's phase for new ones to be held to it.
_LEAST_AGREEMENT = 0.6
# Views whose cells differ in area by more than this factor are other scales.
_OTHER_SCALE = 1.5


class _Analysis(NamedTuple):
    """What depends only on the exemplars."""

    features: Features
    lock: PhaseLock | None
    context: int
    atlases: dict[str, Array]
    originals: Array
    """For each atlas cell, the number of the exemplar's cell that it shows."""

    @classmethod
    def of(cls, base: IndexMap, given: Exemplars, workers: int) -> "_Analysis":
        atlas, first = base.atlas, base.atlas.views[0].region
        layers = {name: without_light(layer, base.lights) for name, layer in given.layers.items()}
        by_channel = base.even_lighting and not fits(given.first, base.lights)
        features = working_copy(replace(given, layers=layers), atlas, workers, by_channel, True)
        lock = None
        if len(atlas.views) == 1:
            lattice, run = phases.lattices_of(features, atlas)[0], Run(0, workers, float)
            lock = phases.lock_phase(features, atlas, lattice, base.shape, base.wrap, run)
        size = plan.feature_size(features.cells[first][..., : features.colors], atlas.usable[first])
        atlases = {name: base.atlas_cells(layer, workers) for name, layer in given.layers.items()}
        context = int(np.clip(_CONTEXT_FEATURES * size, *_CONTEXTS))
        return cls(features, lock, context, atlases, _originals(atlas))


def _originals(atlas: Atlas) -> Array:
    numbers, largest = np.zeros(atlas.shape, np.int32), max(map(math.prod, atlas.exemplar_shapes))
    for view in atlas.views:
        grid = atlas.exemplar_shapes[view.exemplar]
        places = tuple(np.rint(along).astype(np.int32) for along in view.positions(grid))
        cells = np.ravel_multi_index(places, grid, mode="clip")
        numbers[view.region] = view.exemplar * largest + cells
    return numbers


def redo(draft: Draft, mask: Array, run: Run) -> dict[str, Any]:
    base = draft.source.base
    assert isinstance(base, IndexMap)
    if "analysis" not in draft.cache:
        draft.cache["analysis"] = _Analysis.of(base, draft.exemplars, run.workers)
    analysis: _Analysis = draft.cache["analysis"]
    parts, patches = list(windows_around(mask, 2 * analysis.context, base.wrap)), 0
    for number, window in enumerate(parts):
        versions = [base.index[np.ix_(*window.places)]]
        for earlier in draft.source.overlays:
            index = versions[-1].copy()
            earlier.paste(index, window.places, base.shape)
            if not np.array_equal(index, versions[-1]):
                versions.append(index)
        part = run.part(number / len(parts), (number + 1) / len(parts))
        index, placed = _fill(base, analysis, window, versions, part)
        new = np.where(window.mask & (index != versions[-1]), index, np.int32(EMPTY))
        if new.max() == EMPTY:
            raise InputError("the exemplar has nothing else that fits the mask; use a larger one")
        overlay = Overlay(np.array([along[0] for along in window.places]), window.mask, new)
        for name, layer in draft.exemplars.layers.items():
            overlay.draw(draft.cells[name], base, analysis.atlases[name], layer, run.workers)
        draft.source = replace(draft.source, overlays=(*draft.source.overlays, overlay))
        patches += placed
    return {"patches": patches, "parts": len(parts)}


def _fill(
    base: IndexMap, analysis: _Analysis, window: Window, versions: Sequence[Array], run: Run
) -> tuple[Array, int]:
    """The window's new index, and the patches placed. `versions` are its old ones, latest last."""
    old, wrap = versions[-1], window.wrap
    core = core_of(window.mask, analysis.context) | (window.mask & (old < 0))
    index = np.where(core, np.int32(EMPTY), old)
    # A seam keeps off the mask's edge, so that it can be feathered on both sides.
    is_kept = depth_in(window.mask) <= min(
        2 * base.blend.width, depth_in(~core)[window.mask].max() / 2
    )
    pins = (is_kept & ~core) * np.uint8(KEEP_OLD)
    steering, room = _at_the_old_scale(base, old)
    steering = steering._replace(lock=_in_phase(analysis.lock, old))
    extent = np.array([np.ptp(along) + 1 for along in np.nonzero(core)])
    wanted = np.minimum(extent / (1 - 2 * _OVERLAP) + 2, np.maximum(_LARGEST_PATCH * room, 2))
    wanted = np.minimum(wanted.astype(int), windows.longest_patch(old.shape, wrap))
    reach, patches = np.full(old.ndim, analysis.context), 0

    spent = [analysis.originals.ravel()[each[core & (each >= 0)]] for each in versions]
    for usable, side in _choices(base.atlas.usable, analysis.originals, wanted, spent):
        atlas = replace(base.atlas, usable=usable)
        size = plan.PatchSize(side, (side * _OVERLAP).astype(int), reach, reach)
        # The best of several cuts would be the same patch for every seed.
        options = replace(_OPTIONS, trials=1) if (side >= extent).all() else _OPTIONS
        matched = size._replace(overlap=size.overlap + reach)
        settings = plan.choose_settings(options, analysis.features, atlas, matched, run.seed)
        settings = replace(settings, tolerance=_TOLERANCE)
        engine = PatchEngine(
            analysis.features,
            atlas,
            index,
            wrap,
            size,
            settings,
            run.workers,
            steering=steering,
            pins=pins,
        )
        tries: list[tuple[Goal, float]] = [("fill_in_step", 1), ("fill_in_step", 0.5)]
        if usable is base.atlas.usable:
            tries += [("fill_in_step", 0.25), ("fill", 0.5)]
        for goal, share in tries:
            covers = covers_of(core & (index < 0), size.scaled(share), wrap)
            widened = windows.widened(covers, reach, reach, old.shape, wrap)
            engine.place(covers, goal, run, reach=widened)
            if index[core].min() > EMPTY:
                return index, patches + engine.stats["patches"]
            run = run.part(1, 1)
        patches += engine.stats["patches"]
    return index, patches


def _choices(
    usable: Array, originals: Array, wanted: Array, spent: Sequence[Array]
) -> Iterator[tuple[Array, Array]]:
    """What may be copied, and a patch's side there.

    First without all that the core has ever shown, in any pose; then without what it shows now;
    then anything.
    """
    full = plan.fit_usable(wanted, usable, may_shrink=True)
    for versions in (spent, spent[-1:])[: len(spent)]:
        is_fresh = np.ones(int(originals.max()) + 1, bool)
        is_fresh[np.concatenate(versions)] = False
        fresh = usable & is_fresh[originals]
        try:
            side = plan.fit_usable(full, fresh, may_shrink=True) if fresh.any() else 0 * full
        except InputError:  # not even the smallest patch fits
            continue
        if (side >= _LEAST_SIDE * full).all():
            yield fresh, side
    yield usable, full


def _in_phase(lock: PhaseLock | None, old: Array) -> PhaseLock | None:
    """The lock, moved to the lattice that the window's old patches lie on."""
    if lock is None or old.max() < 0:
        return None
    every = max(min(old.shape) // 32, 1)
    sampled = old[(slice(None, None, every),) * old.ndim]
    turns = lock.phases.reshape(-1, 2)[sampled[sampled >= 0]] / 65536
    turns -= every * np.argwhere(sampled >= 0) @ lock.waves.T
    mean = np.exp(2j * np.pi * turns).sum(axis=0) / max(len(turns), 1)
    shift = np.rint(np.angle(mean) / (2 * np.pi) * 65536).astype(np.int32).astype(np.uint16)
    stiffness = lock.stiffness * (np.abs(mean) > _LEAST_AGREEMENT)
    return lock._replace(phases=lock.phases - shift, stiffness=stiffness)


def _at_the_old_scale(base: IndexMap, old: Array) -> tuple[Steering, Array]:
    """Where the scale varies, each patch comes from the view that lay there.

    Also returns the shape of the smallest view that may be used.
    """
    views = base.atlas.views
    areas = np.abs([np.linalg.det(view.matrix) for view in views])
    shapes, ends = np.array([view.shape for view in views]), np.array([view.box for view in views])
    if areas.max() < _OTHER_SCALE * areas.min():
        return Steering(), shapes.min(axis=0)
    numbers = np.searchsorted(ends[:, 1, 0], old // base.atlas.usable.strides[0], "right")

    def source(middles: Array, zooms: Array) -> Array:
        return np.asarray(ends[numbers[tuple((middles % old.shape).T)]])

    return Steering(source=source), shapes[np.unique(numbers)].min(axis=0)
