"""Chooses the patch's size and the search's settings from the exemplar."""

import itertools
import math
import os
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texsynx.grid.atlas import Atlas
from texsynx.grid.blending import Blend
from texsynx.grid.features import Features
from texsynx.kernels.patches import SweepSettings
from texsynx.methods import GraphCut, Method
from texsynx.support.checks import Array, Shape, per_axis
from texsynx.support.errors import InputError

def T(name, value):
    return type(value)(os.environ.get(name, value))

SMALLEST_EXEMPLAR = 8
_SMALLEST_PATCH = 6
# A patch's share of the exemplar's side. Larger keeps more structure; smaller gives more variety.
_PATCH_SHARE = T("PS", 0.65)
_BLOCK_SHARE = T("BS", 0.5)
_LONGEST_ASPECT = T("LA", 1.3)
# The overlap's share of a patch. Larger leaves the cut more room, and needs more patches.
_OVERLAP_SHARE = T("OS", 0.35)
# A patch must fit at this many places for each usable cell, or the search has no choice.
_LEAST_CHOICE = 0.06
# The search halves the exemplar until it is this small, or the overlap this thin.
_SEARCH_CELLS = T("SC", 64 * 64)
_THINNEST_OVERLAP = 4
_CANDIDATES = T("CA", 8)
# Eq. 5's denominator gets this much more, in quarters of a level. Less trusts edges more.
_GRADIENT_FLOOR = T("GF", 200)
_PHASE_LOCK = T("PL", 4.0)
_BLEND_WIDTHS = {"feather": T("FW", 1.0), "spline": 8.0, "none": 0.0}


class PatchSize(NamedTuple):
    side: Array
    overlap: Array

    def scaled(self, factor: float | Array) -> "PatchSize":
        side = np.maximum(self.side * factor, 1).astype(int)
        return PatchSize(side, np.minimum(np.rint(self.overlap * factor).astype(int), side - 1))

    def within(self, longest: Array) -> "PatchSize":
        side = np.minimum(self.side, longest)
        return PatchSize(side, self.overlap * side // self.side)


def require_room(shapes: Sequence[Shape], name: str) -> None:
    for shape in shapes:
        if min(shape) < SMALLEST_EXEMPLAR:
            raise InputError(
                f"{name} is too small: its grid is {shape}, and each axis needs at least "
                f"{SMALLEST_EXEMPLAR} cells; use a larger one, with any channels on the last axis"
            )


def choose_size(options: Method, room: Array, usable: Array, periods: Array) -> PatchSize:
    """`room` is the smallest view's shape, and `periods` the lattice's reach on each axis."""
    if options.patch is not None:
        side = np.array([min(n, 1 << 40) for n in per_axis(options.patch, "patch", len(room))])
        if (side > room).any():
            raise InputError(
                f"patch {tuple(side.tolist())} is larger than the exemplar {tuple(room.tolist())}; "
                "use a smaller patch"
            )
    else:
        share = _PATCH_SHARE if isinstance(options, GraphCut) else _BLOCK_SHARE
        wanted = share * np.minimum(room, _LONGEST_ASPECT * room[-2:].min())
        # A patch must be free to slide by a period, or it may never fall in step.
        wanted = np.clip(room - T("PM", 1.1) * periods, 0.6 * wanted, wanted)
        side = np.minimum(np.maximum(wanted, _SMALLEST_PATCH), room).astype(int)
    side = _fit_usable(side, usable, may_shrink=options.patch is None)
    if options.overlap is None:
        return PatchSize(side, np.maximum(np.rint(side * _OVERLAP_SHARE).astype(int), 1))
    overlap = per_axis(options.overlap, "overlap", len(room))
    if any(n >= length for n, length in zip(overlap, side.tolist(), strict=True)):
        raise InputError(
            f"overlap {tuple(overlap)} must be less than the patch {tuple(side.tolist())}"
        )
    return PatchSize(side, np.array(overlap))


def _fit_usable(side: Array, usable: Array, may_shrink: bool) -> Array:
    if usable[(slice(1, -1),) * usable.ndim].all():
        return side
    table = np.pad(usable, (1, 0)).astype(np.int32)
    for axis in range(usable.ndim):
        np.cumsum(table, axis, out=table)
    wanted = _LEAST_CHOICE * int(table.flat[-1])
    while may_shrink and side.max() > _SMALLEST_PATCH:
        if _count_places(table, side, max(int(side.min()) // 16, 1)) >= max(wanted, 1):
            return side
        side = np.maximum((side * 0.9).astype(int), np.minimum(side, _SMALLEST_PATCH))
    if not _count_places(table, side, 1):
        raise InputError(
            f"usable has no region as large as a patch {tuple(side.tolist())}; mark more of the "
            "exemplar as usable"
        )
    return side


def _count_places(table: Array, side: Array, step: int) -> int:
    """About how many boxes hold only usable cells, from their summed-area table."""
    sums = table
    for axis, length in enumerate(side.tolist()):
        along = np.moveaxis(sums, axis, 0)
        sums = np.moveaxis(along[length::step] - along[:-length:step], 0, axis)
    return int(np.count_nonzero(sums == side.prod()) * step**table.ndim)


def choose_placement(options: Method, features: Features) -> str:
    if not isinstance(options, GraphCut):
        return "subpatch"
    if options.placement != "auto":
        return options.placement
    return "subpatch" if features.variance > 0 or features.cells.any() else "random"


def choose_blend(kind: str, width: float | None) -> Blend:
    return Blend(kind, _BLEND_WIDTHS[kind] if width is None else float(width))


def gradient_floor(cost: str) -> int:
    return _GRADIENT_FLOOR if cost == "gradient" else 0


def choose_settings(
    options: Method, features: Features, atlas: Atlas, size: PatchSize, seed: int
) -> SweepSettings:
    cells = max(math.prod(view.shape) for view in atlas.views)
    thinnest = int(size.overlap[size.side > 1].min(initial=size.overlap.max()))
    levels = 0 if options.exact else next(
        level
        for level in itertools.count()
        if cells >> (level * len(atlas.shape)) <= _SEARCH_CELLS
        or thinnest >> (level + 1) < _THINNEST_OVERLAP
    )
    if not isinstance(options, GraphCut):
        return SweepSettings(
            channels=features.channels,
            seed=seed,
            levels=levels,
            candidates=(32 if options.exact else 2) * _CANDIDATES,
            balance=options.balance,
            phase_lock=_PHASE_LOCK,
            cutter="path",
            tolerance=options.tolerance,
        )
    return SweepSettings(
        channels=features.channels,
        seed=seed,
        levels=levels,
        candidates=max(_CANDIDATES, options.trials << min(levels, 2)),
        temperature=options.k * features.variance,
        balance=options.balance,
        phase_lock=_PHASE_LOCK,
        cutter="exact" if options.exact else "banded",
        gradient_floor=gradient_floor(options.cost),
        trials=options.trials,
    )
