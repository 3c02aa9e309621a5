"""Fills part of a result again, from other places than before.

This also serves a mixture, whose look no one exemplar has: it is filled from the output itself.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from texsynx.imaging import boxes
from texsynx.imaging.pyramid import eroded
from texsynx.repair.inpaint import plan_repairs
from texsynx.repair.repair_map import RepairMap
from texsynx.results.redoing import Draft
from texsynx.results.redone_map import RedoneMap, Refill, rolled
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.support.run import Run

# Earlier fills' sources are left out while this share of what may be copied remains. Less comes
# back to an old fill later, and leaves poorer matches.
_LEAST_LEFT = 0.5


def redo(draft: Draft, mask: Array, run: Run) -> dict[str, Any]:
    source = draft.source
    count = len(source.exemplar_shapes) if isinstance(source.base, RepairMap) else 1
    if count == 1 and mask.all():
        raise InputError("mask marks the whole result, which leaves nothing to copy; mark less")
    origin = _origin_clear_of(mask, source.tileable)
    layers = {
        name: layer._replace(maps=[rolled(draft.cells[name], -origin), *layer.maps[1:count]])
        for name, layer in draft.exemplars.layers.items()
    }
    usable = rolled(_fresh_sources(source, mask, count), -origin)
    images = replace(draft.exemplars, layers=layers, usable=())
    fill, stats = plan_repairs(
        images, np.zeros((2, 2), int), rolled(mask, -origin), usable, None, run
    )
    refill = Refill(origin, fill)
    for name, layer in draft.exemplars.layers.items():
        draft.cells[name] = refill.draw(draft.cells[name], layer, run.workers)
    draft.source = replace(source, refills=(*source.refills, refill))
    return stats


def _origin_clear_of(mask: Array, wrap: tuple[bool, ...]) -> Array:
    """Where to cut a tile open: in the middle of the widest gap that the mask leaves."""
    origin = np.zeros(mask.ndim, int)
    for axis in np.flatnonzero(wrap):
        marked, length = boxes.profiles(mask)[axis], mask.shape[axis]
        gaps = np.diff(marked, append=marked[0] + length)
        if gaps.max() < 3:
            raise InputError("mask runs all the way around a mixture that tiles; redo it in parts")
        origin[axis] = (marked[gaps.argmax()] + (gaps.max() + 1) // 2) % length
    return origin


def _fills(source: RedoneMap) -> Iterator[tuple[Array, RepairMap]]:
    """Each fill and its origin, the latest first."""
    for origin, fill in (*source.refills[::-1], (np.zeros(2, int), source.base)):
        if isinstance(fill, RepairMap):
            yield origin, fill


def _fresh_sources(source: RedoneMap, mask: Array, count: int) -> Array:
    """What may be copied, on the output's grid or that of the exemplar."""
    grid = source.shape if count == 1 else source.exemplar_shapes[-1]
    given = source.base.usable if isinstance(source.base, RepairMap) else None
    usable = np.ones(grid, bool) if given is None else given.copy()
    spent = []
    for origin, fill in _fills(source):
        for box, crop, made, hole in fill.repairs:
            window = np.ix_(
                *(
                    (np.arange(lo, hi) % n)
                    for lo, hi, n in zip(*(box + origin), source.shape, strict=True)
                )
            )
            if (redone := hole & mask[window]).any():
                start = crop[0] + origin if count == 1 else 0
                places = np.rint(made.coordinates()[redone]).astype(int) + start
                spent.append(tuple((places % grid).T))
            if count == 1 and fill is source.base:  # a copy of a copy would repeat more
                usable[window] &= ~hole
    if count == 1:
        usable &= ~mask
    if not usable.any():
        raise InputError("mask covers all of the image that may be copied; mark less")
    least = _LEAST_LEFT * _room(usable)
    for cells in spent:
        before = usable[cells]
        usable[cells] = False
        if _room(usable) <= least:
            usable[cells] = before
    return usable


def _room(usable: Array) -> int:
    """The places where the smallest patch fits. Scattered sources take many more than their own."""
    return int(np.count_nonzero(eroded(usable, (1, 1))))
