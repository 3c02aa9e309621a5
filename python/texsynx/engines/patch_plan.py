"""Chooses the patch's size and the search's settings from the exemplar."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texsynx.grid.atlas import Atlas
from texsynx.grid.blending import Blend
from texsynx.grid.features import Features
from texsynx.kernels.patches import SweepSettings
from texsynx.methods import GraphCut, PatchMethod
from texsynx.support.checks import Array, Shape, per_axis
from texsynx.support.errors import InputError

SMALLEST_EXEMPLAR = 8
_SMALLEST_PATCH = 6
# The part of a patch that must fit, as a share of the exemplar's side. Larger keeps more structure;
# smaller leaves the search more choice. A sub-patch is all there is, so it is larger.
_PATCH_SHARE, _SUBPATCH_SHARE = 0.52, 0.6
# With its reach, a patch spans this share of the output, within these shares of the exemplar.
# Larger has fewer seams; smaller repeats less.
_OUTPUT_SHARE, _EXTENTS = 0.25, (0.6, 0.95)
# The most of that span that must fit.
_COVER_SHARE = 0.7
_LONGEST_ASPECT = 1.3
# The overlap, and the further reach over old cells, as shares of a patch. Larger leaves the cut
# more room, and takes longer.
_OVERLAP_SHARE, _BEHIND_SHARE = 0.36, 0.2
# A patch must fit at this many places for each usable cell, or the search has no choice.
_LEAST_CHOICE = 0.06
# The search halves the exemplar until it is this small, or the overlap this thin.
_SEARCH_CELLS, _THINNEST_OVERLAP = 64 * 64, 4
# Coarse matches followed down to full size. More find a better patch, and take longer.
_CANDIDATES = 16
# Eq. 5's denominator gets this much more, in quarters of a level. Less trusts edges more.
_GRADIENT_FLOOR = 80
# Larger keeps rows straighter; smaller lets them follow an exemplar that is not quite regular.
_PHASE_LOCK = 30.0
# A wide feather hides steps of tone in a smooth texture, and would wash out a grainy one.
_FEATHER_SHARE, _FEATHER_WIDTHS = 0.3, (1.1, 3.0)
_SPLINE_WIDTH = 8.0


class PatchSize(NamedTuple):
    side: Array
    """What a patch must cover."""
    overlap: Array
    behind: Array
    """How far past that a patch may reach over old cells, if the exemplar goes on."""
    ahead: Array
    """And how far into empty ones."""

    def scaled(self, factor: float) -> "PatchSize":
        side = np.maximum(self.side * factor, 1).astype(int)
        overlap, behind, ahead = ((length * factor).astype(int) for length in self[1:])
        return PatchSize(side, np.minimum(overlap, side - 1), behind, ahead)

    def within(self, longest: Array) -> "PatchSize":
        side = np.minimum(self.side, longest)
        return self._replace(side=side, overlap=self.overlap * side // self.side)


def require_room(shapes: Sequence[Shape], name: str) -> None:
    for shape in shapes:
        if min(shape) < SMALLEST_EXEMPLAR:
            raise InputError(
                f"{name} is too small: its grid is {shape}, and each axis needs at least "
                f"{SMALLEST_EXEMPLAR} cells; use a larger one, with any channels on the last axis"
            )


def choose_size(
    options: PatchMethod, room: Array, usable: Array, periods: Array, output: Shape
) -> PatchSize:
    """`room` is the smallest view's shape, and `periods` the lattice's reach on each axis."""
    placement = options.placement if isinstance(options, GraphCut) else "subpatch"
    span = np.minimum(room, _LONGEST_ASPECT * room[-2:].min())
    extent = np.clip(
        _OUTPUT_SHARE * math.prod(output) ** (1 / len(output)), *np.outer(_EXTENTS, span)
    )
    if options.patch is not None:
        side = np.array([min(n, 1 << 40) for n in per_axis(options.patch, "patch", len(room))])
        if (side > room).any():
            raise InputError(
                f"patch {tuple(side.tolist())} is larger than the exemplar {tuple(room.tolist())}; "
                "use a smaller patch"
            )
    else:
        wanted = _SUBPATCH_SHARE * span
        if placement != "subpatch":
            wanted = np.minimum(_PATCH_SHARE * span, _COVER_SHARE * extent)
        # A patch must be free to slide by a period, or it may never fall in step.
        wanted = np.clip(room - 1.1 * periods, 0.6 * wanted, wanted)
        side = np.minimum(np.maximum(wanted, _SMALLEST_PATCH), room).astype(int)
    side = _fit_usable(side, usable, may_shrink=options.patch is None)
    overlap = _choose_overlap(options, side)

    spare = room - side
    if placement == "subpatch" or (placement == "auto" and options.patch is not None):
        return PatchSize(side, overlap, 0 * spare, 0 * spare)
    if placement != "auto":
        return PatchSize(side, overlap, spare, spare)
    ahead = np.clip(extent - side, 0, side).astype(int)
    return PatchSize(side, overlap, np.minimum(spare, _BEHIND_SHARE * side).astype(int), ahead)


def _choose_overlap(options: PatchMethod, side: Array) -> Array:
    if options.overlap is None:
        return np.asarray(np.maximum(np.rint(side * _OVERLAP_SHARE), 1), int)
    overlap = per_axis(options.overlap, "overlap", len(side))
    if any(n >= length for n, length in zip(overlap, side.tolist(), strict=True)):
        raise InputError(
            f"overlap {tuple(overlap)} must be less than the patch {tuple(side.tolist())}"
        )
    return np.array(overlap)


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


def choose_blend(kind: str, width: float | None, features: Features) -> Blend:
    if width is None:
        feather = float(np.clip(_FEATHER_SHARE * features.smoothness, *_FEATHER_WIDTHS))
        width = {"feather": feather, "spline": _SPLINE_WIDTH, "none": 0.0}[kind]
    return Blend(kind, float(width))


def gradient_floor(cost: str) -> int:
    return _GRADIENT_FLOOR if cost == "gradient" else 0


def choose_settings(
    options: PatchMethod, features: Features, atlas: Atlas, size: PatchSize, seed: int
) -> SweepSettings:
    cells = max(math.prod(view.shape) for view in atlas.views)
    # A volume's overlap may be thin along one axis, and still hold enough to compare.
    overlaps = np.sort(size.overlap[size.side > 1])[len(atlas.shape) // 3 :]
    thinnest = int(overlaps.min(initial=size.overlap.max()))
    levels = (
        0
        if options.exact
        else next(
            level
            for level in itertools.count()
            if cells >> (level * len(atlas.shape)) <= _SEARCH_CELLS
            or thinnest >> (level + 1) < _THINNEST_OVERLAP
        )
    )
    if not isinstance(options, GraphCut):
        return SweepSettings(
            channels=features.channels,
            seed=seed,
            levels=levels,
            candidates=_CANDIDATES * (64 if options.exact else 2),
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
        blind=options.placement == "random",
    )
