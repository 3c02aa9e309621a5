"""Lets one area of a loop move, and freezes the rest on one frame.

The border is a minimum cut through the cells that change least, and is feathered where it must
cross motion.
"""

import itertools
import math
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from texsynx.io.image.masks import as_mask
from texsynx.io.video.reading import Video, resized
from texsynx.kernels.cuts import grid_cut
from texsynx.kernels.pictures import blur
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError
from texsynx.support.extras import need
from texsynx.support.run import Run
from texsynx.support.types import MaskLike
from texsynx.video import analysis
from texsynx.video.camera.stabilization import Stabilization
from texsynx.video.textures.activity import Activity, measure_activity
from texsynx.video.textures.time_map import FULL

# The border is found at this many pixels, in at most this many frames. More is finer and slower.
_BORDER_PIXELS, _MOST_FRAMES = 40_000, 200
# Lengths are shares of the frame's side, the root of its area.
_SLACK = 0.02  # how far beyond the paint a quiet border is sought. More obeys the paint less
# Half the feather's width, where the border is quiet and where it crosses this many levels of
# motion. Wider hides the border better, and doubles more of what moves.
_NARROW, _WIDE, _BUSY_LEVELS = 0.006, 0.02, 12.0
_MARGIN = 0.02  # frozen around what passes. More covers its shadow and wake, and freezes more
_SMOOTHING = 0.02  # moving and still patches of about this size join their surroundings
_PASSING_COST = 8.0  # of a passing cell that moves, where a moving cell that is frozen costs 1
# The still is the sharpest frame, less this much for each level that it is off along the border,
# and for each level that it is off where things pass. More gives a softer, more typical still.
_BORDER_WEIGHT, _PASSING_WEIGHT = 0.02, 0.005
_LEAST_DRIFT = 1.0  # levels of exposure that are evened out. Under this, pixels stay exact copies
# Holding the camera must divide the change in this share of the cells by this much. More leaves
# a slight shake in the moving area, and less crops and resamples a clip for nothing.
_LEAST_CALMED, _CALMER = 0.005, 1.5
_PROBES = 9
_SHARPNESS_GRID = (24, 24)
_RESOLUTION = 64


class Freeze(NamedTuple):
    frame: int
    moving: Array
    """8-bit weights of the loop, on a grid of their own."""
    reference: Array | None
    """If the exposure drifts: True on the frozen cells by which the loop is evened out."""


def open_region(region: MaskLike | None, size: Shape) -> Array | str | None:
    if region is None or (isinstance(region, str) and region == "auto"):
        return region
    painted = as_mask(region, size, "region")
    if not painted.any():
        raise InputError("region marks nothing; paint what is to move white")
    return painted


def steadies(stabilization: Stabilization, clip: Video, run: Run) -> bool:
    """Whether it calms clearly more of the scene than it shakes. Waves can pass for a drift."""
    count, size = len(clip), analysis.size_within(stabilization.size, _BORDER_PIXELS)
    numbers = np.linspace(0, count - 1, _PROBES).astype(int).tolist()
    cropping = stabilization._replace(matrices=stabilization.matrices[[count // 2] * count])
    frames = Video(np.array(list(clip.pick(numbers))), copy=False)
    views = (
        each._replace(matrices=each.matrices[numbers]).apply(frames)
        for each in (stabilization, cropping)
    )
    both = analysis.reduced(itertools.chain(*views), 2 * _PROBES, size, run.part(1, 1))
    held, loose = (
        blur(half.std(axis=0).mean(axis=-1, keepdims=True), 1.0, 1) for half in np.split(both, 2)
    )
    calmed, shaken = ((a > _CALMER * b + 1).sum() for a, b in ((loose, held), (held, loose)))
    return bool(calmed > 2 * shaken + _LEAST_CALMED * held.size)


def freeze(clip: Video, frames: range, window: int, painted: Array | None, run: Run) -> Freeze:
    """Choose the still and the border, for a loop made of these frames of a steady clip.

    Its seam joins the first `window` of them to the last.
    """
    numbers = frames[:: -(-len(frames) // _MOST_FRAMES)]
    size, details = analysis.size_within(clip.size, _BORDER_PIXELS), []

    def measured() -> Iterator[Array]:
        for frame in clip.pick(numbers):
            yield frame
            details.append(_detail(frame))

    small = analysis.reduced(measured(), len(numbers), size, run)
    activity = measure_activity(small, window / len(frames))
    if painted is None:
        moving = _found_area(activity)
        if not moving.any():
            warnings.warn("nothing in the clip keeps moving, so all of it is frozen", stacklevel=3)
    else:
        moving = _painted_area(resized(painted.astype(np.float32), size) > 0, activity)
    weights = _feathered(moving, activity)
    still = _best_still(np.array(details), weights, activity)
    plane = np.rint(weights * FULL).astype(np.uint8)
    return Freeze(numbers[still], plane, _reference(small, still, plane == 0, activity))


def _painted_area(painted: Array, activity: Activity) -> Array:
    """The paint, and as much around it as lets the border avoid motion."""
    away = _distances(~painted)
    slack = _within_room(_SLACK * _side(painted), away, 0.5)
    free = ~painted & (away <= slack)
    costs = _border_costs(activity)
    fixed = 8 * float(costs.max())
    return _cut(costs, painted * fixed, np.where(free, 0.2, fixed) * ~painted)


def _found_area(activity: Activity) -> Array:
    side = _side(activity.peak)
    passing = _distances(~activity.passing) <= _MARGIN * side
    # Still cells may move at little cost, so the border passes well clear of what moves.
    return _cut(
        _border_costs(activity) * _SMOOTHING * side / 16,
        (activity.moving & ~passing) * 1.0,
        np.where(passing, _PASSING_COST, 0.15 * ~activity.moving),
    )


def _border_costs(activity: Activity) -> Array:
    return np.asarray(1 + np.minimum(activity.peak, 60))


def _cut(costs: Array, moving: Array, frozen: Array) -> Array:
    """True where cells move, given the cost of a border at each, and what each side is worth."""
    edges = [(costs[1:] + costs[:-1]) / 2, (costs[:, 1:] + costs[:, :-1]) / 2]
    *whole, source, sink = (
        np.rint(x * _RESOLUTION).astype(np.int64) for x in (*edges, moving, frozen)
    )
    return grid_cut(whole, source, sink).labels


def _feathered(moving: Array, activity: Activity) -> Array:
    if moving.all() or not moving.any():
        return moving.astype(np.float32)
    side, inside, outside = _side(moving), _distances(moving), _distances(~moving)
    rim = inside + outside < 2
    both = blur(np.stack([rim * activity.peak, rim], axis=-1), _WIDE * side, 1)
    levels = both[..., 0] / np.maximum(both[..., 1], 1e-6)
    width = np.interp(levels, (0, _BUSY_LEVELS), (_NARROW * side, _WIDE * side))
    # A thin part of either side still reaches its full weight.
    inward, outward = (_within_room(width, depth - 0.5, 1) for depth in (inside, outside))
    ramp = np.where(moving, (inside - 0.5) / inward, (0.5 - outside) / outward).clip(-1, 1)
    return np.asarray(0.5 + 0.5 * np.sin(ramp * np.pi / 2), np.float32)


def _within_room(length: Array | float, depth: Array, share: float) -> Array:
    """A length, but no more than a share of the greatest depth nearby."""
    side = 2 * math.ceil(float(np.max(length)) / share + 1) + 1
    room = need("cv2", "video").dilate(depth, np.ones((side, side), np.uint8))
    return np.asarray(np.maximum(np.minimum(length, share * room), 0.5))


def _best_still(details: Array, weights: Array, activity: Activity) -> int:
    """Each part is held against its own median, so that a busy passer-by counts as no sharper."""
    typical = np.median(details, axis=0)
    frozen = (1 - resized(weights, _SHARPNESS_GRID)) * typical + 1e-30
    ratios = (details + 1e-30) / (typical + 1e-30)
    scores = np.average(ratios.clip(0, 1.5), axis=(1, 2), weights=frozen)
    border, passing = weights * (1 - weights), activity.passing & (weights < 0.5)
    for where, weight in ((border, _BORDER_WEIGHT), (passing, _PASSING_WEIGHT)):
        if (cells := where > 0).any():
            scores -= weight * np.average(activity.straying[:, cells], 1, where[cells])
    return int(scores.argmax())


def _detail(frame: Array) -> Array:
    """The RMS step between neighboring pixels in each part of the frame, over its mean value."""
    cells = np.atleast_3d(frame)
    grey = cells[..., int(cells.shape[-1] > 2)].astype(np.float64 if cells.itemsize > 2 else "f4")
    grey = np.pad(grey, (0, 1), "edge")
    steps = np.diff(grey, axis=0)[:, :-1] ** 2 + np.diff(grey, axis=1)[:-1] ** 2
    cv2 = need("cv2", "video")
    parts = cv2.resize(steps, _SHARPNESS_GRID, interpolation=cv2.INTER_AREA)
    return np.asarray(np.sqrt(parts.clip(0)) / (np.abs(grey).mean() or 1), np.float64)


def _reference(small: Array, still: int, frozen: Array, activity: Activity) -> Array | None:
    steady = frozen & ~activity.moving & ~activity.passing
    if steady.mean() < 0.02 or frozen.all():
        return None
    steady &= activity.peak <= np.quantile(activity.peak[steady], 0.75)
    tones = small[:, steady].mean(axis=1)
    is_lit = tones[still].max() > 16
    return steady if is_lit and np.abs(tones - tones[still]).max() > _LEAST_DRIFT else None


def _distances(inside: Array) -> Array:
    """From each True cell to the nearest False one."""
    cv2 = need("cv2", "video")
    return np.asarray(cv2.distanceTransform(inside.astype(np.uint8), cv2.DIST_L2, 5).clip(0, 1e6))


def _side(plane: Array) -> float:
    return math.sqrt(plane.size)
