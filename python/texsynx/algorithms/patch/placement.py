"""Where on the output patches go. Boxes are (count, 2, axes): the low corner and the high."""

import functools
import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from texsynx.algorithms.patch.sizing import PatchSize
from texsynx.support.checks import Array, Shape

# On an axis that wraps, a patch spans at most this share, so that two leave room for both seams.
_WRAPPED_SHARE = 0.8
# A staggered row slips by one patch in this many. Fewer spread the seams sooner, and add corners.
_PATCHES_A_SLIP = 4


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


def staggered_boxes(shape: Shape, wrap: Sequence[bool], size: PatchSize) -> Array:
    """Patches on a tilted lattice, in an order that grows from one front.

    Straight rows would line their seams up across the whole output. Here each row slopes and
    each column leans, so every line of the output meets as few seams as any other. Along an axis
    that wraps, a row closes on another row, and the last patch is as large as the first.
    """
    basis = _tilted_basis(shape, wrap, np.maximum(size.side - size.overlap, 1))
    steps = basis.diagonal()
    corners = np.array(list(itertools.product(*((0, n) for n in shape)))) @ np.linalg.inv(basis)
    spans = map(np.arange, np.floor(corners.min(axis=0)) - 2, np.ceil(corners.max(axis=0)) + 1)
    starts = np.stack(np.meshgrid(*spans, indexing="ij"), axis=-1).reshape(-1, len(shape)) @ basis
    lo, hi = (np.floor(at + 1e-6).astype(int) for at in (starts, starts + steps))
    kept = (np.where(wrap, lo >= 0, hi > 0) & (lo < shape)).all(axis=1)
    overlap = np.minimum(size.overlap, size.side - 1)
    lo, hi = lo[kept] - overlap // 2, hi[kept] + (overlap + 1) // 2
    times = lo / steps @ 2.0 ** np.arange(len(shape))[::-1]
    boxes = np.stack([lo, hi], axis=1)[np.argsort(times, kind="stable")]
    return np.where(wrap, boxes, np.clip(boxes, 0, shape))


def _tilted_basis(shape: Shape, wrap: Sequence[bool], longest: Array) -> Array:
    """Row k is the move to the next patch along axis k. Whole moves lead around a tile."""
    counts = np.maximum(np.ceil(shape / longest), np.where(wrap, 1, _PATCHES_A_SLIP))
    while True:
        around = np.diag(counts)  # row k: the moves that lead once along axis k
        if len(shape) > 1 and counts[-2:].min() > 2:
            around[-2, -1], around[-1, -2] = np.rint(counts[-2:] / _PATCHES_A_SLIP)
        if len(shape) == 3:
            around[1:, 0] = counts[1:] > 1
        basis = np.linalg.inv(around)
        basis *= np.where(wrap, shape, longest / basis.diagonal())
        too_long = basis.diagonal() > longest + 1e-9
        if not too_long.any():
            return np.asarray(basis)
        counts += too_long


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


def favor_worst_lines(errors: Array) -> Array:
    """Errors weighted by their row's or column's total, since a tile repeats a bad line."""
    axes = range(errors.ndim)
    lines = [errors.mean(tuple(k for k in axes if k != axis), keepdims=True) for axis in axes]
    return np.asarray(errors * functools.reduce(np.maximum, lines))


def worst_blocks(errors: Array, count: int, apart: int) -> Array:
    """The positions of up to `count` blocks of greatest error, each over `apart` from the rest."""
    free = errors > 0
    order = np.flatnonzero(free)
    order = order[np.argsort(-errors.ravel()[order], kind="stable")]
    chosen: list[tuple[int, ...]] = []
    for place in zip(*np.unravel_index(order, errors.shape), strict=True):
        if len(chosen) == count:
            break
        if free[place]:
            chosen.append(place)
            free[tuple(slice(max(i - apart, 0), i + apart + 1) for i in place)] = False
    return np.array(chosen, int).reshape(-1, errors.ndim)
