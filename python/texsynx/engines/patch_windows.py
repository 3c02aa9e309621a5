"""Where on the output patches go. Boxes are (count, 2, axes): the low corner and the high."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from texsynx.engines.patch_plan import PatchSize
from texsynx.support.checks import Array, Shape

# On an axis that wraps, a patch spans at most this share, so that two leave room for both seams.
_WRAPPED_SHARE = 0.8


def longest_patch(shape: Shape, wrap: Sequence[bool]) -> Array:
    return np.where(wrap, np.maximum(np.multiply(shape, _WRAPPED_SHARE), 1), shape).astype(int)


def spread(length: int, side: int, overlap: int, wraps: bool) -> Array:
    """Evenly spaced starts of the fewest patches that cover an axis with this much overlap."""
    if wraps:
        count = math.ceil(length / (side - overlap))
        return np.arange(count) * length // count
    count = math.ceil((length - side) / (side - overlap)) + 1
    return np.arange(count) * (length - side) // max(count - 1, 1)


def growth_boxes(
    shape: Shape,
    wrap: Sequence[bool],
    size: PatchSize,
    size_at: Callable[[int], PatchSize] | None = None,
) -> Array:
    """Patches that cover the output from one front, each after the neighbors that it overlaps.

    `size_at` gives the size for a layer of patches that starts at a place on the first axis.
    """
    if size_at is None:
        layers = [(at, size) for at in spread(shape[0], size.side[0], size.overlap[0], wrap[0])]
    else:
        layers = _varying_layers(shape[0], wrap[0], size_at)
    boxes, times = [], []
    for number, (start, (side, overlap, _, _)) in enumerate(layers):
        starts = [np.array([start]), *map(spread, shape[1:], side[1:], overlap[1:], wrap[1:])]
        lo = np.stack(np.meshgrid(*starts, indexing="ij"), axis=-1).reshape(-1, len(shape))
        boxes.append(np.stack([lo, lo + side], axis=1))
        # Each row trails the last by two patches, so the front is a slope that many can work on.
        steps = np.indices([len(along) for along in starts], float).reshape(len(shape), -1).T
        steps = steps * (side - overlap) / (size.side - size.overlap)
        steps[:, 0] = number
        times.append(steps @ 2.0 ** np.arange(len(shape))[::-1])
    return np.concatenate(boxes)[np.argsort(np.concatenate(times), kind="stable")]


def _varying_layers(
    length: int, wraps: bool, size_at: Callable[[int], PatchSize]
) -> list[tuple[int, PatchSize]]:
    layers: list[tuple[int, PatchSize]] = []
    start = 0
    while start < length:
        size = size_at(start)
        if not wraps and start + size.side[0] >= length:
            return [*layers, (length - int(size.side[0]), size)]
        layers.append((start, size))
        start += int(size.side[0] - size.overlap[0])
    return layers


def boxes_around(centers: Array, sides: Array, shape: Shape, wrap: Sequence[bool]) -> Array:
    """Boxes of these sides, slid back inside the output on the axes that do not wrap."""
    lo = centers - sides // 2
    lo = np.where(wrap, lo, np.clip(lo, 0, np.subtract(shape, sides)))
    return np.stack([lo, lo + sides], axis=1)


def widened(boxes: Array, behind: Array, ahead: Array, shape: Shape, wrap: Sequence[bool]) -> Array:
    """Boxes grown at both ends, as far as the output allows."""
    lo, hi = boxes[:, 0], boxes[:, 1]
    spare = np.subtract(shape, 1) - (hi - lo)  # before a box that wraps would meet itself
    lo = lo - np.minimum(behind, np.where(wrap, spare // 2, lo))
    hi = hi + np.minimum(ahead, np.where(wrap, spare // 2, shape - hi))
    return np.stack([lo, hi], axis=1)


def worst_blocks(errors: Array, count: int, apart: int) -> Array:
    """The positions of up to `count` blocks of greatest error, each over `apart` from the rest."""
    free = errors > 0
    order = np.argsort(-errors, axis=None, kind="stable")[: np.count_nonzero(free)]
    chosen: list[tuple[int, ...]] = []
    for place in np.array(np.unravel_index(order, errors.shape)).T.tolist():
        if len(chosen) == count:
            break
        if free[tuple(place)]:
            chosen.append(place)
            free[tuple(slice(max(i - apart, 0), i + apart + 1) for i in place)] = False
    return np.array(chosen, int).reshape(-1, errors.ndim)
