"""The default repair: plan the hole at low resolution, then copy large pieces that follow the plan.

He and Sun, "Statistics of Patch Offsets for Image Completion" (2012). The pieces are chosen by one
multi-label cut. On each finer level their offsets slide by a cell, and their seams are cut again.
"""

import math
from typing import Any

import numpy as np

from texsynx.imaging import boxes, pyramid
from texsynx.kernels.offsets import Source, Target, cut_labels
from texsynx.kernels.pictures import resample
from texsynx.repair import planning
from texsynx.repair.offset_search import SPACING, OffsetSearch
from texsynx.repair.scene_levels import Scene, SceneLevel
from texsynx.support.checks import Array
from texsynx.support.run import Run

# The plan has about this many cells in the hole, or more under a guide. More follow finer
# structure, and take much longer.
_PLAN_CELLS = 900
_GUIDED_PLAN_CELLS = 1400
# A hole as large as its source gets up to this many times as many.
_SMALL_SOURCE_FACTOR = 3
# And at most about this many in the source.
_SOURCE_CELLS = 16000
# Pieces need this many places in the source at which a whole block of the plan is usable.
_LEAST_ROOM = 30
# Each anchor nominates this many offsets. The seed strikes out this share of all offsets.
_NOMINATED = 16
_STRUCK_OUT = 0.25
# A nominated offset may spread this many cells from its anchor at first.
_FIRST_REACH = 10
# The cost in each cell of an offset whose error on the rim is e times the best one's.
_RIM_COST = 13.0
# On finer levels seams move by at most this many cells, and the plan counts this much.
_BAND = 3
_FINE_TRUST = 0.5


def plan_level(scene: Scene, is_guided: bool) -> SceneLevel | None:
    """The level on which to plan, or None if the source is too small or too large for the hole."""
    area, usable = np.count_nonzero(scene.hole), scene.source.usable[0]
    cells: float = _GUIDED_PLAN_CELLS if is_guided else _PLAN_CELLS
    cells *= np.clip(
        _SMALL_SOURCE_FACTOR * area / np.count_nonzero(usable), 1, _SMALL_SOURCE_FACTOR
    )
    block = max(round(math.sqrt(max(area / cells, usable.size / _SOURCE_CELLS))), 1)
    if not is_guided and area < (3 * block) ** 2:
        return None
    level = scene.reduced(block)
    room = pyramid.eroded(level.source.usable[0], (SPACING // 2,) * 2)
    return level if np.count_nonzero(room) >= _LEAST_ROOM else None


def fill_scene(
    scene: Scene, level: SceneLevel, guide: Array | None, run: Run
) -> tuple[Array, dict[str, Any]]:
    """The (view, y, x) that each pixel of the hole is copied from, in reading order."""
    search = OffsetSearch(level, scene.is_own_source, run.workers)
    rim = search.rim_errors()
    plan, told = planning.plan_hole(level, search, rim, scene.is_own_source)
    if guide is not None:
        plan = planning.follow_guide(plan, guide, level, search, rim)
    run.report(0.3)
    labels, offsets = _choose_pieces(level, search, rim, plan, told, run.seed)
    top = level.block
    while level.block > 1:
        coarse, level = level.block, scene.reduced(-(-level.block // 2))
        labels = _enlarged(labels, coarse, level)
        offsets[:, 1:] = np.rint(offsets[:, 1:] * coarse / level.block)
        _refine(level, plan, top, labels, offsets)
        run.report(0.5 + 0.5 / level.block**2)
    sources = offsets[labels[scene.hole]]
    sources[:, 1:] += np.argwhere(scene.hole)
    stats = {"plan_block": top, "pieces": int(np.count_nonzero(np.bincount(labels[scene.hole])))}
    return _made_usable(sources, scene.source), stats


def _choose_pieces(
    level: SceneLevel, search: OffsetSearch, rim: Array, plan: Target, told: Array, seed: int
) -> tuple[Array, Array]:
    errors = planning.plan_weights(plan, search) * search.plan_errors(plan)
    enclosed = search.by_anchor(told)
    if (enclosed < 0.99).any():  # where the rim tells little, only distance keeps sources apt
        errors = enclosed * errors + (1 - enclosed) * search.charged(search.charged(errors.copy()))
    errors += enclosed * rim
    errors[:, 1:] /= enclosed  # a mirror at an open border joins perfectly, and looks like one
    # The first of each anchor's offsets covers its whole block, so every cell has a source.
    nominated = [search.best(errors, 1, whole=True)[0], search.best(errors, _NOMINATED)[0]]
    listed = np.concatenate(nominated, axis=1)
    offsets, numbers = np.unique(listed.reshape(-1, 3), axis=0, return_inverse=True)
    offsets, numbers = offsets.astype(np.int32), numbers.reshape(listed.shape[:2])

    hole, labels = level.labels >= 0, level.labels.copy()
    nearness = search.nearness(np.argwhere(hole))
    labels[hole] = numbers[nearness.argmax(axis=0), 0]
    own = search.errors_of(rim, offsets)
    costs = _RIM_COST * np.log(own / own.min(axis=1, keepdims=True))
    prior = np.zeros((len(offsets), *hole.shape), np.uint16)
    prior[:, hole] = (
        np.einsum("al,an->ln", costs, nearness / nearness.sum(axis=0) * told[hole]) + 0.5
    )

    rng = np.random.default_rng(seed)
    anchors = np.tile(search.anchors, (len(numbers.T), 1))
    moves = np.column_stack([numbers.T.ravel(), anchors - _FIRST_REACH, anchors + _FIRST_REACH + 1])
    moves = moves[(rng.random(len(offsets)) >= _STRUCK_OUT)[moves[:, 0]]]
    cut_labels(plan, level.source, offsets, labels, prior=prior, moves=moves, reaches=[SPACING] * 2)
    return labels, offsets


def _enlarged(labels: Array, coarse: int, level: SceneLevel) -> Array:
    """The labels on a finer level. Its cells that straddle the rim take a neighbor's."""
    for axis in (0, 1):
        for step in (1, -1):
            labels = np.where(labels < 0, np.roll(labels, step, axis), labels)
    rows, columns = (
        ((np.arange(fine) + 0.5) * level.block / coarse).astype(int).clip(0, length - 1)
        for fine, length in zip(level.labels.shape, labels.shape, strict=True)
    )
    return np.where(level.labels < 0, level.labels, np.maximum(labels, 0)[rows][:, columns])


def _refine(level: SceneLevel, plan: Target, top: int, labels: Array, offsets: Array) -> None:
    """Changes `labels` and `offsets` in place. `top` is the side of the plan's cells."""
    box, ratio = boxes.grown(boxes.bounds(labels >= 0), 1, labels.shape), level.block / top
    region, start = boxes.region(box), (box[0] + 0.5) * ratio - 0.5
    fine = resample(np.dstack(plan), ratio * np.eye(2), start, boxes.shape_of(box), 1).clip(0, 255)
    inner = labels[region].copy()
    cells = np.where(inner[..., None] < 0, level.cells[region], fine[..., :4].astype(np.uint8))
    target = Target(cells, fine[..., 4], fine[..., 5] * (ratio * _FINE_TRUST))
    offsets[:, 1:] += box[0]
    cut_labels(target, level.source, offsets, inner, slide=True, reaches=[_BAND])
    offsets[:, 1:] -= box[0]
    labels[region] = inner


def _made_usable(sources: Array, source: Source) -> Array:
    """The few sources that no cut could make usable step to the nearest cell that is."""
    np.clip(sources, 0, np.subtract(source.usable.shape, 1), out=sources)
    stray = np.flatnonzero(~source.usable[tuple(sources.T)])
    if len(stray):
        distance = np.array([pyramid.depth_in(~usable) for usable in source.usable])
        steps = np.array([(0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)])
    while len(stray):
        near = (sources[stray, None] + steps).clip(0, np.subtract(distance.shape, 1))
        nearest = distance[tuple(np.moveaxis(near, -1, 0))].argmin(axis=1)
        sources[stray] = near[np.arange(len(stray)), nearest]
        stray = stray[~source.usable[tuple(sources[stray].T)]]
    return sources
