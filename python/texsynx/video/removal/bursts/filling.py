"""Fills the holes of one still view with the patch engine."""

from dataclasses import replace
from typing import Any

import numpy as np

from texsynx.algorithms.patch import sizing as plan
from texsynx.algorithms.patch.graph_cut import Steering
from texsynx.algorithms.patch.hole_filling import fill_with_patches
from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.features import Features, pack_planes
from texsynx.imaging import pyramid
from texsynx.kernels.patches import EMPTY
from texsynx.methods import GraphCut
from texsynx.support.checks import Array, Shape, per_axis
from texsynx.support.errors import InputError
from texsynx.support.run import Run
from texsynx.video.removal.bursts.still_view import StillView

PATCH = (16, 32, 32)
MARGIN = (8, 16, 16)
# The least search radius in (y, x). Near sources have the right scale and light, and scenes change
# less from side to side than from top to bottom.
_SEARCH_RADIUS = (6, 48)
_PLACES = 100_000  # the search widens to this many candidates; more match closer, and take longer
_FEWEST_PLACES = 2000  # the patch shrinks until it fits at this many places in the holes' rows
_SMALLEST_PATCH = (2, 4, 4)
_BEHIND = 0.5  # the patch's length is halved if only then it fits behind this share of the holes


def fill_view(
    view: StillView, canvas: range, free: range | None, options: GraphCut, run: Run
) -> tuple[Array, Array, dict[str, Any]]:
    """Each patch's offset, and each cell's patch in the layers of `canvas`. Patch 0 stays put.

    In the layers of `free`, seams may enter the margin around the holes.
    """
    own = slice(canvas.start, canvas.stop)
    hole, shape = view.hole[own], view.usable.shape
    atlas = Atlas.upright([shape], run.workers, [view.usable])
    size, table = _patch_size(options, atlas.usable, hole)
    colors = view.colors if view.colors.shape[-1] > 1 else view.colors.repeat(3, axis=-1)
    cells = pack_planes(list(np.moveaxis(atlas.assemble([colors]), -1, 0)))
    variance = float(colors[::4, ::4, ::4].var(axis=(0, 1, 2), dtype=np.float32).sum())
    features = Features(cells, colors.shape[-1], colors.shape[-1], variance, 1.0)
    settings = replace(plan.choose_settings(options, features, atlas, size, run.seed), nearby=True)

    identity = atlas.indices(atlas.views[0])[own]
    index, margin = np.where(view.known[own], identity, np.int32(EMPTY)), None
    if free is not None:
        margin = pyramid.dilated(hole, MARGIN)
        margin[: free.start - canvas.start] = margin[free.stop - canvas.start :] = False
    steering = Steering(source=lambda middles, _: _sources(middles, table, size.side, atlas.shape))
    stats = fill_with_patches(
        features,
        atlas,
        index,
        size,
        settings,
        options.refine,
        run,
        hole=hole,
        free=margin,
        steering=steering,
    )

    rewritten = hole if margin is None else margin
    moved = np.flatnonzero((index != identity) & (index >= 0) & rewritten)
    ends = np.array([index.ravel()[moved], identity.ravel()[moved]])
    _, first, patches = np.unique(ends[0] - ends[1], return_index=True, return_inverse=True)
    source, own_cell = (np.unravel_index(cells[first], atlas.shape) for cells in ends)
    offsets = np.insert(np.subtract(source, own_cell).T, 0, 0, axis=0)
    labels = np.zeros(hole.shape, np.int32)
    labels.ravel()[moved] = patches + 1
    return offsets, labels, stats


def _patch_size(options: GraphCut, usable: Array, hole: Array) -> tuple[plan.PatchSize, Array]:
    """The size, and the summed-area table over (y, x) of the places where a patch fits."""
    asked = np.array(per_axis(options.patch or PATCH, "patch", 3), float)
    overlap = asked / 2 if options.overlap is None else per_axis(options.overlap, "overlap", 3)
    if (overlap >= asked).any():
        raise InputError("overlap must be less than the patch on each axis")
    side, marked = np.minimum(asked, hole.shape).astype(int), np.pad(hole.any(axis=0), 1)

    def places_for(side: Array) -> tuple[Array, Array]:
        """The count over time at each patch corner, and the same at each patch middle."""
        count = pyramid.fits_window(usable, side.tolist()).sum(axis=0, dtype=np.int32)
        return count, np.roll(count, side[1:] // 2, (0, 1))

    places, middles = places_for(side)
    if options.patch is None and (middles[marked] > 0).mean() < _BEHIND:
        brief = np.maximum(side // (2, 1, 1), 1)
        if ((found := places_for(brief))[1][marked] > 0).mean() >= _BEHIND:
            side, (places, middles) = brief, found
    while middles[marked.any(axis=1)].sum() < _FEWEST_PLACES:
        smaller = np.minimum(np.maximum(side * 3 // 4, _SMALLEST_PATCH), side)
        if (smaller == side).all():
            break
        side, (places, middles) = smaller, places_for(smaller)
    if not places.any():
        raise InputError(
            "mask leaves nothing as large as a patch to copy from; mark less, or give references "
            "in which the scene shows"
        )
    size = plan.PatchSize(side, (side * (overlap / asked)).astype(int), 0 * side, 0 * side)
    return size, np.pad(places, (1, 0)).cumsum(axis=0).cumsum(axis=1)


def _sources(middles: Array, table: Array, side: Array, atlas: Shape) -> Array:
    """For each patch, a box around it through all time that holds enough to choose from."""
    corner, limit = middles[:, 1:] + 1 - side[1:] // 2, np.array(atlas[1:])
    reach = np.tile(_SEARCH_RADIUS, (len(middles), 1))
    while True:
        low, high = (corner - reach).clip(0, limit), (corner + reach + 1).clip(0, limit)
        (top, left), (bottom, right) = low.T, high.T
        places = table[bottom, right] - table[top, right] - table[bottom, left] + table[top, left]
        if not (few := places < min(_PLACES, table[-1, -1])).any():
            break
        reach[few] += reach[few] // 3
    high = np.minimum(high + side[1:], limit)
    return np.stack([np.insert(low, 0, 0, axis=1), np.insert(high, 0, atlas[0], axis=1)], axis=1)
