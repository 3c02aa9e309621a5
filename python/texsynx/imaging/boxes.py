"""Boxes on a grid. A box is a (2, axes) array: its low corner, and one past its high one."""

import numpy as np

from texsynx.support.checks import Array, Shape

# The largest rectangle is sought on a grid of about this many cells a side.
_SEARCH_SIDE = 256


def region(box: Array) -> tuple[slice, ...]:
    return tuple(slice(lo, hi) for lo, hi in box.T.tolist())


def shape_of(box: Array) -> Shape:
    return tuple((box[1] - box[0]).tolist())


def profiles(mask: Array) -> list[Array]:
    """For each axis, the places along it where the mask marks anything."""
    found = []
    for _ in range(mask.ndim):
        found.append(np.flatnonzero(mask.any(axis=tuple(range(1, mask.ndim)))))
        ends = found[-1][[0, -1]] if len(found[-1]) else (0, 0)
        mask = np.asarray(mask[ends[0] : ends[1] + 1].any(axis=0))
    return found


def bounds(mask: Array) -> Array:
    """The smallest box around the cells of a mask that marks some."""
    return np.array([(along[0], along[-1] + 1) for along in profiles(mask)]).T


def grown(box: Array, margin: int | Array | Shape, shape: Shape) -> Array:
    """The box with a margin, as far as a grid of this shape allows."""
    return np.array([np.maximum(box[0] - margin, 0), np.minimum(box[1] + margin, shape)])


def cut_out(cells: Array, box: Array) -> Array:
    """A copy of a box that may stick out of the grid."""
    axes = box.shape[1]
    part = np.zeros((*shape_of(box), *cells.shape[axes:]), cells.dtype)
    inside = np.clip(box, 0, cells.shape[:axes])
    if min(shape_of(inside)):
        part[region(inside - box[0])] = cells[region(inside)]
    return part


def cut_known(cells: Array, box: Array, known: Array) -> Array:
    """The same, with zeros where it is not known, so that those values are never read."""
    part = cut_out(cells, box)
    part[~known] = 0
    return part


def largest_rectangle(mask: Array) -> Array:
    """A box that a 2-D mask marks throughout, with about the most area.

    Length beyond twice the width does not count, since a thin strip makes a poor exemplar.
    """
    block = max(min(mask.shape) // _SEARCH_SIDE, 1)
    starts = [np.arange(0, length, block) for length in mask.shape]
    coarse = np.logical_and.reduceat(np.logical_and.reduceat(mask, starts[0], 0), starts[1], 1)
    if not coarse.any():
        block, coarse = 1, mask
    columns = np.arange(coarse.shape[1])
    height, left, right = np.zeros_like(columns), np.zeros_like(columns), columns * 0 + len(columns)
    best, box = -1.0, np.zeros((2, 2), int)
    for number, row in enumerate(coarse):
        # Each column's run of marked cells above this row, widened as far as it can go.
        run_start = np.maximum.accumulate(np.where(row, 0, columns + 1))
        run_end = np.minimum.accumulate(np.where(row, len(columns), columns)[::-1])[::-1]
        height = np.where(row, height + 1, 0)
        left = np.where(row, np.maximum(left, run_start), 0)
        right = np.where(row, np.minimum(right, run_end), len(columns))
        area = height * (right - left)
        worth = np.minimum(area, 2 * np.minimum(height, right - left) ** 2) + 1e-3 * area
        at = int(worth.argmax())
        if worth[at] > best:
            best = worth[at]
            box = np.array([(number + 1 - height[at], left[at]), (number + 1, right[at])])
    return np.asarray(np.minimum(box * block, mask.shape))
