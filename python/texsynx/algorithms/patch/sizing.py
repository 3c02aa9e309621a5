"""Chooses the patch's size and the search's settings from the exemplar.

Measures how large the things in a texture are.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.features import Features
from texsynx.imaging.reduction import block_for, block_means
from texsynx.kernels.patches import SweepSettings
from texsynx.methods import GraphCut, PatchMethod
from texsynx.results.blending import Blend
from texsynx.support.checks import Array, Shape, per_axis
from texsynx.support.errors import InputError

SMALLEST_EXEMPLAR = 8
FEWEST_MENDS = 8
"""The patches that a round of refinement tries, however small the output."""
_SMALLEST_PATCH = 6
_LONGEST_ASPECT = 1.3
# The papers' placements: the side of a sub-patch, and the part of an entire patch that must fit,
# as shares of the exemplar's side. Larger keeps more structure; smaller leaves more choice.
_SUBPATCH_SHARE = 0.6
_ENTIRE_SHARE = 0.52
# Their overlap, as a share of that. Larger leaves the cut more room, and takes longer.
_OVERLAP_SHARE = 0.36
# Automatic placement steps by this share of the output. Larger has fewer seams, and repeats more.
_OUTPUT_SHARE = 0.2
# But by at least this many of the texture's features, so that few of them meet a seam,
_FEATURES_A_STEP = 6
# and by at most this share of the exemplar, so that the search has a choice.
_LONGEST_STEP = 0.66
# Fitting whole patches around a tile shrinks them by about this much.
_WRAP_ALLOWANCE = 1.1
# Shares of the step: the overlap that must fit, and the reach behind and ahead that need not.
_STEP_OVERLAP = 0.15
_STEP_BEHIND = 0.25
_STEP_AHEAD = 0.15
# Their limits, in sides of a patch that had to shrink. Every patch pays for its whole reach.
_MOST_BEHIND = 1
_MOST_AHEAD = 3
# A patch must fit at this many places for each usable cell, or the search has no choice.
_LEAST_CHOICE = 0.06
_PLACES_SAMPLED = 1 << 15
# The search halves the exemplar until it is this small, or the overlap this thin.
_SEARCH_CELLS = 64 * 64
_THINNEST_OVERLAP = 4
# Coarse matches followed down to full size. More find a better patch, and take longer.
_CANDIDATES = 16
# Eq. 5's denominator gets this much more, in quarters of a level. Less trusts edges more.
_GRADIENT_FLOOR = 80
# Automatic placement trusts edges less, and weighs a difference of 50 levels twice.
_AUTO_GRADIENT_FLOOR = 400
_AUTO_CONVEXITY = 1 / 400
# A wide feather hides steps of tone in a smooth texture, and would wash out a grainy one.
_FEATHER_SHARE = 0.3
_FEATHER_WIDTHS = (1.1, 3.0)
# A spline is this wide, unless it would then average over many patches.
_SPLINE_WIDTH = 8.0
# The texture is analyzed at about this many cells. Finer grain than that needs no large patch.
_ANALYSIS_CELLS = 256 * 256
# Changes over more than this share of the side are taken for light, and left out.
_SLOWEST_SHARE = 1 / 6
# The share of the remaining variance that lies within one feature.
_VARIANCE_SHARE = 0.8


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


def is_automatic(options: PatchMethod) -> bool:
    """Whether the patches' size and layout are ours to choose, and not a paper's or the user's."""
    return isinstance(options, GraphCut) and options.placement == "auto" and options.patch is None


def choose_size(options: PatchMethod, room: Array, usable: Array) -> PatchSize:
    """The size for one of the papers' placements. `room` is the smallest view's shape."""
    entire = isinstance(options, GraphCut) and options.placement in ("entire", "random")
    if options.patch is not None:
        side = np.array([min(n, 1 << 40) for n in per_axis(options.patch, "patch", len(room))])
        if (side > room).any():
            raise InputError(
                f"patch {tuple(side.tolist())} is larger than the exemplar {tuple(room.tolist())}; "
                "use a smaller patch"
            )
    else:
        side = _whole_side((_ENTIRE_SHARE if entire else _SUBPATCH_SHARE) * _span(room), room)
    side = fit_usable(side, usable, may_shrink=options.patch is None)
    reach = np.maximum(np.minimum(room, _extents(usable)) - side, 0) if entire else 0 * side
    return PatchSize(side, _choose_overlap(options, side, _OVERLAP_SHARE), reach, reach)


def automatic_size(
    options: PatchMethod,
    room: Array,
    usable: Array,
    feature: float,
    output: Shape,
    wrap: Sequence[bool],
) -> PatchSize:
    """The size that suits the output, and features of this many cells."""
    wanted = max(_OUTPUT_SHARE * math.prod(output) ** (1 / len(output)), _FEATURES_A_STEP * feature)
    step = np.minimum(wanted * np.where(wrap, _WRAP_ALLOWANCE, 1), _LONGEST_STEP * _span(room))
    full = _whole_side(step * (1 + _STEP_OVERLAP), room)
    if options.overlap is not None:
        least = np.minimum(per_axis(options.overlap, "overlap", len(room)), room) + 1
        full = np.minimum(np.maximum(full, least), room)
    side = fit_usable(full, usable, may_shrink=True)
    overlap = _choose_overlap(options, side, _STEP_OVERLAP / (1 + _STEP_OVERLAP))
    # Where only a small patch is sure to fit, it still reaches as far as the exemplar lets it.
    behind, ahead = _STEP_BEHIND * step, _STEP_AHEAD * step + full - side
    behind, ahead = np.minimum(behind, _MOST_BEHIND * side), np.minimum(ahead, _MOST_AHEAD * side)
    return PatchSize(side, overlap, np.rint(behind).astype(int), np.rint(ahead).astype(int))


def _extents(usable: Array) -> list[int]:
    """Along each axis, the longest stretch without a gap. No patch can reach farther."""
    lines = [
        np.moveaxis(usable, k, 0).reshape(n, -1).any(axis=1) for k, n in enumerate(usable.shape)
    ]
    return [int(np.diff(np.flatnonzero(~np.pad(line, 1))).max()) - 1 for line in lines]


def _span(room: Array) -> Array:
    return np.asarray(np.minimum(room, _LONGEST_ASPECT * room[-2:].min()))


def _whole_side(wanted: Array, room: Array) -> Array:
    return np.asarray(np.minimum(np.maximum(wanted, _SMALLEST_PATCH), room), int)


def _choose_overlap(options: PatchMethod, side: Array, share: float) -> Array:
    if options.overlap is None:
        return np.asarray(np.maximum(np.rint(side * share), 1), int)
    overlap = per_axis(options.overlap, "overlap", len(side))
    if any(n >= length for n, length in zip(overlap, side.tolist(), strict=True)):
        raise InputError(
            f"overlap {tuple(overlap)} must be less than the patch {tuple(side.tolist())}"
        )
    return np.array(overlap)


def fit_usable(side: Array, usable: Array, may_shrink: bool) -> Array:
    """The largest side, up to this one, at which the search has enough places to choose from."""
    if usable[(slice(1, -1),) * usable.ndim].all():
        return side
    table = np.pad(usable, (1, 0)).astype(np.int32)
    for axis in range(usable.ndim):
        np.cumsum(table, axis, out=table)
    cells = np.flatnonzero(usable)
    if not len(cells):  # scaling can leave nothing of a small mask
        raise _no_region(side)
    picks = np.arange(_PLACES_SAMPLED) * 0.6180339887498949 % 1 * len(cells)
    middles = np.array(np.unravel_index(cells[picks.astype(np.intp)], usable.shape)).T
    while may_shrink and side.max() > _SMALLEST_PATCH:
        if _boxes_fit(table, middles - side // 2, side).mean() >= _LEAST_CHOICE:
            return side
        side = np.maximum((side * 0.9).astype(int), np.minimum(side, _SMALLEST_PATCH))
    sums = table
    for axis, length in enumerate(side.tolist()):
        along = np.moveaxis(sums, axis, 0)
        sums = np.moveaxis(along[length:] - along[:-length], 0, axis)
    if not (sums == side.prod()).any():
        raise _no_region(side)
    return side


def _no_region(side: Array) -> InputError:
    return InputError(
        f"usable has no region as large as a patch {tuple(side.tolist())}; mark more of the "
        "exemplar as usable"
    )


def _boxes_fit(table: Array, starts: Array, side: Array) -> Array:
    """Which boxes hold only usable cells, from their summed-area table."""
    sums = np.zeros(len(starts), np.int64)
    for corner in itertools.product((0, 1), repeat=table.ndim):
        at = tuple((starts + side * corner).T)
        sign = (-1) ** (table.ndim - sum(corner))
        sums += sign * table.ravel()[np.ravel_multi_index(at, table.shape, mode="clip")]
    return np.asarray(sums == side.prod())


def choose_blend(
    kind: str, width: float | None, features: Features, step: float = math.inf
) -> Blend:
    """`step` is how far apart the patches are."""
    if width is None:
        spline = float(np.clip(step / 2, _FEATHER_WIDTHS[0], _SPLINE_WIDTH))
        feather = float(np.clip(_FEATHER_SHARE * features.smoothness, *_FEATHER_WIDTHS))
        width = {"feather": feather, "spline": spline, "none": 0.0}[kind]
    return Blend(kind, float(width))


def gradient_floor(options: GraphCut, default: int = _GRADIENT_FLOOR) -> int:
    """In quarters of a level. Zero selects the plain cost."""
    if options.gradient_floor is not None:
        return round(4 * float(options.gradient_floor))
    return default if options.cost == "gradient" else 0


def choose_settings(
    options: PatchMethod, features: Features, atlas: Atlas, size: PatchSize, seed: int
) -> SweepSettings:
    cells = max(math.prod(view.shape) for view in atlas.views)
    # A volume's overlap may be thin along one axis, and still hold enough to compare.
    overlaps = np.sort(size.overlap[size.side > 1])[len(atlas.shape) // 3 :]
    thinnest = int(overlaps.min(initial=size.overlap.max()))
    levels = 0
    while not options.exact and cells >> (levels * len(atlas.shape)) > _SEARCH_CELLS:
        if thinnest >> (levels + 1) < _THINNEST_OVERLAP:
            break
        levels += 1
    shared = SweepSettings(
        channels=features.channels, seed=seed, levels=levels, balance=options.balance
    )
    if not isinstance(options, GraphCut):
        candidates = _CANDIDATES * (64 if options.exact else 2)
        return replace(shared, candidates=candidates, cutter="path", tolerance=options.tolerance)
    convex = options.placement == "auto" and options.cost == "gradient" and len(atlas.shape) == 2
    return replace(
        shared,
        candidates=max(_CANDIDATES, options.trials << min(levels, 2)),
        temperature=options.k * features.variance,
        cutter="exact" if options.exact else "banded",
        gradient_floor=gradient_floor(options, _AUTO_GRADIENT_FLOOR if convex else _GRADIENT_FLOOR),
        convexity=_AUTO_CONVEXITY * convex,
        trials=options.trials,
        blind=options.placement == "random",
    )


def feature_size(cells: Array, usable: Array) -> float:
    """The side, in cells, of the blocks within which most of the texture's variance lies."""
    block = block_for(usable.shape, _ANALYSIS_CELLS)
    weights = block_means(usable[..., None], block)
    sums = block_means(cells if usable.all() else cells * usable[..., None], block)
    sides: list[int] = []
    variances = []
    while True:
        whole = weights[..., 0] > 0.75
        if np.count_nonzero(whole) < 8 or (sides and block > _SLOWEST_SHARE * min(usable.shape)):
            break
        sides.append(block)
        shares = weights[..., 0][whole]
        variances.append(sum(float((s[whole] / shares).var()) for s in np.moveaxis(sums, -1, 0)))
        sums, weights, block = block_means(sums, 2), block_means(weights, 2), 2 * block
    if len(sides) < 2 or variances[0] <= variances[-1]:
        return 1.0
    within = np.maximum.accumulate(variances[0] - np.array(variances))
    return float(2 ** np.interp(_VARIANCE_SHARE * within[-1], within, np.log2(sides)))
