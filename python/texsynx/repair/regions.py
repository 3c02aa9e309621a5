"""Splits a mask into holes that can be repaired apart, and finds what each may copy from."""

from collections.abc import Iterator

import numpy as np

from texsynx.imaging import boxes, pyramid
from texsynx.support.checks import Array

# Holes this far apart are repaired apart. Nearer ones share their analysis.
_APART = 256
# A hole that fills less than this share of a box this long, such as a wire, is repaired in parts.
_SPARSE = 0.05
_LONGEST = 1536
# Sources lie within this many hole depths, and this many cells at least. More offers better
# matches, and takes longer.
_REACH_DEPTHS = 6
_LEAST_REACH = 160
# A part that is at most this deep is thin, unless it lies within this reach of a deeper one.
_THIN = 6
_THICK_REACH = 48
# The source must hold this many cells for each of the hole's, if the image has them.
_SOURCE_SHARE = 4


def widened(mask: Array, by: int) -> Array:
    """The mask grown by an octagon of this radius."""
    if not by or not mask.any():
        return mask
    by = min(by, sum(mask.shape))
    region, square = boxes.region(boxes.grown(boxes.bounds(mask), by, mask.shape)), round(0.41 * by)
    grown = mask.copy()
    grown[region] = (
        pyramid.depth_in(~pyramid.dilated(mask[region], (square, square))) <= by - square
    )
    return grown


def split_by_thickness(mask: Array) -> tuple[Array, Array]:
    """The parts of a mask that need a plan, and the scratches and specks that do not."""
    thick, region = (
        np.zeros_like(mask),
        boxes.region(boxes.grown(boxes.bounds(mask), 1, mask.shape)),
    )
    shallow = pyramid.depth_in(mask[region]) <= _THIN
    if not shallow.all():
        thick[region] = mask[region] & (pyramid.depth_in(shallow) <= _THICK_REACH)
    return thick, mask & ~thick


def separate_holes(mask: Array, start: Array | int = 0) -> Iterator[Array]:
    """Boxes that hold all the marked cells between them."""
    profiles = boxes.profiles(mask)
    if not len(profiles[0]):
        return
    box = np.array([(along[0], along[-1] + 1) for along in profiles]).T
    inside = mask[boxes.region(box)]
    gaps = [np.diff(along, prepend=along[0]) for along in profiles]
    axis = int(np.argmax([gap.max() for gap in gaps]))
    if gaps[axis].max() > _APART:
        cuts = (profiles[axis][gaps[axis] > _APART] - box[0, axis]).tolist()
    elif max(inside.shape) > _LONGEST and np.count_nonzero(inside) < _SPARSE * inside.size:
        axis = int(np.argmax(inside.shape))
        cuts = [inside.shape[axis] // 2]
    else:
        yield box + start
        return
    for at, part in zip([0, *cuts], np.split(inside, cuts, axis), strict=True):
        yield from separate_holes(part, start + box[0] + at * (np.arange(mask.ndim) == axis))


def source_box(core: Array, mask: Array, usable: Array | None) -> Array:
    """The part of the image around a hole that holds enough to copy."""
    hole = mask[boxes.region(boxes.grown(core, 1, mask.shape))]
    reach = max(_REACH_DEPTHS * int(pyramid.depth_in(hole).max()), _LEAST_REACH)
    wanted = max(_SOURCE_SHARE * int(np.count_nonzero(hole)), _LEAST_REACH**2 // 4)
    if usable is not None:
        wanted = min(wanted, int(np.count_nonzero(usable)))
    while True:
        crop = boxes.grown(core, reach, mask.shape)
        free = ~mask[boxes.region(crop)]
        if usable is not None:
            free &= usable[boxes.region(crop)]
        if np.count_nonzero(free) >= wanted or free.shape == mask.shape:
            return crop
        reach *= 2
