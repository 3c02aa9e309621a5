"""A group of frames around their holes, warped into one view in which the camera stands still."""

import math
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from texsynx.imaging import boxes, homographies
from texsynx.io.video.reading import resized
from texsynx.support.checks import Array, Shape
from texsynx.support.extras import need
from texsynx.support.run import Run
from texsynx.video import analysis
from texsynx.video.removal.bursts.burst import RING
from texsynx.video.removal.bursts.groups import Group

# The view reaches this many cells past the holes, in y and x. More offers more to copy.
_REACH = (48, 160)
# A larger view is reduced by a whole factor. That only coarsens the seams, not the picture.
_MOST_CELLS = 24_000_000


class StillView(NamedTuple):
    """Volumes with a layer for each frame, and an empty one before each further burst."""

    frames: Array
    matrices: Array
    colors: Array
    hole: Array
    """With its ring. In frames that are already repaired, there is none."""
    known: Array
    usable: Array


def still_view(
    group: Group,
    cameras: Array,
    frames: Mapping[int, Array],
    holes: Mapping[int, Array],
    repaired: Mapping[int, Array],
    run: Run,
) -> StillView:
    cv2, size = need("cv2", "video"), holes[group.written[0]].shape
    numbers, gaps = list(group.around), []
    for burst in group.bursts:
        gaps.append(len(numbers))
        numbers += [burst[0], *burst]
    into_middle = np.linalg.inv(cameras[group.written[len(group.written) // 2]]) @ cameras
    reduced, box = _framing(group, into_middle, holes, len(numbers))
    scale, shape = homographies.scaling(size, reduced), boxes.shape_of(box)
    matrices = homographies.shifting(-box[0, ::-1]) @ scale @ into_middle[numbers]

    shown = (
        repaired[n] if n in repaired else np.where(holes[n][..., None], 0, frames[n])
        for n in numbers
    )
    small = analysis.reduced(shown, len(numbers), reduced, run)[..., :4]
    colors = np.zeros((len(numbers), *shape, small.shape[-1]), np.uint8)
    hole, known, usable = np.zeros((3, len(numbers), *shape), bool)
    square, ring = np.ones((3, 3)), np.ones((2 * RING - 1,) * 2)
    for layer, number in enumerate(numbers):
        if layer in gaps:
            continue
        matrix = matrices[layer] @ np.linalg.inv(scale)
        warp = partial(cv2.warpPerspective, M=matrix, dsize=shape[::-1], flags=cv2.INTER_NEAREST)
        marked = (resized(holes[number] * np.float32(1), reduced) > 0).view(np.uint8)
        seen = cv2.erode(warp(np.ones(reduced, np.uint8)), square) > 0
        masked = cv2.dilate(warp(cv2.dilate(marked, square)), ring) > 0
        colors[layer] = np.atleast_3d(warp(small[layer], flags=cv2.INTER_LINEAR))
        usable[layer] = seen & ~masked & group.may_copy[number]
        known[layer] = seen & (~masked | (number in repaired))
        hole[layer] = masked & (number in group.written)
    return StillView(np.array(numbers), matrices, colors, hole, known, usable)


def _framing(
    group: Group, matrices: Array, holes: Mapping[int, Array], layers: int
) -> tuple[Shape, Array]:
    """The size that frames are reduced to, and the view's box in the middle one at that size."""
    size, ends = holes[group.written[0]].shape, []
    for number in group.written:
        if holes[number].any():
            box = boxes.bounds(holes[number])
            outline = homographies.corners(boxes.shape_of(box)) + box[0, ::-1]
            ends.append(homographies.move(matrices[number], outline))
    marked = np.concatenate(ends)[:, ::-1]
    seen = homographies.move(matrices[group.around], homographies.corners(size))
    seen = seen.reshape(-1, 2)[:, ::-1]
    factor = 1
    while True:
        reduced = tuple(max(round(length / factor), 1) for length in size)
        ratio, reach = np.divide(reduced, size), np.multiply(_REACH, factor)
        low = np.maximum(marked.min(axis=0) - reach, seen.min(axis=0))
        high = np.minimum(marked.max(axis=0) + reach, seen.max(axis=0)) + 1
        box = np.array([np.floor(low * ratio + 1e-6), np.ceil(high * ratio - 1e-6)], int)
        if layers * math.prod(boxes.shape_of(box)) <= _MOST_CELLS or min(reduced) == 1:
            return reduced, box
        factor += 1
